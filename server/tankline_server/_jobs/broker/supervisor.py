"""Runs a command until standard input closes, which it does however the parent ends.

A script, not a module of the package: python supervisor.py COMMAND...
"""

import ctypes
import os
import signal
import subprocess
import sys
import threading

_SECONDS_TO_EXIT = 5
_PR_SET_PDEATHSIG = 1


def _die_with_the_supervisor() -> None:
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)


def _stop_at_end_of_input(child: subprocess.Popen[bytes]) -> None:
    os.read(0, 1)
    child.terminate()
    try:
        child.wait(_SECONDS_TO_EXIT)
    except subprocess.TimeoutExpired:
        child.kill()


def main() -> None:
    # The child inherits the folder's lock, so that no second broker starts until it has really gone.
    child = subprocess.Popen(
        sys.argv[1:], stdin=subprocess.DEVNULL, close_fds=False, preexec_fn=_die_with_the_supervisor
    )
    threading.Thread(target=_stop_at_end_of_input, args=(child,), daemon=True).start()
    child.wait()


if __name__ == "__main__":
    main()
