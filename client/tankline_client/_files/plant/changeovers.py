"""A table of changeovers: a row for each pair of families, or a matrix of from by to."""

from collections.abc import Collection, Iterator
from difflib import get_close_matches
from typing import NamedTuple

from tankline.v1.problem_pb2 import Operation, Problem, Stage, Unit
from tankline_client._common.limits import MAX_CHANGEOVERS
from tankline_client._common.plant import family_of, units_of
from tankline_client._common.wording import listed, quoted
from tankline_client._files.cells.sheet import Row, cell_text, is_dash
from tankline_client._files.headings import split_unit, squashed
from tankline_client._files.plant.places import Part, parts_named
from tankline_client._files.shape.shape import Shape
from tankline_client._files.tables import lacking
from tankline_client._files.tables.draft import numeric_columns
from tankline_client._files.tables.table import Table
from tankline_client._files.tables.values import Conventions, Values, is_blank

# What tables call the state of a unit before its first product.
_START = (
    "start initial init initialstate begin beginning first none nothing idle empty clean cold dummy 0 "
    "j0 job0 p0 startup anfang inicio inicial debut début inizio"
)
_MOST_NOTED = 200


class _Pair(NamedTuple):
    row: Row
    column: int
    before: str
    after: str
    duration: float


def add_changeovers(
    problem: Problem, shape: Shape, conventions: Conventions, recipes: Collection[str]
) -> None:
    """`recipes` has the families of all the products in the table, whether or not any is to be made."""
    table = shape.table
    families = {name.casefold(): name for name in (*recipes, *map(family_of, problem.products))}
    in_use = {family_of(product).casefold() for product in problem.products}
    last = {unit.last_family.casefold(): unit.last_family for stage in problem.stages for unit in stage.units}
    known = {*families, *last}
    families = last | families
    if "stage" in table.columns and "unit" not in table.columns:
        table.names("stage")
    _note_rows_for_no_stage(table)
    parts_of = dict(zip((row.number for row in table.rows), parts_named(problem, table), strict=True))
    seen: dict[tuple[Part, str, str], Row] = {}
    starts: dict[Part, str] = {}
    pairs = _matrix(shape, conventions) if shape.layout == "matrix" else _listed(table, conventions)
    for row, column, before, after, duration in pairs:
        before, after = (families.setdefault(name.casefold(), name) for name in (before, after))
        is_start = before.casefold() not in known and (is_dash(before) or squashed(before) in _START.split())
        for part in parts_of[row.number]:
            owner = _owner(problem, part)
            if (first := seen.setdefault((part, before, after), row)) is not row:
                raise table.place(row, column).error(
                    f"the changeover from {quoted(before)} to {quoted(after)} on {quoted(owner.name)} "
                    f"is in {table.row_name(first)} too"
                )
            owner.changeovers.add(from_family=before, to_family=after, duration=duration)
            if is_start and after.casefold() in in_use:
                starts.setdefault(part, before)
        if len(seen) > MAX_CHANGEOVERS:
            raise table.sheet.place.error(f"has too many changeovers: the limit is {MAX_CHANGEOVERS:,}")
    _start_units(problem, table, starts)
    strangers = {name for key, name in families.items() if key not in known} - set(starts.values())
    _note_strangers(shape, strangers, [families[key] for key in in_use], seen)
    stranger_keys = {name.casefold() for name in strangers}
    if named := [quoted(p.name) for p in problem.products if p.name.casefold() in stranger_keys]:
        table.sheet.place.note(
            f"changeovers go by family, so those of these products have no effect: {listed(named)}"
        )
    sources = {*in_use, *last, *map(str.casefold, starts.values())}
    if seen and not any(b.casefold() in sources and a.casefold() in in_use for _, b, a in seen):
        table.sheet.place.note(
            'no changeover is between families that the products have; --column "HEADING=family" names their '
            "column"
        )


def _note_rows_for_no_stage(table: Table) -> None:
    """Below a row that names a stage, an empty cell may mean the same again."""
    stage = None
    for row, own, unit in zip(table.rows, *map(table.optional_names, ("stage", "unit")), strict=True):
        if stage and not own and not unit:
            table.place(row, table.columns["stage"]).note(
                f'is empty, so the row holds for every stage; write "all" for that, or else {quoted(stage)}'
            )
            return
        stage = own or stage


def _owner(problem: Problem, part: Part) -> Stage | Unit:
    stage = problem.stages[part.stage]
    return stage if part.unit is None else stage.units[part.unit]


def _start_units(problem: Problem, table: Table, starts: dict[Part, str]) -> None:
    """A row "Start" is the cleaning before the first product, on the units whose last family is not given."""
    for part, name in sorted(starts.items(), key=lambda item: item[0].unit is None):
        stage = problem.stages[part.stage]
        if not stage.units:
            stage.units.extend(units_of(stage))
        for unit in stage.units if part.unit is None else [stage.units[part.unit]]:
            unit.last_family = unit.last_family or name
    for name in dict.fromkeys(starts.values()):
        table.sheet.place.note(
            f"no product has the family {quoted(name)}, so it was read as the cleaning before a unit's first "
            "product; a last_family in the table of stages overrules that"
        )


def _note_strangers(
    shape: Shape, strangers: set[str], in_use: list[str], seen: Collection[tuple[Part, str, str]]
) -> None:
    """Point out families that no product has, where they look like a mistake or like something else."""
    place = shape.table.sheet.place
    alike = {squashed(name): name for name in in_use}
    befores, afters = {before for _, before, _ in seen}, {after for _, _, after in seen}
    is_full = afters.issuperset(in_use) and len(befores - afters) == 1
    unlisted = {key for key, name in alike.items() if name not in befores and name not in afters}
    for name in sorted(strangers)[:_MOST_NOTED]:
        # A family that is not made this week is usually on both sides.
        is_once = (name in befores) != (name in afters)
        near = get_close_matches(squashed(name), alike, n=1, cutoff=0.75 if is_once else 1)
        near = near or get_close_matches(squashed(name), unlisted, n=1, cutoff=0.85)
        if other := near and alike[near[0]]:
            place.note(f"no product has the family {quoted(name)}; is it {quoted(other)}?")
        elif name.casefold() in ("*", "all", "any", "other", "others", "default"):
            place.note(f"{quoted(name)} has no effect: list each pair of families, or give a matrix")
        elif name in befores and name not in afters and is_full:
            place.note(
                f"no product has the family {quoted(name)}; if it is the state before the first product, "
                "give it as last_family in the table of stages"
            )
        elif name not in befores and squashed(name) in ("end", "finish", "final", "stop", "last"):
            place.note(f"{quoted(name)} has no effect: there is no cleaning after a unit's last product")


def note_zeros(problem: Problem, table: Table) -> None:
    """A product with a duration of 0 still passes through the unit, and so changes what is cleaned."""
    for index, stage in enumerate(problem.stages):
        if not stage.changeovers and not any(unit.changeovers for unit in stage.units):
            continue
        operations = ((product.name, product.operations[index]) for product in problem.products)
        names = [quoted(name) for name, operation in operations if _takes_no_time(operation)]
        if names:
            table.sheet.place.note(
                f"a duration of 0 on {quoted(stage.name)} still takes a turn there, which replaces the "
                "changeover "
                f'between its neighbours; if the stage is skipped, write "-" instead: {listed(names)}'
            )


def _takes_no_time(operation: Operation) -> bool:
    durations = [option.duration for option in operation.units if option.HasField("duration")]
    durations += [operation.duration] if operation.HasField("duration") else []
    return any(not duration.high for duration in durations)


def _listed(table: Table, conventions: Conventions) -> Iterator[_Pair]:
    column = table.columns["duration"]
    durations = Values(table, conventions, numeric_columns(table)).field("changeover", column)
    pairs = zip(table.names("from_family"), table.names("to_family"), strict=True)
    for row, (before, after), duration in zip(table.rows, pairs, durations, strict=True):
        if duration is not None:
            yield _Pair(row, table.columns["to_family"], before, after, duration)
        elif not is_blank(row.cell(column)):
            raise table.place(row, column).error("is empty")
        else:
            _note_if_not_applicable(table, row, column, before, after)


def _note_if_not_applicable(table: Table, row: Row, column: int, before: str, after: str) -> None:
    """Between two families, "n/a" may as well mean that one must never follow the other."""
    cell = row.cell(column)
    if is_blank(cell) and not is_dash(cell) and before.casefold() != after.casefold():
        table.sheet.place.note(f"{quoted(cell_text(cell))} was read as no cleaning; {lacking.FORBIDDEN}")


def _matrix(shape: Shape, conventions: Conventions) -> Iterator[_Pair]:
    table = shape.table
    values = Values(table, conventions, shape.families)
    is_turned = "to_family" in table.columns
    side = table.names("to_family" if is_turned else "from_family")
    taken: dict[str, int] = {}
    for column in shape.families:
        top = split_unit(table.headings[column])[0]
        if taken.setdefault(top.casefold(), column) != column:
            raise table.repeated(column, taken[top.casefold()])
        for row, name in zip(table.rows, side, strict=True):
            # People cross out the diagonal, where a family follows itself.
            if name.casefold() == top.casefold() and cell_text(row.cell(column)).casefold() in ("x", "×"):
                row.cells[column] = None
        for row, name, duration in zip(table.rows, side, values.field("changeover", column), strict=True):
            if duration is not None:
                yield _Pair(row, column, *((top, name) if is_turned else (name, top)), duration)
            else:
                _note_if_not_applicable(table, row, column, name, top)
