"""Whether a table of changeovers is a list or a matrix, and the roles of its columns."""

from collections.abc import Collection, Sequence

from tankline_client._common.limits import MAX_CHANGEOVERS
from tankline_client._common.wording import quoted
from tankline_client._files.cells.sheet import Row, Sheet, cell_text
from tankline_client._files.headings import REMARKS, split_unit, squashed, words
from tankline_client._files.shape.columns import Columns
from tankline_client._files.shape.evidence import Evidence, is_value
from tankline_client._files.shape.given import IGNORE, GivenRoles
from tankline_client._files.shape.hints import field_of
from tankline_client._files.shape.long_columns import find_unit
from tankline_client._files.shape.shape import Shape
from tankline_client._files.shape.side.headers import as_header, columns_of, no_header, noted, words_above
from tankline_client._files.tables.header import Header, find_header
from tankline_client._files.tables.table import is_total

_OF_CHANGEOVERS = ("stage", "unit", "from_family", "to_family", "duration")
_WANTED = '"from_family", "to_family" and "duration"'


def changeovers_shape(sheet: Sheet, given: GivenRoles, stages: Collection[str]) -> Shape:
    """`stages` has the names of the plant's stages."""
    header = _header(sheet)
    columns = columns_of(header, given, "changeovers", _OF_CHANGEOVERS, MAX_CHANGEOVERS)
    corner = _corner(header, columns.evidence.rows)
    if corner is None:
        for role in ("from_family", "to_family"):
            if not columns.having(role) and (found := columns.hinted(role)):
                columns.assume(found[0], role, f"the {role}")
    if columns.having("from_family") and columns.having("to_family"):
        shape = _list(columns, stages)
    else:
        shape = _matrix(columns, corner, stages)
    if {"stage", "unit"}.isdisjoint(shape.table.columns):
        _note_named_stage(header, corner, stages)
    return shape


def _header(sheet: Sheet) -> Header:
    known = find_header(sheet, {"from_family"})
    # A "From" in the margin of a matrix marks no header.
    is_margin = known is not None and any(map(is_value, known.lines[-1].cells))
    header = (matrix_header(sheet) or known) if is_margin or not known else known
    if header := header or words_above(sheet):
        return header
    raise no_header(sheet, _WANTED)


def _list(columns: Columns, stages: Collection[str]) -> Shape:
    _find_stage(columns, columns.free(), stages)
    if not columns.having("duration"):
        timed = [column for column in columns.free() if columns.evidence.has_times(column)]
        found = columns.hinted("setup") or columns.hinted("duration")
        if not found:
            example = f"; name one, as in {columns.option(timed[0], 'duration')}" if timed else ""
            if len(timed) > 1:
                example += '. Times that differ by stage take a row each, with a column "stage"'
            raise columns.header.place().error(f'has no "duration" column{example}')
        columns.assume(found[0], "duration", "the duration")
    return noted(Shape("changeovers", columns.table(_OF_CHANGEOVERS)))


def _matrix(columns: Columns, corner: int | None, stages: Collection[str]) -> Shape:
    header = columns.header
    given = [c for c, role in columns.given.items() if role.field == "to_family"]
    side = next(iter(columns.having("from_family") or given), None)
    if side is None:
        if corner is None:
            raise no_header(header.sheet, _WANTED)
        side, first_word = corner, "".join(words(header.headings[corner])[:1])
        if field_of(first_word) == "to_family":
            raise columns.place(side).error(
                f"may mean that the families down the side are those that follow; give "
                f"{columns.option(side, 'to_family')} if so, or else {columns.option(side, 'from_family')}"
            )
        columns.assume(side, "from_family", "the families that come first", other="to_family")
    # To the right of the corner, a heading such as "Process" that has a row too is a family.
    families = set(columns.evidence.keys(side))
    named = [c for c in columns.having("stage") if header.headings[c].casefold() in families]
    columns.roles |= {column: "family" for column in named if column not in columns.given}
    _find_stage(columns, [column for column in columns.free() if column < side], stages)
    for column in columns.free():
        heading = header.headings[column]
        if heading and heading.casefold() not in families and squashed(heading) in REMARKS:
            columns.leave_out(column, "it has remarks")
    table = columns.table(("stage", "unit", columns.roles.get(side, "from_family")))
    if not any(map(is_total, header.headings)) and table.rows and is_total(table.rows[-1].cell(side)):
        table.place(table.rows.pop()).note("was left out as a row of totals")
    return Shape(
        "matrix", table, families=[c for c in table.other_columns() if columns.roles.get(c) != IGNORE]
    )


def _find_stage(columns: Columns, free: list[int], stages: Collection[str]) -> None:
    """A column of the stages' names is the stage, whatever its heading."""
    keys = {name.casefold() for name in stages}
    for column in free:
        is_of_stages = columns.evidence.has_names(column) and not keys.isdisjoint(
            columns.evidence.keys(column)
        )
        if is_of_stages and not columns.having("stage"):
            columns.assume(column, "stage", "the stage of each row", other=IGNORE)
    find_unit(columns)


def _note_named_stage(header: Header, corner: int | None, stages: Collection[str]) -> None:
    """A title, a corner or a sheet's name such as "Setup Mix" does not keep the table to that stage."""
    titles = [cell for row in header.sheet.head() if row.number < header.number for cell in row.cells]
    texts = [header.sheet.place.sheet or "", *map(cell_text, titles)]
    texts += [] if corner is None else [header.headings[corner]]
    said = f" {' '.join(word for text in texts for word in words(text))} "
    named = [name for name in stages if len(name) > 1 and f" {' '.join(words(name))} " in said]
    if len(named) == 1 < len(stages):
        header.sheet.place.note(
            f'holds for every stage; if it is for {quoted(named[0])} alone, say so in a column "stage"'
        )


def matrix_header(sheet: Sheet) -> Header | None:
    """The row whose names come again down the side."""
    rows = sheet.head()
    for index, row in enumerate(rows[:10]):
        header = as_header(sheet, row)
        if _corner(header, rows[index + 1 :]) is not None:
            return header
    return None


def _corner(header: Header, rows: Sequence[Row]) -> int | None:
    for column in range(min(len(header.headings) - 1, 4)):
        top = {split_unit(heading)[0].casefold() for heading in header.headings[column + 1 :]} - {""}
        side = {cell_text(row.cell(column)).casefold() for row in rows} - {""}
        is_named = not is_value(header.headings[column] or None)
        # A row of a list has a family from the side too, but with names below it and a time beside it.
        is_listed = Evidence(rows).has_names(column + 1) and any(map(is_value, top))
        if is_named and not is_listed and 2 * len(top & side) > max(1, min(len(top), len(side))):
            return column
    return None
