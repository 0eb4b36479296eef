"""The header of a table of products, also when no known word marks it, or when there is none."""

from collections import Counter
from dataclasses import replace
from itertools import pairwise

from tankline_client._files.cells.sheet import Row, Sheet, cell_text
from tankline_client._files.headings import VERTICES, meaning, split_unit, squashed
from tankline_client._files.place import column_letters
from tankline_client._files.shape.evidence import counts_up, is_value, plain_number
from tankline_client._files.shape.hints import field_of, hint, stem_of
from tankline_client._files.tables.draft import PRODUCT_FIELDS
from tankline_client._files.tables.header import Header, find_header, with_units

_OF_TIMES = (*VERTICES, "duration", "setup", "max_storage_time")
_SIZES = {"n", "m", "job", "jobs", "products", "stage", "stages", "machine", "machines"}


def products_header(sheet: Sheet) -> Header | None:
    """None if the sheet has no table of times. A header without `lines` is made up of column letters."""
    rows = sheet.head()
    known, guessed = find_header(sheet, {"product"}), header_by_values(sheet)
    header = guessed if known is None or (guessed and _is_mistaken(known, guessed)) else known
    return header and (_with_second_row(header, rows) if header.lines else header)


def is_parameters(sheet: Sheet) -> bool:
    """Whether it lists sizes, such as "Jobs, 3" and "Stages, 2", which would pass for products."""
    header = find_header(sheet, {"product"})
    is_worded = header is not None and not any(map(is_value, header.lines[-1].cells))
    if header and is_worded and {"value", "values"}.isdisjoint(map(squashed, header.headings)):
        return False
    rows = [[cell for cell in row.cells if cell is not None] for row in sheet.head()]
    labels = {
        squashed(cell_text(cells[0])).removeprefix("numberof").removeprefix("num").removeprefix("noof")
        for cells in rows
        if len(cells) > 1 and is_value(cells[1])
    }
    is_narrow = all(sum(map(is_value, cells)) <= 1 for cells in rows)
    sizes = labels & _SIZES
    return is_narrow and len(sizes) > 1 and bool(sizes - {"n", "m"} or labels == sizes)


def header_by_values(sheet: Sheet) -> Header | None:
    """The row of words above the numbers, or else what the first row of numbers looks like."""
    rows = [row for row in sheet.head() if not cell_text(row.cells[0]).startswith("# ")]
    valued = [row for row in rows if any(map(is_value, row.cells))]
    if not valued:
        return None
    width = max(Counter(len(row.cells) for row in valued).most_common(), key=lambda pair: pair[::-1])[0]
    for row, below in pairwise(rows):
        if row not in valued:
            # Of two rows of words, the lower is the header, unless it is the upper one's second row.
            if len(row.cells) >= max(2, width - 1) and (below in valued or below.cells[0] is None):
                return with_units(Header(sheet, row.number, _headings(row, below, width), [row]), below)
        elif len(row.cells) >= max(2, width):
            if _is_numbered_header(row, [other for other in valued if other.number > row.number]):
                return Header(sheet, row.number, [*map(cell_text, row.cells)], [row])
            break
    data = [row for row in valued if len(row.cells) > 1 and 2 * len(row.cells) > width]
    if not data:
        return None
    used = range(max(len(row.cells) for row in data))
    letters = [column_letters(c) if any(row.cell(c) is not None for row in data) else "" for c in used]
    return Header(sheet, data[0].number - 1, letters, [])


def _headings(row: Row, below: Row, width: int) -> list[str]:
    """One short, they lack that of the names: at the end, or at the start as R writes them."""
    headings = [*map(cell_text, row.cells)]
    if len(headings) == width - 1 and len(below.cells) == width:
        if not is_value(below.cells[-1]) and is_value(below.cells[0]):
            return [*headings, ""]
        if not is_value(below.cells[0]) and all(map(is_value, below.cells[1:])) and not field_of(headings[0]):
            return ["", *headings]
    return headings


def _is_numbered_header(row: Row, below: list[Row]) -> bool:
    """Whether a row that has numbers is a header, as ",0,1,2" and "Job,1,2,3" are."""
    if not below:
        return False
    words = [c for c, cell in enumerate(row.cells) if cell is not None and not is_value(cell)]
    if sum(all(is_value(other.cell(column)) for other in below) for column in words) > 1:
        return True
    first = next(column for column, cell in enumerate(below[0].cells) if cell is not None)
    corner, side = row.cell(first), [other.cell(first) for other in below]
    numbers = [number for number in map(plain_number, row.cells) if number is not None]
    are_counted = counts_up(numbers) and numbers[0] <= 1
    if is_value(corner):
        return are_counted and (numbers[0] == 0 or len(numbers) > 3)
    if field_of(cell_text(corner)) in ("product", "order", "stage"):
        return True
    if all(map(is_value, side)):
        # Among bare numbers, one odd cell is as likely a mistyped time as a corner.
        return are_counted or counts_up([plain_number(cell) or 0.0 for cell in side])
    stems = {stem_of(cell_text(cell)) for cell in side}
    stands_out = len(stems) == 1 and stem_of(cell_text(corner)) not in stems
    has_more_words = any(all(is_value(other.cell(c)) for other in below) for c in words) and are_counted
    return corner is None or has_more_words or (are_counted and (stands_out or len(numbers) > 3))


def _is_mistaken(known: Header, guessed: Header) -> bool:
    """Whether the row with a word for "product" is a title, or a row of data with a name like "Batch"."""
    if not guessed.lines or guessed.lines[0] in known.lines:
        return False
    if guessed.number > known.number:
        return len(known.headings) < len(guessed.headings) and guessed.lines[0].cells[0] is not None
    values = [cell for cell in known.lines[0].cells if is_value(cell)]
    numbers = [number for number in map(plain_number, values) if number is not None]
    is_weak = all(found.weak for found in map(meaning, known.headings) if found)
    return (
        bool(values) and is_weak and not counts_up(numbers) and len(known.headings) <= len(guessed.headings)
    )


def _with_second_row(header: Header, rows: list[Row]) -> Header:
    """Take in the row below or above, if the header has two."""
    above = next((row for row in reversed(rows) if row.number < header.lines[0].number), None)
    below, after = [*(row for row in rows if row.number > header.number), None, None][:2]
    headings = header.headings
    if below and _continues(header, below):
        joined = _joined(headings, [*map(cell_text, below.cells)])
        header = with_units(Header(header.sheet, below.number, joined, [*header.lines, below]), after)
        below = next((row for row in rows if row.number > header.number), None)
    elif above and len(header.lines) == 1:
        upper = [*map(cell_text, above.cells)]
        named = [heading for heading in headings if heading]
        is_grouped = any(field_of(text) in _OF_TIMES for text in (*upper, *named))
        has_gap = not headings[0] or any(field_of(text) in PRODUCT_FIELDS for text in upper[len(headings) :])
        if sum(map(bool, upper)) > 1 and is_grouped and (len(set(named)) < len(named) or has_gap):
            header = Header(header.sheet, header.number, _joined(upper, headings), [above, *header.lines])
    # pandas puts the heading of the names in a row of its own.
    if below and len(below.cells) == 1 and len(header.lines) > 1 and not header.headings[0]:
        headings = [cell_text(below.cells[0]), *header.headings[1:]]
        return replace(header, number=below.number, headings=headings, lines=[*header.lines, below])
    return header


def _continues(header: Header, row: Row) -> bool:
    """Whether the row below a header has more headings, and so no product's name."""
    filled = [column for column, heading in enumerate(header.headings) if heading]
    first = next((c for c in filled if field_of(header.headings[c]) == "product"), None)
    name = 0 if first is None and not header.headings[0] else filled[0] if first is None else first
    if cell_text(row.cell(name)) not in ("", header.headings[name]) or row.cells == header.lines[0].cells:
        return False
    if not any(map(is_value, row.cells)):
        return any(cell is not None for cell in row.cells[: len(header.headings)])
    numbers = [number for number in map(plain_number, row.cells) if number is not None]
    has_gap = any(c not in filled for c, cell in enumerate(row.cells) if cell is not None)
    return has_gap and counts_up(numbers) and numbers[0] <= 1


def _joined(upper: list[str], lower: list[str]) -> list[str]:
    """One heading for each column. A heading in the upper row holds for the empty cells after it."""
    headings, group = [], ""
    for column in range(max(len(upper), len(lower))):
        own, text = (row[column] if column < len(row) else "" for row in (upper, lower))
        group = own or group
        headings.append(_heading(group, text) if text and text != group else text or own)
    return headings


def _heading(group: str, text: str) -> str:
    (name, group_unit), (part, own_unit) = split_unit(group), split_unit(text)
    unit = f" ({own_unit or group_unit})" if own_unit or group_unit else ""
    above, below = ("setup" if hint(each) == "setup" else field_of(each) for each in (name, part))
    if not name or above in ("product", "order"):
        return text
    if above in _OF_TIMES:
        if below:
            return f"{part}{unit}" if below in _OF_TIMES else text
        return f"{part}{unit}" if above == "duration" else f"{part} {above}{unit}"
    if below in _OF_TIMES or (above == "stage" and part.isdecimal()):
        return f"{name} {part}{unit}"
    return text if below else f"{part}{unit}"
