"""Finding the header of a table beside the products."""

from collections.abc import Collection
from dataclasses import replace

from tankline_client._common.wording import listed, quoted
from tankline_client._files.cells.sheet import Row, Sheet, cell_text
from tankline_client._files.shape.advice import note_left_out
from tankline_client._files.shape.columns import Columns
from tankline_client._files.shape.find_header import header_by_values
from tankline_client._files.shape.given import GivenRoles
from tankline_client._files.shape.shape import Shape
from tankline_client._files.tables.header import Header


def columns_of(header: Header, given: GivenRoles, table: str, fields: Collection[str], most: int) -> Columns:
    rows = header.sheet.body(header.number, most)
    return Columns(replace(header, prefix=f"{table}:"), rows, given.of(header, table, fields))


def noted(shape: Shape) -> Shape:
    note_left_out(shape)
    return shape


def as_header(sheet: Sheet, row: Row) -> Header:
    return Header(sheet, row.number, [*map(cell_text, row.cells)], [row])


def row_with(sheet: Sheet, field: str) -> Header | None:
    """A header that may have a single heading."""
    headers = (as_header(sheet, row) for row in sheet.head())
    return next((header for header in headers if field in header.fields), None)


def words_above(sheet: Sheet) -> Header | None:
    """A header of unknown words, to which --column can give roles."""
    header = header_by_values(sheet)
    if header is None:
        rows = sheet.head()
        return as_header(sheet, max(rows[:5], key=lambda row: len(row.cells))) if len(rows) > 1 else None
    return header if header.lines else None


def no_header(sheet: Sheet, wanted: str) -> Exception:
    widest = max(sheet.head()[:5], key=lambda row: len(row.cells), default=None)
    if widest is None:
        return sheet.place.error("is empty")
    headings = listed([quoted(cell_text(cell)) for cell in widest.cells])
    return sheet.place.error(
        f'has no header row with {wanted}; row {widest.number} has {headings}. --column "HEADING=ROLE" '
        "gives other headings their roles"
    )
