"""Rows of cells, from a delimited file or a worksheet alike."""

import re
import unicodedata
from abc import ABC, abstractmethod
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from typing import NamedTuple

from tankline_client._common.limits import MAX_CELLS
from tankline_client._files.place import FileError, Place

HEAD_ROWS = 50
_INVISIBLE = re.compile("[\u00ad\u200b\u200e\u200f\u2060\ufeff]")


@dataclass(frozen=True)
class Unreadable:
    """A cell without a usable value. It is an error only where it is needed."""

    cause: str


Cell = str | float | datetime | time | timedelta | Unreadable | None


class Row(NamedTuple):
    number: int
    cells: list[Cell]

    def cell(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else None


class Sheet(ABC):
    """Its rows leave out empty ones, and end with their last cell that is not empty."""

    place: Place
    delimiter: str | None = None
    hidden = False

    @abstractmethod
    def head(self) -> list[Row]:
        """The first rows, which tell what the sheet holds without reading all of it."""

    @abstractmethod
    def body(self, header: int, most: int) -> list[Row]:
        """The rows below row number `header`. Far more than `most` of them are refused."""

    def too_long(self, most: int) -> FileError:
        return self.place.error(f"has too many rows: the limit is {most:,}")

    def too_many_cells(self) -> FileError:
        return self.place.error(f"has too many cells: the limit is {MAX_CELLS:,}")


def with_slack(most: int) -> int:
    """Room for titles, totals and repeated headers; the exact limits are checked later."""
    return most + most // 20 + HEAD_ROWS


def tidy(text: str) -> str:
    """Text with single spaces, composed accents and no invisible characters."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text))
    return " ".join(text.split())


def is_dash(cell: Cell) -> bool:
    """Whether it is nothing but dashes of any kind, perhaps after the apostrophe that keeps them text."""
    if not isinstance(cell, str) or len(cell) > 5 or cell[-1:].isdigit():
        return False
    marks = tidy(cell).removeprefix("'")
    return bool(marks) and all(unicodedata.category(mark) == "Pd" or mark in "−ー─ｰ⁃" for mark in marks)


def cell_text(cell: Cell) -> str:
    if cell is None or isinstance(cell, Unreadable):
        return ""
    if isinstance(cell, float):
        return f"{cell:.15g}"
    return tidy(str(cell).removesuffix(" 00:00:00") if isinstance(cell, datetime) else str(cell))
