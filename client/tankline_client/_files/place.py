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
    # Whether the reader has turned the table round, so that its rows are the file's columns.
    turned: bool = False

    def at(self, row: int | None = None, column: int | None = None, heading: str = "") -> Place:
        if self.turned:
            row, column = None if column is None else column + 1, row - 1 if row else None
        return replace(self, row=row, column=column, heading=heading)

    def column_label(self, column: int) -> str:
        """The letters of a table's column or, if the table was turned, the number of that row of the file."""
        return str(column + 1) if self.turned else column_letters(column)

    def column_name(self, column: int) -> str:
        return f"{'row' if self.turned else 'column'} {self.column_label(column)}"

    def row_name(self, number: int) -> str:
        return f"column {column_letters(number - 1)}" if self.turned else f"row {number}"

    def __str__(self) -> str:
        parts = [self.file]
        if self.sheet is not None:
            parts.append(f"sheet {quoted(self.sheet)}")
        heading = f" ({quoted(self.heading)})" if self.heading else ""
        if self.row is not None:
            parts.append(f"row {self.row}{heading if self.turned else ''}")
        if self.column is not None:
            parts.append(f"column {column_letters(self.column)}{'' if self.turned else heading}")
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
