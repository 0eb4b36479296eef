"""Write a file so that a reader sees the old one or the new one, never a part."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from tankline_client._files.place import FilePath, Place


def check_writable(path: FilePath) -> None:
    """Raise FileError now if the file could not be written later. Changes nothing."""
    with _temporary(path):
        pass


@contextmanager
def replacing(path: FilePath) -> Iterator[BinaryIO]:
    with _temporary(path) as (target, temporary):
        with temporary.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        temporary.replace(target)


@contextmanager
def _temporary(path: FilePath) -> Iterator[tuple[Path, Path]]:
    """The file behind any links, and a new one beside it that is gone afterwards."""
    place = Place(os.fspath(path))
    target = Path(os.path.realpath(path))
    temporary = target.parent / f".tankline-{secrets.token_hex(8)}.tmp"
    try:
        _check_target(target, place)
        temporary.touch(exist_ok=False)
        if target.exists():
            shutil.copymode(target, temporary)
        yield target, temporary
    except OSError as error:
        raise place.error(f"cannot be written: {error.strerror}") from None
    finally:
        with suppress(OSError):
            temporary.unlink()


def _check_target(target: Path, place: Place) -> None:
    if not target.parent.is_dir():
        raise place.error(f"cannot be written: there is no folder {target.parent}")
    if target.is_file():
        # This fails for a read-only file, and on Windows for one that is open in Excel.
        target.open("ab").close()
    elif target.exists():
        raise place.error(
            f"cannot be written: it is {'a folder' if target.is_dir() else 'not a regular file'}"
        )
