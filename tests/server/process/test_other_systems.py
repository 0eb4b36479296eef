"""What Windows needs, as far as it can be seen from here."""

import subprocess
import sys

import pytest

from tests.servers import clean_environment, eventually, running_python

# Stops the server where it would import numpy, and says whether standard input is the null device by then.
AT_THE_IMPORT_OF_NUMPY = """
import os, sys

def at_import(event, arguments):
    if event == "import" and arguments[0] == "numpy":
        print(os.path.samestat(os.fstat(0), os.stat(os.devnull)), flush=True)
        os._exit(0)

sys.addaudithook(at_import)
sys.argv[1:] = ["--attached", "--listen=127.0.0.1:0", "--metrics-listen=off"]
from tankline_server.__main__ import main
main()
"""


def test_nobody_reads_standard_input_while_numpy_is_imported():
    with running_python(AT_THE_IMPORT_OF_NUMPY, stdin=subprocess.PIPE) as server:
        assert server.stdout.read() == "True\n"


def test_an_attached_server_stops_in_order_when_its_input_closes(tmp_path):
    command = [
        sys.executable,
        "-m",
        "tankline_server",
        "--attached",
        "--listen=127.0.0.1:0",
        "--metrics-listen=off",
    ]
    with (
        (log := tmp_path / "log").open("wb") as output,
        subprocess.Popen(command, stdin=subprocess.PIPE, stderr=output, env=clean_environment()) as server,
    ):
        try:
            eventually(lambda: '"listening"' in log.read_text(), seconds=120)
            server.stdin.close()
            assert server.wait(120) == 0
        finally:
            server.kill()
    assert '"stopped"' in log.read_text()


def test_windows_is_told_that_it_has_no_private_broker(monkeypatch):
    from tankline_server._errors import StartError
    from tankline_server._settings.flags import parse_flags

    monkeypatch.setattr(sys, "platform", "win32")
    with pytest.raises(StartError, match=r"--jobs-dir needs Linux or macOS.*--nats-url"):
        parse_flags(["--jobs-dir=jobs"], {})
