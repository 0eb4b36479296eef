"""Ctrl-C before a command has begun, and after it has ended."""

import signal
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

PROJECT = tomllib.loads((Path(__file__).parents[3] / "pyproject.toml").read_text(encoding="utf-8"))
MODULE, FUNCTION = PROJECT["project"]["scripts"]["tankline"].split(":")

# Each sends the signal at one moment, which a test that slept would miss on a busy machine.
MOMENTS = {
    "importing": "sys.addaudithook(lambda event, what: event == 'import' and what[0] == 'grpc' and send())",
    "listing the options": "import typer.main; typer.main.get_command = lambda _: send()",
    "shutting down": "import atexit; atexit.register(send)",
}


@pytest.mark.parametrize(
    ("moment", "number"), [*((moment, signal.SIGINT) for moment in MOMENTS), ("importing", signal.SIGTERM)]
)
def test_an_interrupt_prints_no_traceback(moment, number):
    program = f"""
import signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)
send = lambda: signal.raise_signal({number:d})
{MOMENTS[moment]}
from {MODULE} import {FUNCTION}
{FUNCTION}()
"""
    ended = subprocess.run([sys.executable, "-c", program, "--version"], capture_output=True, text=True)
    assert (ended.returncode, ended.stderr) == (130, "Interrupted.\n")
