"""Starts the `tankline` command. Nothing here is meant for import.

It stands outside `tankline_client`, whose import takes half a second, so that it can answer Ctrl-C first.
"""

import os
import signal
from contextlib import suppress
from typing import NoReturn

_INTERRUPTED = 130


def main() -> None:
    _leave_at_a_signal()
    from tankline_client._cli import main as run

    try:
        run()
    except KeyboardInterrupt:  # before a command had begun; those answer it themselves
        _leave()
    finally:
        # An exception would be printed while Python shuts down, too.
        _leave_at_a_signal()


def _leave_at_a_signal() -> None:
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, _leave)


def _leave(*_: object) -> NoReturn:
    """Without an exception, which an import in progress could swallow or turn into another."""
    with suppress(OSError):
        os.write(2, b"Interrupted.\n")
    os._exit(_INTERRUPTED)
