"""Where compiled code is kept.

numba's own cache misses edits to a callee in another file, and fails in a read-only folder. So each
module's code lies in a folder that is named for its source and for all that it imports from this package,
in the first place that can be written. Installations with the same source share it.
"""

import atexit
import functools
import hashlib
import os
import re
import secrets
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import UserProvidedCacheLocator

from .processor import folder_name, prebuilt_folder, processor

PACKAGE = Path(__file__).parents[1]
_RELATIVE_IMPORT = re.compile(r"^ *from (\.+)([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:20]


@functools.cache
def _read(source: Path) -> tuple[str, list[Path]]:
    """The digest of a module, and the modules of this package that it imports."""
    text, imported = source.read_text(encoding="utf-8"), []
    for dots, module, names in _RELATIVE_IMPORT.findall(text):
        place = source.parents[len(dots) - 1].joinpath(*module.split("."))
        if place.is_dir():
            members = (place / f"{name}.py" for name in ["__init__", *re.findall(r"\w+", names)])
            imported += [member for member in members if member.exists()]
        else:
            imported.append(place.with_suffix(".py"))
    return _digest(source.relative_to(PACKAGE).parts, text), imported


@functools.cache
def source_digest(module: Path = PACKAGE / "__init__.py") -> str:
    """Changes whenever the module does, or any that it imports, however indirectly."""
    reached, waiting = {module}, [module]
    while waiting:
        new = set(_read(waiting.pop())[1]) - reached
        reached |= new
        waiting += new
    return _digest(*sorted(_read(source)[0] for source in reached))


def _roots() -> Iterator[Path]:
    if chosen := os.environ.get("TANKLINE_CACHE_DIR"):
        yield Path(chosen)
    with suppress(RuntimeError):  # The user may have no home.
        yield Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "tankline"
    if sys.platform != "win32":
        with suppress(OSError):
            shared = Path(tempfile.gettempdir()) / f"tankline-{os.getuid()}"
            shared.mkdir(mode=0o700, exist_ok=True)
            # The cache holds code, so nobody else may have written to it.
            status = shared.lstat()
            if status.st_uid == os.getuid() and not status.st_mode & 0o077:
                yield shared
    with suppress(OSError):
        private = tempfile.mkdtemp(prefix="tankline-")
        atexit.register(shutil.rmtree, private, ignore_errors=True)
        yield Path(private)


@functools.cache
def cache_folder() -> Path | None:
    """The folder for this Python, numba and processor, or None if nothing can be written."""
    for root in _roots():
        with suppress(OSError):
            folder = root / folder_name(processor())
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            if prebuilt := prebuilt_folder(processor()):
                _copy_missing(prebuilt, folder)
            return folder
    return None


def _copy_missing(source: Path, target: Path) -> None:
    """Other processes may read meanwhile, so each file appears whole, and the markers come last."""
    for file in sorted(source.rglob("*"), key=lambda path: -len(path.parts)):
        copy = target / file.relative_to(source)
        if file.is_file() and not copy.exists():
            copy.parent.mkdir(exist_ok=True)
            partial = copy.with_name(f"{copy.name}.{secrets.token_hex(8)}")
            shutil.copyfile(file, partial)
            partial.replace(copy)


class Locator(UserProvidedCacheLocator):  # type: ignore[misc]
    """Unlike numba's own, it depends on neither the path nor the date of a source file."""

    def __init__(self, function: Callable[..., Any], source: str) -> None:
        super().__init__(function, source)
        self._cache_path = f"{numba.config.CACHE_DIR}-{Path(source).stem}-{source_digest(Path(source))}"

    def get_source_stamp(self) -> int:
        return 0


@contextmanager
def caching(part: str) -> Iterator[bool]:
    """Send the functions decorated inside to their own part of the cache; yield whether there is one.

    Two processes that add different signatures to one numba index can mix them up, so each
    signature of a function needs its own part.
    """
    folder, config = cache_folder(), numba.config
    theirs = config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES
    if folder:
        config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES = str(folder / part), f"{__name__}.Locator"
    try:
        yield folder is not None
    finally:
        config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES = theirs
