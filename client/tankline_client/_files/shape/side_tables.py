"""The shapes of the tables beside the products: stages, changeovers, orders and shifts."""

import re
from collections.abc import Collection, Sequence

from tankline_client._common.limits import MAX_CHANGEOVERS, MAX_PRODUCTS, MAX_STAGES, MAX_UNITS, MAX_WINDOWS
from tankline_client._common.wording import listed, quoted
from tankline_client._files.cells.sheet import Row, Sheet, cell_text
from tankline_client._files.headings import split_unit, squashed
from tankline_client._files.shape.advice import note_left_out
from tankline_client._files.shape.columns import Columns
from tankline_client._files.shape.evidence import is_value
from tankline_client._files.shape.find_header import header_by_values
from tankline_client._files.shape.given import IGNORE, GivenRoles
from tankline_client._files.shape.hints import hint
from tankline_client._files.shape.long_columns import find_unit
from tankline_client._files.shape.shape import Shape
from tankline_client._files.tables import lacking
from tankline_client._files.tables.draft import PRODUCT_FIELDS, STAGE_FIELDS
from tankline_client._files.tables.header import Header, find_header

_OF_STAGES = ("stage", "units", "unit", *STAGE_FIELDS, "max_storage_time", "last_family")
_OF_CHANGEOVERS = ("stage", "unit", "from_family", "to_family", "duration")
_OF_ORDERS = ("order", "product", *PRODUCT_FIELDS)
_SHIFT_HEADINGS = {
    "stage": "stage stages stagename where for appliesto",
    "unit": "unit units machine machines equipment resource",
    "kind": "kind type what",
    "days": "days day weekdays weekday",
    "shift": "shift shifts hours workinghours open when",
    "break": "break breaks pause",
    "holiday": "holiday holidays date dates closedon",
    "from": "from start begin downfrom servicefrom downtimefrom closedfrom servicestart",
    "to": "to until end downto serviceto downtimeto closedto closeduntil serviceend",
    IGNORE: "note notes comment comments remark remarks reason name description",
}
_SHIFT_ROLES = {word: role for role, headings in _SHIFT_HEADINGS.items() for word in headings.split()}
_WHEN = re.compile(r"\d|always|daily|week|\b(?:mon|tue|wed|thu|fri|sat|sun)", re.IGNORECASE)
_OF_SHIFTS = tuple(role for role in _SHIFT_HEADINGS if role != IGNORE)


def stages_shape(sheet: Sheet, given: GivenRoles) -> Shape:
    header = find_header(sheet, {"stage", "product"}) or _row_with(sheet, "stage") or _words_above(sheet)
    if header is None:
        raise _no_header(sheet, '"stage" and its settings')
    columns = _columns(header, given, "stages", _OF_STAGES, MAX_STAGES + MAX_UNITS)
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
    return _noted(Shape("stages", columns.table(_OF_STAGES)))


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


def changeovers_shape(sheet: Sheet, given: GivenRoles) -> Shape:
    header = find_header(sheet, {"from_family"}) or matrix_header(sheet) or _words_above(sheet)
    if header is None:
        raise _no_header(sheet, '"from_family", "to_family" and "duration"')
    columns = _columns(header, given, "changeovers", _OF_CHANGEOVERS, MAX_CHANGEOVERS)
    if not columns.having("from_family"):
        if (corner := _corner(header, columns.evidence.rows)) is None:
            raise _no_header(sheet, '"from_family", "to_family" and "duration"')
        columns.assume(
            corner, "from_family", "the families that come first, with those that follow along the top"
        )
    if not columns.having("to_family"):
        # To the right of the corner, a heading such as "Process" that has a row too is a family.
        families = set(columns.evidence.keys(columns.having("from_family")[0]))
        named = [c for c in columns.having("stage") if header.headings[c].casefold() in families]
        columns.roles |= {column: "family" for column in named if column not in columns.given}
        find_unit(columns)
        table = columns.table(("stage", "unit", "from_family"))
        return Shape(
            "matrix", table, families=[c for c in table.other_columns() if columns.roles.get(c) != IGNORE]
        )
    find_unit(columns)
    if not columns.having("duration"):
        timed = [column for column in columns.free() if columns.evidence.has_times(column)]
        found = columns.hinted("setup") or columns.hinted("duration")
        if not found:
            example = f"; name one, as in {columns.option(timed[0], 'duration')}" if timed else ""
            raise header.place().error(f'has no "duration" column{example}')
        columns.assume(found[0], "duration", "the duration")
    return _noted(Shape("changeovers", columns.table(_OF_CHANGEOVERS)))


def matrix_header(sheet: Sheet) -> Header | None:
    """The row whose names come again down the side."""
    rows = sheet.head()
    for index, row in enumerate(rows[:10]):
        header = _as_header(sheet, row)
        if _corner(header, rows[index + 1 :]) is not None:
            return header
    return None


def _corner(header: Header, rows: Sequence[Row]) -> int | None:
    for column in range(min(len(header.headings) - 1, 4)):
        top = {split_unit(heading)[0].casefold() for heading in header.headings[column + 1 :]} - {""}
        side = {cell_text(row.cell(column)).casefold() for row in rows} - {""}
        is_named = not is_value(header.headings[column] or None)
        if is_named and 2 * len(top & side) > max(1, min(len(top), len(side))):
            return column
    return None


def orders_shape(sheet: Sheet, given: GivenRoles, recipes: Collection[str]) -> Shape | None:
    """None if no column names the products. `recipes` has their keys."""
    header = find_header(sheet, {"product"}) or _row_with(sheet, "product") or _words_above(sheet)
    if header is None:
        return None
    columns = _columns(header, given, "orders", _OF_ORDERS, MAX_PRODUCTS)
    evidence = columns.evidence
    named = [*columns.having("product"), *columns.hinted("product")]
    if "product" not in columns.roles.values():
        matches = {c: sum(key in recipes for key in evidence.keys(c)) for c in (*named, *columns.free())}
        # Numbers match the names of numbered products by chance.
        fitting = [c for c, count in matches.items() if count and (c in named or evidence.has_names(c))]
        product = max(fitting, key=matches.__getitem__, default=named[0] if named else None)
        if product is None:
            return None
        columns.roles[product] = "product"
    others = [c for c in columns.having("product") if c not in columns.roles]
    orders = [c for c in others if hint(header.headings[c]) == "order"] or columns.hinted("order")
    orders = orders or [c for c in columns.free() if columns.word(c) in ("id", "no", "nr", "number")]
    if orders and not columns.having("order"):
        columns.roles[orders[0]] = "order"
    for role in ("batches", "due_time", "release_time", "priority"):
        if not columns.having(role) and (found := columns.hinted(role)):
            columns.assume(found[0], role, f"the {role}", other=IGNORE)
    if not columns.having("batches") and (found := columns.hinted("quantity") or columns.hinted("units")):
        raise columns.place(found[0]).error(
            f"may count batches, or pieces or kilograms, with which times do not grow; give "
            f"{columns.option(found[0], 'batches')}, or {columns.option(found[0], IGNORE)} for one batch each"
        )
    return _noted(Shape("orders", columns.table(_OF_ORDERS)))


def has_shifts(sheet: Sheet, *, is_sure: bool) -> bool:
    """Whether it says when units are closed, and is no roster or diary. `is_sure` is what its name says."""
    header = shifts_header(sheet)
    if header is None or not {"product", "job"}.isdisjoint(map(squashed, header.headings)):
        return False
    roles = {column: _shift_role(heading) for column, heading in enumerate(header.headings) if heading}
    rows = [row for row in sheet.head() if row.number > header.number]
    if not is_sure and None in roles.values():
        return False
    is_diary = not is_sure and {"stage", "unit", "kind"}.isdisjoint(roles.values())
    telling = [c for c, role in roles.items() if role in ("shift", "days", "break", "holiday", "from")]
    telling = [c for c in telling if not (is_diary and squashed(header.headings[c]).startswith("date"))]
    texts = [cell_text(row.cell(column)) for row in rows for column in telling]
    return (is_sure and not rows) or any(_WHEN.search(text) for text in texts)


def shifts_header(sheet: Sheet) -> Header | None:
    """The row with the most headings of a table of shifts, if one of them tells when."""
    headers = [_as_header(sheet, row) for row in sheet.head()]
    roles = [{_shift_role(heading) for heading in header.headings} - {None} for header in headers]
    fitting = [k for k, found in enumerate(roles) if found & {"shift", "days", "break", "holiday", "from"}]
    return headers[max(fitting, key=lambda k: len(roles[k]))] if fitting else None


def shifts_shape(sheet: Sheet, given: GivenRoles) -> Shape:
    header = shifts_header(sheet) or _words_above(sheet)
    if header is None:
        raise _no_header(sheet, '"shift", "holiday", or "from" and "to"')
    columns = _columns(header, given, "shifts", _OF_SHIFTS, MAX_WINDOWS)
    unknown = []
    for column, heading in enumerate(header.headings):
        if heading and column not in columns.roles:
            if role := _shift_role(heading):
                columns.roles[column] = role
            elif columns.evidence.sample(column):
                unknown.append(column)
    if unknown:
        # A column that is left out here could be all that tells a shift from a stop.
        raise columns.place(unknown[0]).error(
            f"is none of {', '.join(_OF_SHIFTS)} and note; give it one of these roles, or "
            f"{columns.option(unknown[0], IGNORE)}"
        )
    return Shape("shifts", columns.table(_OF_SHIFTS))


def _shift_role(heading: str) -> str | None:
    word = squashed(split_unit(heading)[0])
    return _SHIFT_ROLES.get(word) or _SHIFT_ROLES.get(word.removesuffix("time").removesuffix("date"))


def _columns(header: Header, given: GivenRoles, table: str, fields: Collection[str], most: int) -> Columns:
    return Columns(header, header.sheet.body(header.number, most), given.of(header, table, fields))


def _noted(shape: Shape) -> Shape:
    note_left_out(shape)
    return shape


def _as_header(sheet: Sheet, row: Row) -> Header:
    return Header(sheet, row.number, [*map(cell_text, row.cells)], [row])


def _row_with(sheet: Sheet, field: str) -> Header | None:
    """A header that may have a single heading."""
    headers = (_as_header(sheet, row) for row in sheet.head())
    return next((header for header in headers if field in header.fields), None)


def _words_above(sheet: Sheet) -> Header | None:
    """A header of unknown words, to which --column can give roles."""
    header = header_by_values(sheet)
    if header is None:
        rows = sheet.head()
        return _as_header(sheet, max(rows[:5], key=lambda row: len(row.cells))) if len(rows) > 1 else None
    return header if header.lines else None


def _no_header(sheet: Sheet, wanted: str) -> Exception:
    widest = max(sheet.head()[:5], key=lambda row: len(row.cells), default=None)
    if widest is None:
        return sheet.place.error("is empty")
    headings = listed([quoted(cell_text(cell)) for cell in widest.cells])
    return sheet.place.error(
        f'has no header row with {wanted}; row {widest.number} has {headings}. --column "HEADING=ROLE" '
        "gives other headings their roles"
    )
