"""Write tables as an xlsx workbook in which text stays text."""

import re
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any, BinaryIO

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font, PatternFill
from rich.cells import cell_len

from tankline_client._common.wording import printable
from tankline_client._files.place import column_letters

Value = str | float | datetime | None

# Excel would take this for the code of a character.
_LOOKS_ESCAPED = re.compile(r"_(?=x[0-9A-Fa-f]{4}_)")


def write_workbook(file: BinaryIO, tables: Mapping[str, Sequence[Sequence[Value]]]) -> None:
    """Write a sheet for each table, whose first row is its header."""
    book = Workbook(write_only=True)
    # There are no formulas, and the flag would stay on through a user's edits with some programs.
    book.calculation.fullCalcOnLoad = None
    for title, (header, *rows) in tables.items():
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "A2"
        for index, column in enumerate(zip(header, *rows[:500], strict=True)):
            width = max(cell_len(str(value)) for value in column)
            sheet.column_dimensions[column_letters(index)].width = min(width, 110) + 3
        sheet.append([_heading(sheet, text) for text in header])
        for row in rows:
            sheet.append([_cell(sheet, value) for value in row])
    book.save(file)


def _heading(sheet: Any, text: Value) -> Any:
    cell = WriteOnlyCell(sheet, text)
    cell.font, cell.fill = Font(bold=True), PatternFill("solid", fgColor="DDE6EE")
    return cell


def _cell(sheet: Any, value: Value) -> Any:
    if isinstance(value, datetime):
        # A workbook knows no time zones, so it gets the time on the plant's wall clock.
        cell = WriteOnlyCell(sheet, value.replace(tzinfo=None))
        cell.number_format = "yyyy-mm-dd hh:mm:ss" if value.second else "yyyy-mm-dd hh:mm"
        return cell
    if not isinstance(value, str):
        return value
    text = _LOOKS_ESCAPED.sub("_x005F_", printable(value))
    if not text.startswith(("=", "+", "-", "@", "#")):
        return text
    cell = WriteOnlyCell(sheet, text)
    # The prefix keeps it text even after the user has edited the cell.
    cell.data_type, cell.quotePrefix = "s", True
    return cell
