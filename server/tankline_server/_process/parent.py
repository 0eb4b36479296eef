"""Notice that the process which started this one is gone, even by kill -9."""

import os
import threading
import time
from collections.abc import Callable
from contextlib import suppress

_POLL_SECONDS = 0.5


def when_parent_ends(callback: Callable[[], object]) -> None:
    """Call back once, on another thread, when standard input closes or another process adopts this one."""
    source, first = _take_standard_input(), threading.Lock()

    def await_end_of_input() -> None:
        with suppress(OSError):
            while source is not None and os.read(source, 4096):
                pass
        call_once()

    def await_adoption(parent: int) -> None:
        # A fork of the parent may keep the pipe open.
        while os.getppid() == parent:
            time.sleep(_POLL_SECONDS)
        call_once()

    def call_once() -> None:
        if first.acquire(blocking=False):
            callback()

    threading.Thread(target=await_end_of_input, daemon=True).start()
    threading.Thread(target=await_adoption, args=(os.getppid(),), daemon=True).start()


def _take_standard_input() -> int | None:
    """Move it to a descriptor of our own, and leave the null device in its place. None if it is closed.

    On Windows, every use of a pipe waits for a read that is in progress. Loading numpy's libraries looks
    at standard input, as does a child that inherits it, and either would hang (numpy issue 24290).
    """
    try:
        source = os.dup(0)
    except OSError:
        return None
    nothing = os.open(os.devnull, os.O_RDONLY)
    os.dup2(nothing, 0)
    os.close(nothing)
    return source
