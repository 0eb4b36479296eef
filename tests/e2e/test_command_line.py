"""`tankline` as a real process, with signals, pipes and a terminal."""

import json
import os
import pty
import signal
import subprocess
import sys
from contextlib import ExitStack, suppress
from pathlib import Path

import psutil
import pytest

from tankline_client import to_json
from tests.problems import random_problem
from tests.servers import START_SECONDS, clean_environment, eventually

TANKLINE = Path(sys.executable).with_name("tankline")


@pytest.fixture
def start(tmp_path, server):
    """Starts `tankline solve` on a plant that takes long. The shared server has compiled the kernels."""
    (tmp_path / "plant.json").write_text(to_json(random_problem(30, 5)))
    with ExitStack() as started:

        def solve(*options, env=None, **streams):
            with (tmp_path / "stderr").open("wb") as log:
                process = subprocess.Popen(
                    [TANKLINE, "solve", "plant.json", *map(str, options)],
                    cwd=tmp_path,
                    env=clean_environment(**env or {}),
                    start_new_session=True,
                    **{"stdout": subprocess.PIPE, "stderr": log} | streams,
                )
            started.enter_context(process)
            started.callback(process.kill)
            return process

        yield solve


def shown(folder, text):
    eventually(lambda: text in (folder / "stderr").read_text(), seconds=START_SECONDS, what=text)


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_ctrl_c_keeps_the_best_writes_the_files_and_ends_the_private_server(start, tmp_path):
    process = start("--time-limit", 600, "--json", "--out", "out.json", "--report", "report.html")
    shown(tmp_path, "0.00%")
    (child,) = psutil.Process(process.pid).children()
    os.killpg(process.pid, signal.SIGINT)
    answer = json.loads(process.communicate(timeout=120)[0])
    assert (process.returncode, answer["stop_reason"]) == (130, "STOP_REASON_CANCELLED")
    assert json.loads((tmp_path / "out.json").read_text())["sequence"] == answer["schedule"]["sequence"]
    assert "with the safe plan</p>" in (tmp_path / "report.html").read_text()
    assert "not simulated" not in (tmp_path / "stderr").read_text()
    assert has_ended(child)


def test_the_first_run_says_that_it_compiles_and_can_be_interrupted(start, tmp_path):
    process = start(env={"TANKLINE_CACHE_DIR": tmp_path / "empty"})
    shown(tmp_path, "Compiling the solver")
    (child,) = psutil.Process(process.pid).children()
    process.terminate()
    assert process.wait(60) == 130
    assert (tmp_path / "stderr").read_text().endswith("Interrupted.\n")
    assert has_ended(child)


def test_neh_runs_on_the_private_server_and_a_closed_pipe_costs_no_file(start, tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    process = start("--algorithm", "neh", "--out", "out.csv", stdout=writer, stderr=writer)
    os.close(writer)
    assert process.wait(START_SECONDS) == 0
    assert len((tmp_path / "out.csv").read_text().splitlines()) == 1 + 30 * 5


def test_the_best_so_far_survives_the_loss_of_the_server(start, start_server, tmp_path):
    server = start_server()
    process = start("--server", server.address, "--no-retry", "--time-limit", 600, "--out", "out.csv")
    shown(tmp_path, "0.00%")
    server.kill()
    assert b"Fuzzy makespan" in process.communicate(timeout=60)[0]
    assert (process.returncode, (tmp_path / "out.csv").exists()) == (1, True)
    assert (tmp_path / "stderr").read_text().splitlines()[-1].startswith("error: ")


def test_a_terminal_gets_a_live_view_and_its_cursor_back(start, server):
    ours, theirs = pty.openpty()
    process = start("--server", server.address, "--time-limit", 0.3, stderr=theirs, env={"TERM": "xterm"})
    os.close(theirs)
    screen = b""
    with suppress(OSError):
        while chunk := os.read(ours, 65536):
            screen += chunk
    os.close(ours)
    assert process.wait(60) == 0
    assert b"best objective" in screen
    assert screen.rindex(b"\x1b[?25h") > screen.rindex(b"\x1b[?25l")


def test_a_failed_handshake_is_one_line(start, server, tmp_path, monkeypatch):
    monkeypatch.delenv("GRPC_VERBOSITY", raising=False)
    assert start("--server", server.address, "--tls", "--no-retry", "--quiet").wait(60) == 1
    (line,) = (tmp_path / "stderr").read_text().splitlines()
    assert line.startswith("error: cannot reach the server")
