"""Ctrl-C and SIGTERM, which end a search but not the saving of its result."""

import math
import signal
import time

EXIT_CODE = 130
_SAME_SIGNAL_SECONDS = 0.5


def install() -> None:
    last = -math.inf

    def interrupt(*_: object) -> None:
        # Wrappers such as `timeout` pass a signal on twice, and the second must not abort the saving.
        nonlocal last
        if time.monotonic() - last > _SAME_SIGNAL_SECONDS:
            last = time.monotonic()
            raise KeyboardInterrupt

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, interrupt)
