"""Remove the compiled code that no installation needs any more.

Each installation keeps a *claim* in the cache, which lists the digests of its modules. A claim holds for
as long as the installation has that source, and for a week after its last use. The week covers processes
that still run the old source, and installations that share the cache but cannot be seen from here.
"""

import hashlib
import json
import os
import re
import secrets
import shutil
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from .._native.cache import PACKAGE, cache_folder, source_digest
from .._native.processor import processor

GRACE_SECONDS = 7 * 24 * 3600
_CLAIMS = "claims"
# The cache's root may be shared with other files, so only names of these forms are ever removed.
_FOLDER, _ENTRY = re.compile(r"[0-9a-f]{20}"), re.compile(r"[\w-]+-([0-9a-f]{20})")
_SOURCE_PATH = re.compile(rb"(?:[A-Za-z]:\\|/)[^\x00-\x1f]*tankline_solver(?=[/\\][\w/\\]+\.py)")


def note_use() -> None:
    """Make or renew this installation's claim."""
    if (folder := cache_folder()) is None:
        return
    owner = hashlib.sha256(repr((str(PACKAGE), sys.prefix, processor())).encode()).hexdigest()[:20]
    claim = folder / _CLAIMS / f"{owner}-{source_digest()}.json"
    with suppress(OSError):
        if claim.exists():
            os.utime(claim)
            return
        digests = sorted({source_digest(module) for module in PACKAGE.rglob("*.py")})
        claim.parent.mkdir(exist_ok=True)
        partial = claim.with_suffix(f".{secrets.token_hex(8)}")
        partial.write_text(
            json.dumps({"package": str(PACKAGE), "state": _state_of(PACKAGE), "digests": digests})
        )
        partial.replace(claim)


def remove_unused(root: Path | None = None) -> None:
    """Whatever cannot be read or removed is left as it is."""
    own = cache_folder()
    if (root := root or (own and own.parent)) is None:
        return
    with suppress(OSError):
        folders = [each for each in root.iterdir() if _FOLDER.fullmatch(each.name) and not each.is_symlink()]
        # An installation has several claims after a change of Python or numba, and only its last one counts.
        claims = sorted((claim for each in folders for claim in each.glob(f"{_CLAIMS}/*.json")), key=_age)
        last = {claim.name.partition("-")[0]: claim for claim in reversed(claims)}
        for folder in folders:
            with suppress(OSError, ValueError, KeyError, TypeError):
                if (folder / _CLAIMS).is_dir():
                    _prune(folder, set(last.values()))
                elif _is_left_by_first_release(folder):
                    shutil.rmtree(folder)


def _prune(folder: Path, last: set[Path]) -> None:
    needed: set[str] = set()
    for path in list(folder.glob(f"{_CLAIMS}/*.json")):
        claim: dict[str, Any] = json.loads(path.read_text())
        if _age(path) < GRACE_SECONDS or (
            path in last and _state_of(Path(claim["package"])) == claim["state"]
        ):
            needed.update(claim["digests"])
        else:
            path.unlink()
    # The markers go first, so that none outlasts the code that it vouches for.
    for entry in sorted(folder.iterdir(), key=Path.is_dir):
        if (match := _ENTRY.fullmatch(entry.name)) and match[1] not in needed and _age(entry) > GRACE_SECONDS:
            (shutil.rmtree if entry.is_dir() else os.unlink)(entry)
    if not needed and [each.name for each in folder.iterdir()] == [_CLAIMS]:
        (folder / _CLAIMS).rmdir()
        folder.rmdir()


def _is_left_by_first_release(folder: Path) -> bool:
    """Release 0.1.0 made no claims, but its code names the folder that it was compiled from."""
    code = list(folder.glob("*/*/*.nbc"))
    if not code or any(
        time.time() - max(file.stat().st_atime, file.stat().st_mtime) < GRACE_SECONDS for file in code
    ):
        return False
    named = next(filter(None, (_SOURCE_PATH.search(_read_unnoticed(file)) for file in code)), None)
    return named is not None and not Path(os.fsdecode(named[0]), "_cache.py").exists()


def _read_unnoticed(file: Path) -> bytes:
    """Reading would make the file look used."""
    status, content = file.stat(), file.read_bytes()
    os.utime(file, ns=(status.st_atime_ns, status.st_mtime_ns))
    return content


def _state_of(package: Path) -> str:
    """The digest of an installation's source as it is on the disk now."""
    digest = hashlib.sha256()
    for module in sorted(package.rglob("*.py")):
        digest.update(module.read_bytes())
    return digest.hexdigest()


def _age(path: Path) -> float:
    return time.time() - path.stat().st_mtime
