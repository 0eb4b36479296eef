"""The roles of the columns in a table of shifts, and whether its hours are open or closed."""

import re
from pathlib import Path

from tankline_client._common.limits import MAX_WINDOWS
from tankline_client._files.cells.sheet import Sheet, cell_text
from tankline_client._files.headings import split_unit, squashed, words
from tankline_client._files.shape.given import IGNORE, GivenRoles
from tankline_client._files.shape.shape import Shape
from tankline_client._files.shape.side.headers import (
    as_header,
    columns_of,
    no_header,
    words_above,
)
from tankline_client._files.tables.header import Header
from tankline_client._files.tables.table import Table

_SHIFT_HEADINGS = {
    "stage": "stage stages stagename where for appliesto",
    "unit": "unit units machine machines equipment resource",
    "kind": "kind type what",
    "days": "days day weekdays weekday",
    "shift": "shift shifts hours workinghours open when",
    "break": "break breaks pause",
    "holiday": "holiday holidays date dates closedon",
    "from": "from start begin shiftstart downfrom servicefrom downtimefrom closedfrom servicestart",
    "to": "to until end shiftend downto serviceto downtimeto closedto closeduntil serviceend",
    IGNORE: "note notes comment comments remark remarks reason name description",
}
_SHIFT_ROLES = {word: role for role, headings in _SHIFT_HEADINGS.items() for word in headings.split()}
KINDS = {
    word: kind
    for kind, names in {
        "shift": "shift shifts open work working",
        "break": "break breaks pause lunch",
        "holiday": "holiday holidays",
        "downtime": "downtime down service maintenance repair cleaning inspection closed shutdown",
    }.items()
    for word in names.split()
}
_WHEN = re.compile(r"\d|always|daily|week|\b(?:mon|tue|wed|thu|fri|sat|sun)", re.IGNORECASE)
_OF_SHIFTS = tuple(role for role in _SHIFT_HEADINGS if role != IGNORE)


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
    headers = [as_header(sheet, row) for row in sheet.head()]
    roles = [{_shift_role(heading) for heading in header.headings} - {None} for header in headers]
    fitting = [k for k, found in enumerate(roles) if found & {"shift", "days", "break", "holiday", "from"}]
    return headers[max(fitting, key=lambda k: len(roles[k]))] if fitting else None


def shifts_shape(sheet: Sheet, given: GivenRoles) -> Shape:
    header = shifts_header(sheet) or words_above(sheet)
    if header is None:
        raise no_header(sheet, '"shift", "holiday", or "from" and "to"')
    columns = columns_of(header, given, "shifts", _OF_SHIFTS, MAX_WINDOWS)
    unknown, remarks = [], []
    for column, heading in enumerate(header.headings):
        if heading and column not in columns.roles:
            if role := _shift_role(heading):
                columns.roles[column] = role
                remarks += [column] * (role == IGNORE)
            elif columns.evidence.sample(column):
                unknown.append(column)
    if unknown:
        # A column that is left out here could be all that tells a shift from a stop.
        raise columns.place(unknown[0]).error(
            f"is none of {', '.join(_OF_SHIFTS)} and note; give it one of these roles, or "
            f"{columns.option(unknown[0], IGNORE)}"
        )
    table = columns.table(_OF_SHIFTS)
    return Shape("shifts", table, kind=_kind(table), remarks=remarks)


def _kind(table: Table) -> str | None:
    """What a heading such as "down from", or else a name such as Maintenance, says of the hours."""
    if "from" in table.columns:
        heading = squashed(table.headings[table.columns["from"]])
        if said := next((kind for word, kind in KINDS.items() if heading.startswith(word)), None):
            return said
    place = table.sheet.place
    kinds = [KINDS[word] for word in words(place.sheet or Path(place.file).stem) if word in KINDS]
    # A table called Shifts has downtime too.
    return kinds[0] if kinds and "shift" not in kinds else None


def _shift_role(heading: str) -> str | None:
    word = squashed(split_unit(heading)[0])
    short = word.removesuffix("time").removesuffix("date")
    return _SHIFT_ROLES.get(word) or _SHIFT_ROLES.get(short)
