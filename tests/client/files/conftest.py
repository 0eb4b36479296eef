import pytest

from tests.client.sheets import Reader


@pytest.fixture
def read(tmp_path):
    return Reader(tmp_path)
