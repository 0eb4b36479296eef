"""A child process that compiles parts of the solver. It is given a folder and their names."""

import gc
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from .parent import when_parent_ends


def _untaken(folder: Path, parts: list[str]) -> Iterator[str]:
    """The children share the parts out: whichever first makes a file of a part's name compiles it."""
    for part in parts:
        with suppress(FileExistsError):
            (folder / part).touch(exist_ok=False)
            yield part


if __name__ == "__main__":
    when_parent_ends(lambda: os._exit(1))
    # Nearly all that numba makes stays in use, so frequent collections would only cost time.
    gc.set_threshold(200_000, 20, 100)
    from tankline_solver._warm_up import prepare

    prepare(_untaken(Path(sys.argv[1]), sys.argv[2:]))
    os._exit(0)  # taking numba's objects apart would add seconds
