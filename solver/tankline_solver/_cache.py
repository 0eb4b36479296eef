"""Where compiled code is kept.

numba's own cache misses edits to a callee in another file, and fails in a read-only folder. So the
folder is named for everything that the code depends on, in the first place that can be written.
"""

import atexit
import functools
import hashlib
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import llvmlite.binding as llvm
import numba


def processor() -> tuple[str, str]:
    """The name and the features of the processor that numba compiles for."""
    name, features = numba.config.CPU_NAME, numba.config.CPU_FEATURES
    if features is None:
        features = llvm.get_host_cpu_features().flatten()
    return name or llvm.get_host_cpu_name(), features


def _fingerprint() -> str:
    digest = hashlib.sha256(repr((sys.version, numba.__version__, processor())).encode())
    for source in sorted(Path(__file__).parent.rglob("*.py")):
        # numba tells installations apart by path, so `is_compiled` must too.
        digest.update(os.fsencode(source) + source.read_bytes())
    return digest.hexdigest()[:20]


def _roots() -> Iterator[Path]:
    if chosen := os.environ.get("TANKLINE_CACHE_DIR"):
        yield Path(chosen)
    with suppress(RuntimeError):  # The user may have no home.
        yield Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "tankline"
    with suppress(OSError, AttributeError):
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
    """The folder for this release on this processor, or None if nothing can be written."""
    fingerprint = _fingerprint()
    for root in _roots():
        with suppress(OSError):
            folder = root / fingerprint
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


@contextmanager
def caching(part: str) -> Iterator[bool]:
    """Send the functions decorated inside to their own part of the cache; yield whether there is one.

    Two processes that add different signatures to one numba index can mix them up, so each
    signature of a function needs its own part.
    """
    folder, theirs = cache_folder(), numba.config.CACHE_DIR
    if folder:
        numba.config.CACHE_DIR = str(folder / part)
    try:
        yield folder is not None
    finally:
        numba.config.CACHE_DIR = theirs
