"""The shape of a table of products: its header, which way it runs, its layout and its names."""

from collections.abc import Collection
from dataclasses import replace
from itertools import pairwise

from tankline_client._common.limits import MAX_OPERATIONS, MAX_PRODUCTS, MAX_UNIT_OPTIONS
from tankline_client._common.wording import listed, quoted
from tankline_client._files.cells.sheet import Row, Sheet, cell_text
from tankline_client._files.headings import squashed
from tankline_client._files.shape import long_columns
from tankline_client._files.shape.advice import note_left_out
from tankline_client._files.shape.columns import Columns
from tankline_client._files.shape.doubtful_rows import note_doubtful_rows
from tankline_client._files.shape.evidence import Evidence, counts_up
from tankline_client._files.shape.find_header import is_parameters, products_header
from tankline_client._files.shape.given import GivenRoles
from tankline_client._files.shape.hints import field_of, is_process, stem_of
from tankline_client._files.shape.shape import Shape
from tankline_client._files.shape.turning import stages_run_down, turned
from tankline_client._files.shape.wide_columns import wide_shape
from tankline_client._files.tables import lacking
from tankline_client._files.tables.draft import DURATION_FIELDS
from tankline_client._files.tables.header import Header
from tankline_client._files.tables.table import is_caption

_INDEX = ("", "id", "no", "nr", "number", "index", "code", "unnamed0")


def products_shape(
    sheet: Sheet, given: GivenRoles, transpose: bool | None, declared: Collection[str]
) -> Shape:
    """`declared` has the keys of the stages that a table of stages lists."""
    header = _header(sheet)
    rows = sheet.body(header.number, _most_rows(header, given))
    if ignored := given.ignored_rows(header, rows):
        rows = [row for row in rows if row.number not in ignored]
    may_turn = not long_columns.is_long(header) if transpose is None else transpose
    data = [row for row in rows if not is_caption(row, header)] if may_turn else []
    if transpose is None and may_turn:
        transpose = _should_turn(header, data, declared)
    if transpose and data:
        header = _header(turned(header, data))
        rows = header.sheet.body(header.number, MAX_PRODUCTS)
    columns = Columns(header, rows, given.of(header, "products", long_columns.ROLES))
    if not header.lines:
        sheet.place.note(
            f"has no header, so each {'column' if transpose else 'row'} was read as a product"
            + (
                ", and each column as a stage; if it is the other way round, give --transpose"
                * (not transpose)
            )
        )
    _find_names(columns)
    refuse_deadline(columns)
    shape = long_columns.long_shape(columns) or wide_shape(columns, declared)
    note_left_out(shape)
    if shape.layout == "wide":
        note_doubtful_rows(shape)
    return shape


def is_schedule(header: Header) -> bool:
    return "safe_start" in header.headings and not {"likely_start", "safe_end"}.isdisjoint(header.headings)


def _header(sheet: Sheet) -> Header:
    if not sheet.head():
        raise sheet.place.error("is empty")
    header = products_header(sheet)
    if header is None:
        widest = max(sheet.head()[:5], key=lambda row: len(row.cells))
        raise sheet.place.error(
            f'has no header row with "product" (or "job"), and no rows of times; row {widest.number} has '
            + listed([quoted(cell_text(cell)) for cell in widest.cells])
        )
    if is_schedule(header):
        raise sheet.place.error("holds a schedule, not a problem")
    if is_parameters(sheet):
        raise sheet.place.error("lists the sizes of a problem, and not its times; give the table of times")
    return replace(header, headings=list(header.headings))


def _most_rows(header: Header, given: GivenRoles) -> int:
    """The limit for the longest layout that the first rows allow."""
    fields = [field_of(heading) for heading in header.headings]
    fields += [role.field for role in given.of(header, "products", long_columns.ROLES).values()]
    stages = sum(field in ("stage", "step", "unit") for field in fields)
    if "unit" in fields or fields.count("stage") > 1:
        return MAX_UNIT_OPTIONS + MAX_OPERATIONS
    first = Evidence([row for row in header.sheet.head() if row.number > header.number])
    return (
        MAX_OPERATIONS
        if stages or sum(map(first.has_names, range(len(header.headings)))) > 1
        else MAX_PRODUCTS
    )


def _should_turn(header: Header, rows: list[Row], declared: Collection[str]) -> bool:
    down = stages_run_down(header, rows, declared)
    place = header.sheet.place
    if down:
        place.note(
            "has the stages down the side, so each column was read as a product; if not, give --no-transpose"
        )
    elif down is None:
        place.note(
            "each row was read as a product, though the names look like stages; if they are, give --transpose"
        )
    return bool(down)


def _find_names(columns: Columns) -> None:
    """Give the role "product" to a column if no heading has it."""
    if columns.having("product"):
        return
    evidence, headings = columns.evidence, columns.header.headings
    hinted = columns.hinted("product") or columns.hinted("order")
    free = [column for column in columns.free() if evidence.sample(column)]
    # A corner that says "Machine" may speak of the headings beside it.
    corner = [c for c in columns.having("stage")[:1] if c not in columns.given and c < min(free, default=0)]
    if corner and not hinted and not columns.having(*DURATION_FIELDS) and not evidence.repeats(corner[0]):
        hinted = corner
    if hinted:
        columns.assume(hinted[0], "product", "the names of the products")
    if hinted or not free:
        return
    first = free[0]
    texts = [c for c in free if evidence.has_names(c) and field_of(headings[c]) not in ("stage", "due_time")]
    names = [column for column in texts if column == first or not evidence.repeats(column)]
    if names and (names[0] <= first + 1 or not _has_numbers_of_products(columns, first)):
        columns.assume(names[0], "product", "the names of the products")
    elif _has_numbers_of_products(columns, first):
        columns.assume(first, "product", "the numbers of the products", other="stage")
    elif columns.header.lines:
        columns.place(first).note(
            f"was read as a stage, and the products were called P1, P2 and so on; if it has their names, "
            f"give {columns.option(first, 'product')}"
        )


def _has_numbers_of_products(columns: Columns, column: int) -> bool:
    headings, numbers = columns.header.headings, columns.evidence.numbers(column)
    if not columns.header.lines:
        return len(numbers) > 2 and counts_up(numbers) and numbers[0] <= 1
    if squashed(headings[column]) in _INDEX:
        return True
    stem = stem_of(headings[column])
    stems = [stem_of(heading) for heading in headings[column + 1 :]]
    if is_process(headings[column]) or (stem is not None and stem in stems) or not stems:
        return False
    if not numbers or not all(map(float.is_integer, numbers)) or columns.evidence.repeats(column):
        return len(stems) > 1 and bool(columns.having("stage") or columns.hinted("stage"))
    # Beside M1 and M2, a first column that is no M is hardly a stage.
    is_odd_one = len(stems) > 1 and stems[0] is not None and stems[0] == stems[1]
    rises = all(a < b for a, b in pairwise(numbers))
    return is_odd_one or counts_up(numbers) or (rises and len(numbers) > 3) or min(numbers) >= 1_000


def refuse_deadline(columns: Columns) -> None:
    due = [column for column in columns.having("due_time") if column not in columns.roles]
    hard = [column for column in due if "deadline" in squashed(columns.header.headings[column])]
    if hard and len(due) > 1:
        raise columns.place(hard[0]).error(
            f"{lacking.DEADLINE}. Give {columns.option(hard[0], 'ignore')} to plan for the due times, or "
            f"{columns.option(hard[0], 'due_time')} to plan for the deadlines"
        )
