"""Fills the solver's cache from child processes, several at once if there are cores for that.

Compiling leaves hundreds of megabytes behind, which a server would otherwise keep for life.
"""

import asyncio
import concurrent.futures
import gc
import os
import sys
import tempfile
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

from tankline_solver._native.cache import cache_folder
from tankline_solver._warm_up import missing, prepare
from tankline_solver._warm_up.parts import PARTS

from .._errors import unavailable
from .._logs import log
from .._settings.cores import usable_cores

# Each takes up to about 400 MB.
_MOST_CHILDREN = 3


async def load_solver(parts: Sequence[str] = tuple(PARTS)) -> None:
    """Compile what the cache lacks of these parts, and load them."""
    if lacking := missing(parts):
        log("compiling", message="compiling the solver for this processor, once", parts=lacking)
        await fill_cache(lacking)
    await _on_daemon_thread(partial(prepare, parts))
    # numba leaves very many objects behind. A collection that walked them would stall the loop.
    gc.collect()
    gc.freeze()


class OnDemand:
    """Loads each part when the first call needs it. `on_compiling` hears when compiling starts and ends."""

    def __init__(self, on_compiling: Callable[[bool], None]) -> None:
        self._on_compiling = on_compiling
        self._loaded: set[str] = set()
        self._loading: asyncio.Task[None] | None = None

    async def require(self, parts: Sequence[str], has_deadline: bool) -> None:
        """A call with a deadline is refused, and does not spend it on waiting. The compiling goes on."""
        while wanted := [part for part in parts if part not in self._loaded]:
            if self._loading is None or self._loading.done():
                self._loading = asyncio.create_task(self._load(wanted))
            if has_deadline and missing(wanted):
                raise unavailable("the server is compiling the solver for this kind of problem, once", 1)
            await asyncio.shield(self._loading)

    async def _load(self, parts: Sequence[str]) -> None:
        self._on_compiling(bool(missing(parts)))
        try:
            await load_solver(parts)
            self._loaded.update(parts)
        finally:
            self._on_compiling(False)


async def fill_cache(parts: Sequence[str] = tuple(PARTS)) -> None:
    """If this achieves nothing, the server's own loading compiles, and shows any error."""
    if (folder := cache_folder()) is None:
        return
    children = min(usable_cores(), len(parts), _MOST_CHILDREN)
    with (
        suppress(OSError),
        tempfile.TemporaryDirectory(prefix="taken-", dir=folder, ignore_cleanup_errors=True) as taken,
    ):
        await asyncio.gather(*(_compile(parts, folder, taken) for _ in range(children)))


async def _compile(parts: Sequence[str], folder: Path, taken: str) -> None:
    child = await asyncio.create_subprocess_exec(
        *(sys.executable, "-P", "-m", f"{__package__}.compiler_child", taken, *parts),
        stdin=asyncio.subprocess.PIPE,  # the child exits when this closes
        stdout=asyncio.subprocess.DEVNULL,
        stderr=asyncio.subprocess.DEVNULL,
        env=os.environ | {"TANKLINE_CACHE_DIR": str(folder.parent)},
    )
    try:
        await child.wait()
    finally:
        with suppress(ProcessLookupError):
            child.kill()


async def _on_daemon_thread(work: Callable[[], None]) -> None:
    """Compiling cannot be interrupted, and an executor's thread would hold up the exit until it ended."""
    future: concurrent.futures.Future[None] = concurrent.futures.Future()
    future.set_running_or_notify_cancel()

    def run() -> None:
        try:
            work()
        except Exception as failure:
            future.set_exception(failure)
        else:
            future.set_result(None)

    threading.Thread(target=run, name="warm-up", daemon=True).start()
    await asyncio.wrap_future(future)
