import pytest

from tankline_solver import warm_up


@pytest.fixture(scope="session", autouse=True)
def compiled():
    """So that no time limit is spent on compiling."""
    warm_up()
