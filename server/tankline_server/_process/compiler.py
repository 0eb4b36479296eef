"""Fills the solver's cache from child processes, two at once if there are cores for that.

Compiling leaves hundreds of megabytes behind, which a server would otherwise keep for life.
"""

import asyncio
import os
import sys
import threading
from contextlib import suppress
from pathlib import Path

from tankline_solver._native.cache import cache_folder
from tankline_solver._warm_up import HALVES

from .._settings.cores import usable_cores


async def fill_cache() -> None:
    """If this achieves nothing, the server's own `warm_up` compiles, and shows any error."""
    if (folder := cache_folder()) is None:
        return
    shares = ["0", "1"] if usable_cores() > 1 else ["01"]
    await asyncio.gather(*(_compile(halves, folder) for halves in shares))


async def _compile(halves: str, folder: Path) -> None:
    child = await asyncio.create_subprocess_exec(
        *(sys.executable, "-P", "-m", __name__, halves),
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


def _end_with_the_server() -> None:
    os.read(0, 1)
    os._exit(1)


if __name__ == "__main__":
    threading.Thread(target=_end_with_the_server, daemon=True).start()
    for half in sys.argv[1]:
        HALVES[int(half)]()
    os._exit(0)  # taking numba's objects apart would add seconds
