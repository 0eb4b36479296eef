"""The roles of the columns in a table of stages or of units."""

from tankline_client._common.limits import MAX_STAGES, MAX_UNITS
from tankline_client._files.cells.sheet import Sheet, cell_text
from tankline_client._files.shape.columns import Columns
from tankline_client._files.shape.given import IGNORE, GivenRoles
from tankline_client._files.shape.long_columns import find_unit
from tankline_client._files.shape.shape import Shape
from tankline_client._files.shape.side.headers import columns_of, no_header, noted, row_with, words_above
from tankline_client._files.tables import lacking
from tankline_client._files.tables.draft import STAGE_FIELDS
from tankline_client._files.tables.header import find_header

_OF_STAGES = ("stage", "units", "unit", *STAGE_FIELDS, "max_storage_time", "last_family")


def stages_shape(sheet: Sheet, given: GivenRoles) -> Shape:
    header = find_header(sheet, {"stage", "product"}) or row_with(sheet, "stage") or words_above(sheet)
    if header is None:
        raise no_header(sheet, '"stage" and its settings')
    columns = columns_of(header, given, "stages", _OF_STAGES, MAX_STAGES + MAX_UNITS)
    evidence = columns.evidence
    # In this table, a "name" is a stage's and an "order" is its step.
    for column in columns.having("product"):
        stages = columns.having("stage")
        if columns.word(column) == "order":
            columns.roles[column] = IGNORE if columns.having("step") else "step"
        elif not stages or (
            columns.word(stages[0]) in ("units", "machines") and evidence.has_times(stages[0])
        ):
            columns.roles[column] = "stage"
        else:
            columns.leave_out(column, f"if it names a unit, give {columns.option(column, 'unit')}")
    if not columns.having("stage"):
        if not (names := columns.hinted("stage") or [c for c in columns.free() if evidence.has_names(c)]):
            raise header.place().error('has no "stage" column; name one with --column "HEADING=stage"')
        columns.assume(names[0], "stage", "the names of the stages")
    find_unit(columns)
    for role in ("units", "last_family"):
        if not columns.having(role):
            columns.roles |= dict.fromkeys(columns.hinted(role)[:1], role)
    if not columns.having("units"):
        for column in columns.hinted("quantity")[:1]:
            columns.leave_out(
                column, f"if it counts the stage's units, give {columns.option(column, 'units')}"
            )
    _check_single_units(columns)
    _check_availability(columns)
    return noted(Shape("stages", columns.table(_OF_STAGES)))


def _check_single_units(columns: Columns) -> None:
    evidence = columns.evidence
    for column in columns.having("unit"):
        is_one_each = not evidence.repeats(columns.having("stage")[0])
        if column not in columns.given and evidence.has_times(column) and is_one_each:
            columns.place(column).note(
                f"was read as the name of a unit; if it counts them, give {columns.option(column, 'units')}"
            )


def _check_availability(columns: Columns) -> None:
    """An "availability" of 480 is more often minutes a day than the time at which a stage is free."""
    for column in columns.having("available_time"):
        word, evidence = columns.word(column), columns.evidence
        if column in columns.given or word == "availablefrom":
            continue
        ignore = f"{lacking.HOURS_A_DAY}, with {columns.option(column, IGNORE)}"
        if any(cell_text(cell).endswith("%") for cell in evidence.sample(column)):
            raise columns.place(column).error(f"cannot be a share of the time; {ignore}")
        # Some stage is usually free from the start.
        numbers = evidence.numbers(column)
        are_all_late, is_vague = len(numbers) > 1 and min(numbers) > 0, word != "availabletime"
        if are_all_late and is_vague:
            raise columns.place(column).error(
                "may be how long each stage works in a day, or the time from which it is free. For the "
                f"second, give {columns.option(column, 'available_time')}; {ignore}"
            )
        is_exact = columns.header.headings[column].casefold().startswith("available_time")
        if evidence.has_times(column) and (is_vague or (are_all_late and not is_exact)):
            columns.place(column).note(f"was read as the time from which the stage is free; {ignore}")
