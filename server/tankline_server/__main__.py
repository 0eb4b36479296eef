"""The tankline-server command."""

import atexit
import os
import signal
import sys
import threading
import time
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
        _follow_parent()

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


def _follow_parent() -> None:
    """Send ourselves SIGTERM when whoever started us is gone, even by kill -9."""

    def await_end_of_input() -> None:
        with suppress(OSError):
            while os.read(0, 4096):
                pass
        os.kill(os.getpid(), signal.SIGTERM)

    def await_adoption(parent: int) -> None:
        # A fork of the parent may keep the pipe open.
        while os.getppid() == parent:
            time.sleep(0.5)
        os.kill(os.getpid(), signal.SIGTERM)

    threading.Thread(target=await_end_of_input, daemon=True).start()
    threading.Thread(target=await_adoption, args=(os.getppid(),), daemon=True).start()


def _exit(code: int) -> NoReturn:
    """Leave without taking the interpreter apart, which could crash a thread that is still compiling."""
    atexit._run_exitfuncs()
    with suppress(OSError):
        sys.stdout.flush()
        sys.stderr.flush()
    os._exit(code)


if __name__ == "__main__":
    main()
