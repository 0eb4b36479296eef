"""The rows below a header, and what is wrong with them."""

from collections.abc import Callable, Collection
from typing import TypeVar

from tankline_client._common.limits import MAX_NAME_BYTES
from tankline_client._common.wording import listed, quoted
from tankline_client._files.cells.sheet import Cell, Row, Unreadable, cell_text, is_dash
from tankline_client._files.headings import meaning, split_unit
from tankline_client._files.place import Place
from tankline_client._files.tables.header import Header

T = TypeVar("T")
_EXCEL_ERRORS = {"#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!", "#SPILL!", "#CALC!"}
_TOTALS = {"total", "totals", "grand total", "subtotal", "sum", "average", "total time"}
_TOTALS |= {"summe", "gesamt", "suma", "totale", "totaal", "razem", "итого", "合计", "总计", "合計"}


class Table:
    """The rows below a header, read a column at a time."""

    def __init__(
        self, header: Header, fields: Collection[str], most_rows: int, *, rows: list[Row] | None = None
    ) -> None:
        """`rows` are the sheet's rows below the header, if they have been read already."""
        self.sheet = header.sheet
        self.header = header
        self.headings = header.headings
        # By column, the time units that hold whatever the heading says.
        self.units: dict[int, str] = {}
        self.columns = self._find_columns(fields)
        self.rows = self._data_rows(self.sheet.body(header.number, most_rows) if rows is None else rows)

    def place(self, row: Row | None = None, column: int | None = None) -> Place:
        return self.header.place(row, column)

    def label(self, column: int) -> str:
        """The heading in quotes or, without one, the column's letters."""
        heading = self.headings[column] if self.header.lines else ""
        return quoted(heading) if heading else self.sheet.place.column_name(column)

    def row_name(self, row: Row) -> str:
        return self.sheet.place.row_name(row.number)

    def unit(self, column: int) -> str | None:
        return self.units.get(column) or split_unit(self.headings[column])[1]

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

    def optional_names(self, field: str) -> list[str | None]:
        """None where the cell is empty or a dash, and in every row if the table lacks the column."""
        if field not in self.columns:
            return [None] * len(self.rows)
        return self.read(self.columns[field], lambda cell: None if is_dash(cell) else cell_text(cell) or None)

    def _find_columns(self, fields: Collection[str]) -> dict[str, int]:
        roles = self.header.roles
        headings = self.headings if self.header.lines else []
        meanings = [(found, c) for c, found in enumerate(map(meaning, headings)) if found and c not in roles]
        chosen: dict[str, int] = {}
        for column, role in sorted(roles.items()):
            if role in fields and chosen.setdefault(role, column) != column:
                raise self.repeated(column, chosen[role])
        for weak in (False, True):
            better = set(chosen)
            for found, column in meanings:
                if found.weak != weak or found.field not in fields or found.field in better:
                    continue
                if found.field in chosen:
                    raise self.repeated(column, chosen[found.field])
                chosen[found.field] = column
        return chosen

    def repeated(self, column: int, first: int, reason: str = "") -> Exception:
        place = self.sheet.place
        other = f"{place.column_name(first)} ({quoted(self.headings[first])})"
        return self.place(column=column).error(
            f"means the same as {other}; keep one of them, or give it another role, as in "
            f'--column "{self.header.prefix}{place.column_label(column)}=ignore"'
            + (f". Note that {reason}" if reason else "")
        )

    def _data_rows(self, rows: list[Row]) -> list[Row]:
        repeats = [line.cells for line in self.header.lines]
        unnamed = [
            column
            for column, heading in enumerate(self.headings)
            if not heading and column not in self.header.roles
        ]
        width = len(self.headings)

        kept, remarks = [], []
        stray: dict[int, Row] = {}
        for row in rows:
            if row.cells in repeats:
                continue
            if self._is_remark(row):
                remarks.append(self.row_name(row).removeprefix("row "))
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
        if _is_comment(row):
            return True
        product = self.columns.get("product")
        stage = row.cell(self.columns["stage"]) if "stage" in self.columns else None
        if product is None or stage is not None:
            # A "Total" with a stage of its own is a product.
            return is_total(stage)
        name = row.cell(product) or row.cells[0]
        # A spreadsheet's subtotals are called "Rye Total".
        return is_total(name) or ("stage" in self.columns and is_total(cell_text(name).rpartition(" ")[2]))

    def _readable(self, cell: Cell) -> Cell:
        if isinstance(cell, Unreadable):
            raise ValueError(cell.cause)
        if self.sheet.delimiter and cell in _EXCEL_ERRORS:
            raise ValueError("is a spreadsheet's error, not a value")
        return cell


def is_caption(row: Row, header: Header) -> bool:
    """Whether a row is a remark, or the header over again."""
    return _is_comment(row) or row.cells in [line.cells for line in header.lines]


def _is_comment(row: Row) -> bool:
    first = row.cells[0]
    return (
        len(row.cells) == 1
        and isinstance(first, str)
        and first.startswith("#")
        and first not in _EXCEL_ERRORS
    )


def is_total(name: Cell) -> bool:
    return isinstance(name, str) and name.casefold().rstrip(":") in _TOTALS


def parse_name(cell: Cell) -> str | None:
    name = cell_text(cell)
    if len(name.encode()) > MAX_NAME_BYTES:
        raise ValueError(f"is too long: a name has at most {MAX_NAME_BYTES} bytes")
    return name or None
