"""A sheet's header, wherever it stands and however many rows it takes."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from itertools import zip_longest

from tankline_client._common.clock import unit_symbol
from tankline_client._files.cells.sheet import Row, Sheet, cell_text
from tankline_client._files.headings import VERTICES, meaning, split_unit
from tankline_client._files.place import Place


@dataclass(frozen=True)
class Header:
    sheet: Sheet
    number: int
    headings: list[str]
    # The rows that it takes. A table without a header has none, and its columns' letters for headings.
    lines: list[Row]
    # By column, the roles that hold whatever the heading says.
    roles: Mapping[int, str] = field(default_factory=dict)
    # What keeps a --column to this table, such as "orders:".
    prefix: str = ""

    def place(self, row: Row | None = None, column: int | None = None) -> Place:
        """A cell, a row or, without a row, a heading."""
        has_heading = self.lines and column is not None and column < len(self.headings)
        number = row.number if row else self.number if self.lines else None
        return self.sheet.place.at(number, column, self.headings[column or 0] if has_heading else "")

    @property
    def fields(self) -> set[str]:
        return {found.field for found in map(meaning, self.headings) if found}


def find_header(sheet: Sheet, needs: Collection[str]) -> Header | None:
    """The best of the first rows that has one of these fields; a title may have one too."""
    rows = sheet.head()
    headers = [_header(sheet, rows, index) for index in range(len(rows))]
    fitting = [h for h in headers if h.fields.intersection(needs) and sum(map(bool, h.headings)) > 1]
    best = max(fitting, key=_likeness, default=None)
    return best and with_units(best, next((row for row in rows if row.number > best.number), None))


def _likeness(header: Header) -> tuple[int, int]:
    words = [heading for heading in header.headings if any(map(str.isalpha, heading))]
    return len(words) + len(header.fields), len(header.lines)


def _header(sheet: Sheet, rows: list[Row], index: int) -> Header:
    """The row as a header, joined to the one above if that has stages over low, mode and high."""
    row = rows[index]
    headings = [cell_text(cell) for cell in row.cells]
    fields = [found.field if (found := meaning(heading)) else None for heading in headings]
    if not index or not any(fields.count(vertex) > 1 for vertex in (*VERTICES, "duration")):
        return Header(sheet, row.number, headings, [row])
    above = rows[index - 1]
    if sum(cell is not None for cell in above.cells) < 2:
        return Header(sheet, row.number, headings, [row])
    joined, stage = [], ""
    for column in range(max(len(headings), len(above.cells))):
        upper, lower = cell_text(above.cell(column)), cell_text(row.cell(column))
        stage = upper or stage
        if lower and fields[column] in (*VERTICES, "duration", "max_storage_time"):
            name, unit = split_unit(stage)
            joined.append(f"{name} {lower}" + (f" ({unit})" if unit else ""))
        else:
            joined.append(lower or upper)
    return Header(sheet, row.number, joined, [above, row])


def with_units(header: Header, below: Row | None) -> Header:
    """Take in a row that has nothing but the columns' time units, or dashes."""
    units = [cell_text(cell).strip("()[]-–") for cell in below.cells] if below else []
    if len(units) > 1 and units[0].casefold() in ("unit", "units", "time unit") and all(units):
        units[0] = ""
    if below is None or units[0] or not all(map(unit_symbol, filter(None, units))):
        return header
    pairs = zip_longest(header.headings, units, fillvalue="")
    headings = [f"{heading} ({unit})" if heading and unit else heading for heading, unit in pairs]
    return Header(header.sheet, below.number, headings, [*header.lines, below])
