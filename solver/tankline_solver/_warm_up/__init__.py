"""Compile the solver, or load it from the cache, before the first real search."""

from collections.abc import Iterable
from contextlib import suppress

from .._native.cache import cache_folder, source_digest
from .parts import PARTS
from .pruning import note_use, remove_unused

note_use()


def is_compiled() -> bool:
    """Whether the cache has everything, so that `warm_up` takes about a second."""
    return not missing(PARTS)


def warm_up() -> None:
    """Compile or load every kernel. Without this, the first search that needs one does it."""
    prepare(PARTS)


def missing(parts: Iterable[str]) -> list[str]:
    """Those that the cache lacks."""
    folder = cache_folder()
    return [part for part in parts if folder is None or not (folder / _marker(part)).exists()]


def prepare(parts: Iterable[str]) -> None:
    """Compile or load some of `PARTS`."""
    folder, has_grown = cache_folder(), False
    for part in parts:
        PARTS[part]()
        if folder and missing([part]):
            has_grown = True
            with suppress(OSError):
                (folder / _marker(part)).touch()
    if has_grown:
        remove_unused()


def _marker(part: str) -> str:
    return f"compiled-{part}-{source_digest()}"
