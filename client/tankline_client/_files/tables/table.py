"""The rows below a header, and what is wrong with them."""

from collections.abc import Callable, Collection, Iterable
from typing import TypeVar

from tankline_client._common.limits import MAX_NAME_BYTES
from tankline_client._common.wording import listed, quoted
from tankline_client._files.cells.sheet import Cell, Row, Unreadable, cell_text
from tankline_client._files.headings import meaning, split_unit
from tankline_client._files.place import Place, column_letters
from tankline_client._files.tables.header import Header

T = TypeVar("T")
_EXCEL_ERRORS = {"#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!", "#SPILL!", "#CALC!"}
_TOTALS = {"total", "totals", "grand total", "subtotal", "sum", "average"}


class Table:
    """The rows below a header, read a column at a time."""

    def __init__(self, header: Header, fields: Collection[str], most_rows: int) -> None:
        self.sheet = header.sheet
        self.header = header
        self.headings = header.headings
        self.columns = self._find_columns(fields)
        self.rows = self._data_rows(self.sheet.body(header.number, most_rows))

    def place(self, row: Row | None = None, column: int | None = None) -> Place:
        """A cell, a row or, without a row, a heading."""
        heading = self.headings[column] if column is not None and column < len(self.headings) else ""
        return self.sheet.place.at(row.number if row else self.header.number, column, heading)

    def unit(self, column: int) -> str | None:
        return split_unit(self.headings[column])[1]

    def other_columns(self) -> list[int]:
        taken = set(self.columns.values())
        return [column for column, heading in enumerate(self.headings) if heading and column not in taken]

    def read(self, column: int, parse: Callable[[Cell], T]) -> list[T | None]:
        """Parse every cell of a column that is not empty. `parse` raises ValueError with the cause."""
        known: dict[Cell, T | None] = {None: None}
        values = []
        for row in self.rows:
            cell = row.cell(column)
            if cell not in known:
                try:
                    known[cell] = parse(self._readable(cell))
                except ValueError as error:
                    shown = "" if isinstance(cell, Unreadable) else f"{quoted(cell_text(cell))} "
                    raise self.place(row, column).error(f"{shown}{error}") from None
            values.append(known[cell])
        return values

    def require(self, column: int, values: list[T | None], hint: str = "") -> list[T]:
        for row, value in zip(self.rows, values, strict=True):
            if value is None:
                raise self.place(row, column).error(f"is empty{hint}")
        return [value for value in values if value is not None]

    def names(self, field: str) -> list[str]:
        column = self.columns[field]
        return self.require(column, self.read(column, parse_name))

    def report_unused(self, columns: Iterable[int]) -> None:
        unused = [f"{column_letters(column)} ({quoted(self.headings[column])})" for column in columns]
        if unused:
            self.place().note(f"columns that are not understood were left out: {listed(unused, 30)}")

    def _find_columns(self, fields: Collection[str]) -> dict[str, int]:
        meanings = [(found, c) for c, found in enumerate(map(meaning, self.headings)) if found]
        chosen: dict[str, int] = {}
        for weak in (False, True):
            better = set(chosen)
            for found, column in meanings:
                if found.weak != weak or found.field not in fields or found.field in better:
                    continue
                if found.field in chosen:
                    raise self.repeated(column, chosen[found.field])
                chosen[found.field] = column
        return chosen

    def repeated(self, column: int, first: int) -> Exception:
        other = f"column {column_letters(first)} ({quoted(self.headings[first])})"
        return self.place(column=column).error(f"means the same as {other}; keep one of them")

    def _data_rows(self, rows: list[Row]) -> list[Row]:
        repeats = [line.cells for line in self.header.lines]
        unnamed = [column for column, heading in enumerate(self.headings) if not heading]
        width = len(self.headings)

        kept, remarks = [], []
        stray: dict[int, Row] = {}
        for row in rows:
            if row.cells in repeats:
                continue
            if self._is_remark(row):
                remarks.append(str(row.number))
                continue
            if unnamed or len(row.cells) > width:
                outside = [c for c in (*unnamed, *range(width, len(row.cells))) if row.cell(c) is not None]
                stray |= {column: row for column in outside if column not in stray}
                if len(outside) == sum(cell is not None for cell in row.cells):
                    continue
            kept.append(row)
        if remarks:
            self.sheet.place.note(f"rows of totals or remarks were left out: {listed(remarks)}")
        for column, row in stray.items():
            self._report_stray(row, column)
        return kept

    def _report_stray(self, row: Row, column: int) -> None:
        if self.sheet.delimiter and column >= len(self.headings):
            # The cells before it have probably moved too, so the row cannot be trusted.
            raise self.place(row, column).error(
                "the row has more cells than the header; give the column a heading, or put quotes "
                f"around a name or number that contains {quoted(self.sheet.delimiter)}"
            )
        self.place(row, column).note("the column has no heading and was left out")

    def _is_remark(self, row: Row) -> bool:
        first = row.cells[0]
        if len(row.cells) == 1 and isinstance(first, str) and first.startswith("#"):
            return first not in _EXCEL_ERRORS
        product = self.columns.get("product")
        # A "Total" with a stage of its own is a product.
        if product is None or ("stage" in self.columns and row.cell(self.columns["stage"]) is not None):
            return False
        name = row.cell(product) or first
        return isinstance(name, str) and name.casefold().rstrip(":") in _TOTALS

    def _readable(self, cell: Cell) -> Cell:
        if isinstance(cell, Unreadable):
            raise ValueError(cell.cause)
        if self.sheet.delimiter and cell in _EXCEL_ERRORS:
            raise ValueError("is a spreadsheet's error, not a value")
        return cell


def parse_name(cell: Cell) -> str | None:
    name = cell_text(cell)
    if len(name.encode()) > MAX_NAME_BYTES:
        raise ValueError(f"is too long: a name has at most {MAX_NAME_BYTES} bytes")
    return name or None
