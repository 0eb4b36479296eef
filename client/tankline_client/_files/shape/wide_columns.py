"""The roles of the columns in the wide layout, which has a row for each product."""

import re
from collections.abc import Collection

from tankline_client._common.limits import MAX_PRODUCTS, size_fault
from tankline_client._common.wording import listed, quoted
from tankline_client._files.cells.sheet import cell_text, with_slack
from tankline_client._files.headings import (
    VERTICES,
    meaning,
    split_joined,
    split_prefix,
    split_suffix,
    split_unit,
    squashed,
    words,
)
from tankline_client._files.shape.columns import Columns
from tankline_client._files.shape.doubts import check_stages
from tankline_client._files.shape.given import IGNORE, OF_A_STAGE, Role, option
from tankline_client._files.shape.hints import hint
from tankline_client._files.shape.long_columns import name_by_order
from tankline_client._files.shape.shape import Shape, TimeColumns
from tankline_client._files.tables import lacking
from tankline_client._files.tables.draft import DURATION_FIELDS, PRODUCT_FIELDS
from tankline_client._files.tables.table import Table, parse_name

_FIELDS = ("product", "max_storage_time", *PRODUCT_FIELDS)
# Columns of numbers that planners keep beside the times, and that no plant calls a stage.
_NOT_STAGES = (
    "id no nr number index row code quantity qty amount volume size batchsize weight kg litres liters cost "
    "price value total totaltime totalduration sum note notes comment comments remark remarks description "
    "customer week year"
)
# The same, as the last word of a heading such as "Order qty".
_NOT_TIMES = "id no nr number code quantity qty amount kg litres liters pcs cost price eur usd"
_OTHER_ROLES = ("quantity", "weight", "batches", "due_time", "release_time", "priority", "order")
# The role of a stage's column while the table is made, which no field of a table has.
_TIMES = "times"


def wide_shape(columns: Columns, declared: Collection[str]) -> Shape:
    """`declared` has the keys of the stages that a table of stages lists."""
    if len(columns.evidence.rows) > with_slack(MAX_PRODUCTS):
        raise columns.header.sheet.too_long(MAX_PRODUCTS)
    name_by_order(columns)
    given = _given_stages(columns)
    table = columns.table(_FIELDS)
    free = [column for column in table.other_columns() if column not in columns.roles]
    if columns.header.lines:
        splits = _split_headings(table, free, declared)
        named = {split.stage.casefold() for split in (*splits.values(), *given.values()) if split}
        roles = {}
        for column, split in splits.items():
            role = split or Role("duration", split_unit(table.headings[column])[0])
            key = role.stage.casefold()
            if key in declared or _is_stage(columns, column, role.stage, known=bool(split) or key in named):
                roles[column] = role
        bare = [c for c, role in roles.items() if role.stage.casefold() not in (*named, *declared)]
    else:
        roles = {column: Role("duration") for column in free if columns.evidence.has_times(column)}
        bare = list(roles)
    shape = Shape("wide", table, _by_stage(table, roles | given))
    if not shape.times and table.rows:
        raise table.place().error(
            'has no durations: it needs the columns "stage" and "duration", or a column for each stage, with '
            "one time in a cell (a range takes the columns low, mode and high); "
            '--column "HEADING=ROLE" gives a column its role, and --transpose turns the table round'
        )
    if fault := size_fault(0, len(shape.times)):
        raise table.sheet.place.error(fault)
    if setups := [c for c, role in roles.items() if role.field == "setup"]:
        table.place().note(
            f"setups were added to the durations, so each begins once the product is there: "
            f"{listed([table.label(c) for c in setups])}; to leave one out, give "
            f"{columns.option(setups[0], IGNORE)}"
        )
    plain = [
        c for c, role in roles.items() if role.field == "duration" and role.stage.casefold() not in declared
    ]
    check_stages(shape, columns.evidence, plain, bare)
    return shape


def _given_stages(columns: Columns) -> dict[int, Role]:
    """The columns that the user made part of a stage."""
    stages = {}
    for column, role in columns.given.items():
        heading = split_unit(columns.header.headings[column])[0] if columns.header.lines else ""
        if role.stage:
            stages[column] = role
        elif role.field in ("stage", "duration"):
            stages[column] = Role("duration", heading)
        elif role.field in OF_A_STAGE and role.field not in _FIELDS:
            raise columns.place(column).error(
                f"needs the name of its stage, as in {columns.option(column, f'STAGE {role.field}')}"
            )
        elif role.field not in (*_FIELDS, IGNORE):
            raise columns.place(column).error(
                f"can be the {role.field} only in a table with a row for each product on each stage"
            )
    columns.roles |= dict.fromkeys(stages, _TIMES)
    return stages


def _by_stage(table: Table, roles: dict[int, Role]) -> list[TimeColumns]:
    stages: dict[str, TimeColumns] = {}
    for column, (field, name) in sorted(roles.items()):
        name = name or f"U{len(stages) + 1}"
        try:
            parse_name(name)
        except ValueError as error:
            raise table.place(column=column).error(str(error)) from None
        stage = stages.setdefault(name.casefold(), TimeColumns(name))
        if field == "setup":
            stage.setups.append(column)
        elif field in stage.fields:
            reason = (
                'the role "STAGE setup" adds it to a stage' if hint(name) == "setup" else lacking.ONE_VISIT
            )
            raise table.repeated(column, stage.fields[field], reason if field == "duration" else "")
        else:
            stage.fields[field] = column
    for stage in stages.values():
        if not stage.fields:
            raise table.place(column=stage.setups[0]).error(
                f"is a setup, but {quoted(stage.stage)} has no duration; name a stage that has one, "
                f"as in {option(table.header, stage.setups[0], 'STAGE setup')}"
            )
    return list(stages.values())


def _split_headings(table: Table, free: list[int], declared: Collection[str]) -> dict[int, Role | None]:
    """The stage and field that each heading names, or None where it is just a name."""
    plain = {column: split_unit(table.headings[column])[0] for column in free}
    splits = {c: None if name.casefold() in declared else split_suffix(name) for c, name in plain.items()}
    # "High shear" and "Flow" are stages, unless "shear" or "F" has each of low, mode and high.
    for splitter in (split_joined, split_prefix):
        doubtful = {column: split for column, name in plain.items() if (split := splitter(name))}
        found = {(name.casefold(), field) for name, field in doubtful.values()}
        for column, (name, field) in doubtful.items():
            if all((name.casefold(), vertex) in found for vertex in VERTICES):
                splits[column] = name, field
    # "Mix (min)" is in minutes, unless it is the low that "Mix (max)" lacks.
    found = {(split[0].casefold(), split[1]) for split in splits.values() if split}
    for column, name in plain.items():
        key = name.casefold()
        is_minimum = table.headings[column].casefold().endswith(("(min)", "[min]", "/min"))
        if is_minimum and not splits[column] and (key, "high") in found and (key, "low") not in found:
            splits[column] = name, "low"
            table.headings[column] = f"{name} min"
    roles = {column: split and Role(split[1], split[0]) for column, split in splits.items()}
    undeclared = {column: name for column, name in plain.items() if name.casefold() not in declared}
    return roles | _setups_and_runs(
        undeclared, {c: r or Role("duration", plain[c]) for c, r in roles.items()}
    )


def _setups_and_runs(headings: dict[int, str], roles: dict[int, Role]) -> dict[int, Role]:
    """The roles of "M1 setup" and "M1 run". Alone, "Line setup" and "Test run" are stages."""
    setups, runs = (
        {column: stage for column, heading in headings.items() if (stage := _without(heading, part))}
        for part in ("setup", "duration")
    )
    timed = {
        role.stage.casefold()
        for c, role in roles.items()
        if c not in setups and role.field in DURATION_FIELDS
    }
    timed |= {stage.casefold() for column, stage in runs.items() if column not in setups}
    found = {c: Role("setup", stage) for c, stage in setups.items() if stage.casefold() in timed}
    stages = {role.stage.casefold() for role in found.values()}
    return {c: Role("duration", stage) for c, stage in runs.items() if stage.casefold() in stages} | found


def _without(heading: str, part: str) -> str | None:
    """The rest of a heading that ends or begins with words for a setup, or for a duration."""
    gaps = list(re.finditer(r"[\W_]+|(?<=\d)(?=[^\W\d])|(?<=[a-z])(?=[A-Z\d])", heading))[:8]
    pieces = [(heading[: gap.start()], heading[gap.end() :]) for gap in gaps]
    for rest, words_for_it in (*pieces, *((after, before) for before, after in reversed(pieces))):
        found = meaning(words_for_it)
        if rest and not meaning(rest) and (hint(words_for_it) or (found and found.field)) == part:
            return rest.strip("()[] ")
    return None


def _is_stage(columns: Columns, column: int, name: str, *, known: bool) -> bool:
    word = squashed(name)
    if not word or word in _NOT_STAGES.split() or word.startswith("unnamed"):
        return False
    if known:
        return True
    if words(name)[-1] in _NOT_TIMES.split() or hint(name) in _OTHER_ROLES:
        return False
    found = meaning(name)
    if found and found.field in ("step", *_FIELDS, *DURATION_FIELDS):
        return False
    evidence = columns.evidence
    if not evidence.sample(column):
        # Dashes alone are as likely an empty column of remarks.
        return any(squashed(cell_text(row.cell(column))) == "skip" for row in evidence.rows)
    return evidence.has_times(column)
