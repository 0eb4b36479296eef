"""The private broker's disk, which other programs may fill."""

import os
import shutil
from contextlib import suppress
from pathlib import Path

from ..tuning import STORAGE


class Disk:
    """Keeps a file of filler, and removes it when the disk runs short, so that accepted jobs can end."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._reserve = folder, folder / "reserve"

    def measure(self) -> tuple[int, int]:
        """Its free bytes, and all of them."""
        usage = shutil.disk_usage(self._folder)
        return usage.free, usage.total

    def adjust_reserve(self) -> None:
        free, total = self.measure()
        size = min(STORAGE.disk_reserve, total // 8)
        if free < size:
            self._reserve.unlink(missing_ok=True)
        elif free > 3 * size and not self._reserve.exists():
            with suppress(OSError):
                self._reserve.touch(mode=0o600)
                self._reserve.write_bytes(os.urandom(size))  # a file system may compress zeros
