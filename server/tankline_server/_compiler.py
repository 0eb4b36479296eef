"""Fills the solver's cache from a child process.

Compiling leaves hundreds of megabytes behind, which a server would otherwise keep for life.
"""

import asyncio
import os
import sys
import threading
from contextlib import suppress

from tankline_solver import warm_up
from tankline_solver._cache import cache_folder


async def fill_cache() -> None:
    """If this achieves nothing, the server's own `warm_up` compiles, and shows any error."""
    if (folder := cache_folder()) is None:
        return
    child = await asyncio.create_subprocess_exec(
        *(sys.executable, "-P", "-m", __name__),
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
    warm_up()
    os._exit(0)  # taking numba's objects apart would add seconds
