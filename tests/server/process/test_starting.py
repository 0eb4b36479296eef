"""A server's first seconds, and the private server of the SDK."""

import os
import shutil
import signal
import sys
from pathlib import Path

import psutil
import pytest

import tankline_solver
from tankline_client import Client, ServerError, StopReason, UnavailableError, local_server
from tankline_solver._native.cache import cache_folder
from tests.problems import dairy, random_problem
from tests.servers import eventually, has_ended, health, running_python

EXAMPLES = Path(__file__).parents[3] / "examples"
NOBODY = 65534
# It keeps the right to read, since Python or the checkout may be in root's home.
AS_NOBODY = (
    f"setpriv --reuid={NOBODY} --regid={NOBODY} --clear-groups "
    "--inh-caps=+dac_read_search --ambient-caps=+dac_read_search"
).split()


@pytest.mark.parametrize("flag", ["--listen", "--metrics-listen", "--health-listen"])
def test_a_port_that_another_server_has_is_one_line_of_error(server, start_server, flag):
    second = start_server(flag, server.address, wait=False)
    assert second.exit_code() == 2
    cause = f"{flag}: cannot listen on {server.address}: Address already in use"
    assert second.output() == f"tankline-server: {cause}\n"


def test_a_compiling_server_is_alive_but_not_ready_and_stops_when_told(start_server, tmp_path):
    server = start_server(env={"TANKLINE_CACHE_DIR": tmp_path}, wait=False)
    server.wait_for("compiling")
    assert [health(server.address, name) for name in ("", "liveness")] == ["NOT_SERVING", "SERVING"]
    with Client(server.address, retry=None) as client, pytest.raises(UnavailableError) as raised:
        client.solve(dairy())
    assert "starting" in str(raised.value) and raised.value.retry_after > 0
    compilers = eventually(psutil.Process(server.pid).children)
    server.terminate()
    assert server.exit_code() == 0
    assert server.events("stopped") and not server.events("ready")
    eventually(lambda: all(has_ended(compiler.pid) for compiler in compilers))


def test_a_server_that_compiles_on_demand_spends_no_deadline_on_it_and_says_so(start_server, tmp_path):
    server = start_server("--compile-on-demand", env={"TANKLINE_CACHE_DIR": tmp_path})
    assert health(server.address, "") == "SERVING" and not server.events("compiling")
    with Client(server.address, retry=None) as client, pytest.raises(UnavailableError) as raised:
        client.solve(dairy(), timeout=600)
    assert "compiling" in str(raised.value) and raised.value.retry_after > 0
    parts = server.wait_for("compiling")["parts"]
    assert "operators" in parts and not any("flexible" in part for part in parts)
    assert health(server.address, "") == "NOT_SERVING"
    compilers = eventually(psutil.Process(server.pid).children)
    server.terminate()
    assert server.exit_code() == 0
    eventually(lambda: all(has_ended(compiler.pid) for compiler in compilers))


def test_the_compiler_does_not_outlive_a_server_that_is_killed(start_server, tmp_path):
    server = start_server(env={"TANKLINE_CACHE_DIR": tmp_path}, wait=False)
    server.wait_for("compiling")
    compilers = eventually(psutil.Process(server.pid).children)
    server.kill()
    eventually(lambda: all(has_ended(compiler.pid) for compiler in compilers))
    assert not list(tmp_path.glob("*/compiled-operators-*"))


@pytest.mark.skipif(os.geteuid() != 0 or not shutil.which("setpriv"), reason="needs root, to be another user")
@pytest.mark.usefixtures("server")  # so that the solver is compiled
def test_a_user_who_can_write_neither_the_package_nor_a_home_starts_a_server(start_server, tmp_path):
    package = Path(tankline_solver.__file__).parent
    assert package.stat().st_uid != NOBODY and not package.stat().st_mode & 0o002
    # What an earlier start would have left in the temporary folder, to spare a minute of compiling.
    own = tmp_path / f"tankline-{NOBODY}"
    shutil.copytree(cache_folder(), own / cache_folder().name)
    own.chmod(0o700)
    for path in (tmp_path, *tmp_path.rglob("*")):
        os.chown(path, NOBODY, NOBODY)

    places = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "TANKLINE_CACHE_DIR"], package) | {"TMPDIR": tmp_path}
    server = start_server(python=[*AS_NOBODY, sys.executable], env=places)
    assert set(psutil.Process(server.pid).uids()) == {NOBODY} and not server.events("compiling")
    with Client(server.address) as client:
        assert len(client.solve(random_problem(), time_limit=0.05).schedule.sequence) == 30


def test_listening_beyond_loopback_without_authentication_is_logged_as_a_warning(start_server):
    server = start_server("--listen=0.0.0.0:0", wait=False)
    assert "without authentication" in server.wait_for("exposed", level="warning")["message"]


def test_a_local_server_takes_no_shared_setting_and_ends_with_its_block(server, monkeypatch, tmp_path):
    monkeypatch.setenv("TANKLINE_TOKEN_FILE", "absent")
    monkeypatch.setenv("TANKLINE_HEALTH_LISTEN", server.address)
    monkeypatch.chdir(tmp_path)
    (tmp_path / "numpy.py").write_text("raise SystemExit('the wrong numpy')")
    with local_server(slots=3) as local, Client(local.address) as client:
        assert client.solve(dairy()).stop_reason == StopReason.STOP_REASON_OPTIMAL
        assert local.slots == 3
    assert has_ended(local.pid)


def test_a_local_server_that_cannot_start_says_why():
    with pytest.raises(ServerError, match="--slots: '0' is not a whole number"), local_server(slots=0):
        pass


@pytest.mark.usefixtures("server")  # so that the solver is compiled
def test_a_local_server_is_spared_ctrl_c_and_dies_with_its_parent():
    program = """
import signal, time
from tankline_client import Client, local_server
from tests.problems import dairy
signal.signal(signal.SIGINT, signal.default_int_handler)
with local_server() as server, Client(server.address, retry=None) as client:
    try:
        print(server.pid)
        # pause() would miss a signal that came just before it, or that another thread took.
        while True:
            time.sleep(0.05)
    except KeyboardInterrupt:
        print(len(client.solve(dairy()).schedule.sequence))
    signal.pause()
"""
    with running_python(program, start_new_session=True) as parent:
        child = int(parent.stdout.readline())
        os.killpg(parent.pid, signal.SIGINT)
        assert parent.stdout.readline() == "4\n" and not has_ended(child)
        parent.kill()
        eventually(lambda: has_ended(child))
