import json
import shutil

import pytest

from tests.release import stored
from tests.release.record import RELEASES


class Release:
    def __init__(self, folder):
        self.folder = folder

    def read(self, name):
        return json.loads((self.folder / f"{name}.json").read_bytes())


@pytest.fixture(scope="session", params=[path.name for path in sorted(RELEASES.glob("[0-9]*"))])
def release(request):
    return Release(RELEASES / request.param)


@pytest.fixture(scope="module")
def upgraded(release, tmp_path_factory):
    """Today's server, started on the job store of a release."""
    folder = tmp_path_factory.mktemp("jobs")
    shutil.unpack_archive(release.folder / "job_store.zip", folder)
    with stored.job_server(folder) as server:
        yield server.ready()
