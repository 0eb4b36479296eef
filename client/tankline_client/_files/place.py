"""Where in a file something is, and the errors and warnings that point there."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

from tankline_client._common.errors import TanklineError
from tankline_client._common.wording import quoted

FilePath = str | os.PathLike[str]


class FileError(TanklineError):
    """A file cannot be read or written.

    `file`, `sheet`, `row` and `column` (a spreadsheet's letters) say where, or are None.
    """

    file: str | None = None
    sheet: str | None = None
    row: int | None = None
    column: str | None = None


class FileWarning(UserWarning):
    """A file was read, but something in it was assumed or left out."""


@dataclass(frozen=True)
class Place:
    """A file, or a sheet, row, column or cell of it."""

    file: str
    notes: list[str] = field(default_factory=list, compare=False)
    sheet: str | None = None
    row: int | None = None
    column: int | None = None
    heading: str = ""

    def at(self, row: int | None = None, column: int | None = None, heading: str = "") -> Place:
        return replace(self, row=row, column=column, heading=heading)

    def __str__(self) -> str:
        parts = [self.file]
        if self.sheet is not None:
            parts.append(f"sheet {quoted(self.sheet)}")
        if self.row is not None:
            parts.append(f"row {self.row}")
        if self.column is not None:
            heading = f" ({quoted(self.heading)})" if self.heading else ""
            parts.append(f"column {column_letters(self.column)}{heading}")
        return ", ".join(parts)

    def error(self, cause: str) -> FileError:
        error = FileError(f"{self}: {cause}")
        error.file, error.sheet, error.row = self.file, self.sheet, self.row
        error.column = None if self.column is None else column_letters(self.column)
        return error

    def note(self, text: str) -> None:
        self.notes.append(f"{self}: {text}")


def column_letters(index: int) -> str:
    """A spreadsheet's name for the column at this index from 0."""
    rest, last = divmod(index, 26)
    return (column_letters(rest - 1) if rest else "") + chr(ord("A") + last)


@contextmanager
def noting() -> Iterator[list[str]]:
    """Collect notes, and raise them as warnings at the line that called the public function."""
    notes: list[str] = []
    try:
        yield notes
    finally:
        # A note often explains the error that follows it, so they come out on failure too.
        for note in dict.fromkeys(notes):
            warnings.warn(note, FileWarning, stacklevel=4)
