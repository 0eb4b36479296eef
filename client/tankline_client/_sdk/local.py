"""A private server, as a child process."""

import json
import os
import queue
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import IO, Any

from tankline_client._common.errors import ServerError

# The limits that protect a shared server from its callers would only be in its owner's way.
_FLAGS = (
    "--attached",
    "--listen=127.0.0.1:0",
    "--metrics-listen=off",
    "--queue=10000",
    "--max-time-limit=31536000",
    "--drain-seconds=0",
)
_SECONDS_TO_EXIT = 5


@dataclass(frozen=True)
class LocalServer:
    """A private server that is ready for calls."""

    address: str
    slots: int
    """The most threads that its searches may use, together."""
    pid: int


@contextmanager
def local_server(
    *, slots: int | None = None, on_compiling: Callable[[], object] | None = None, on_demand: bool = False
) -> Iterator[LocalServer]:
    """Run a server on a free loopback port, with one slot for each core unless `slots` says otherwise.

    `on_compiling` is called if the solver must be compiled first, which happens once on a machine. The
    server ends with the block, or with this process, however that ends.

    With `on_demand`, it compiles only what each call needs, which makes the first answer come much sooner.
    That call waits or, if it has a deadline, is refused. `on_compiling` is then called on another thread.
    """
    # -P: a file in the working folder must not stand in for one of the server's modules.
    command = [sys.executable, "-P", "-m", "tankline_server", *_FLAGS]
    if slots is not None:
        command.append(f"--slots={slots}")
    if on_demand:
        command.append("--compile-on-demand")
    child = subprocess.Popen(
        command,
        stdin=subprocess.PIPE,  # the child exits when this closes
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        env=_environment(),
        # Out of reach of the terminal's Ctrl-C, which is for this process to answer.
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )
    try:
        ready = _await_ready(child, on_compiling)
        yield LocalServer(ready["address"], ready["slots"], child.pid)
    finally:
        _end(child)


def _environment() -> dict[str, str]:
    """Ours, without the settings that are meant for a shared server."""
    return {
        name: value
        for name, value in os.environ.items()
        if not name.startswith("TANKLINE_") or name in ("TANKLINE_CACHE_DIR", "TANKLINE_PREBUILT_DIR")
    }


def _await_ready(child: subprocess.Popen[bytes], on_compiling: Callable[[], object] | None) -> dict[str, Any]:
    records: queue.SimpleQueue[dict[str, Any]] = queue.SimpleQueue()
    threading.Thread(target=_read_log, args=(child.stderr, records, on_compiling), daemon=True).start()
    while True:
        try:
            record = records.get(timeout=0.2)  # lets Ctrl-C through on every system
        except queue.Empty:
            continue
        if record["event"] == "ready":
            return record
        if record["event"] == "ended":
            cause = record["last_words"] or f"it ended with code {child.wait()}"
            raise ServerError(f"the local server did not start: {cause}")
        if on_compiling is not None:
            on_compiling()


def _read_log(
    log: IO[bytes], records: queue.SimpleQueue[dict[str, Any]], on_compiling: Callable[[], object] | None
) -> None:
    """Read to the very end, since a full pipe would stop the child."""
    last_words, is_ready = "", False
    with log:
        for line in log:
            try:
                record = json.loads(line)
                event = record["event"]
            except (ValueError, TypeError, KeyError):
                last_words = line.decode(errors="replace").strip() or last_words
                continue
            if event in ("compiling", "ready") and not is_ready:
                records.put(record)
                is_ready = event == "ready"
            elif event == "compiling" and on_compiling is not None:
                threading.Thread(target=on_compiling, daemon=True).start()
    records.put({"event": "ended", "last_words": last_words})


def _end(child: subprocess.Popen[bytes]) -> None:
    try:
        child.terminate()
        child.wait(_SECONDS_TO_EXIT)
    except subprocess.TimeoutExpired:
        pass
    finally:
        child.kill()
        child.wait()
        if child.stdin is not None:
            child.stdin.close()
