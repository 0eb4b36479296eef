"""The tankline-server command."""

import atexit
import os
import signal
import sys
from contextlib import suppress
from typing import NoReturn


def main() -> NoReturn:
    # The imports below take a second. A stop during them has nothing to drain.
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: os._exit(0))
    # gRPC's own log is not JSON, and reports what any stranger does to the port.
    os.environ.setdefault("GRPC_VERBOSITY", "NONE")
    # The solver uses no BLAS, which would start a thread for each core of the host.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from ._errors import StartError

    try:
        _serve()
    except StartError as error:
        print(f"tankline-server: {error}", file=sys.stderr)
        _exit(2)
    _exit(0)


def _serve() -> None:
    from ._settings.flags import parse_flags

    settings = parse_flags(sys.argv[1:], os.environ)
    if settings.attached:
        from ._process.parent import when_parent_ends

        # Not os.kill, which on Windows ends a process without running its handlers.
        when_parent_ends(lambda: signal.raise_signal(signal.SIGTERM))

    import asyncio

    import prometheus_client

    from ._logs import start_logging
    from ._process.app import App

    start_logging(settings.log_level)
    prometheus_client.disable_created_metrics()  # type: ignore[no-untyped-call]
    # One call takes the GIL many times. At the usual 5 ms a turn, a thread that checks a large problem
    # would add a tenth of a second to each.
    sys.setswitchinterval(0.0002)
    asyncio.run(App(settings).run())


def _exit(code: int) -> NoReturn:
    """Leave without taking the interpreter apart, which could crash a thread that is still compiling."""
    atexit._run_exitfuncs()
    with suppress(OSError):
        sys.stdout.flush()
        sys.stderr.flush()
    os._exit(code)


if __name__ == "__main__":
    main()
