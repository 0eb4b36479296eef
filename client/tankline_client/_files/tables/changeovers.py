"""A table of changeovers: a row for each pair of families, or a matrix of from by to."""

from collections.abc import Iterator

from tankline.v1.problem_pb2 import Problem
from tankline_client._common.limits import MAX_CHANGEOVERS
from tankline_client._common.wording import quoted
from tankline_client._files.cells.sheet import Row
from tankline_client._files.headings import split_unit, squashed
from tankline_client._files.tables.draft import numeric_columns
from tankline_client._files.tables.header import Header
from tankline_client._files.tables.table import Table
from tankline_client._files.tables.values import Conventions, Values

_EVERY_STAGE = ("all", "*")


def add_changeovers(problem: Problem, header: Header, conventions: Conventions) -> None:
    is_list = "to_family" in header.fields
    fields = ("stage", "from_family", "to_family", "duration") if is_list else ("stage", "from_family")
    table = Table(header, fields, MAX_CHANGEOVERS)
    if is_list and "duration" not in table.columns:
        raise table.place().error('has no "duration" column')
    families = {name.casefold(): name for name in (p.family or p.name for p in problem.products)}
    in_use = set(families)
    stages_of = dict(zip((row.number for row in table.rows), _stages(table, problem), strict=True))
    seen: dict[tuple[int, str, str], int] = {}
    for row, column, before, after, duration in (_listed if is_list else _matrix)(table, conventions):
        before, after = (families.setdefault(name.casefold(), name) for name in (before, after))
        for index in stages_of[row.number]:
            stage = problem.stages[index]
            if (index, before, after) in seen:
                raise table.place(row, column).error(
                    f"the changeover from {quoted(before)} to {quoted(after)} on {quoted(stage.name)} "
                    f"is in row {seen[index, before, after]} too"
                )
            seen[index, before, after] = row.number
            stage.changeovers.add(from_family=before, to_family=after, duration=duration)
        if len(seen) > MAX_CHANGEOVERS:
            raise table.sheet.place.error(f"has too many changeovers: the limit is {MAX_CHANGEOVERS:,}")
    alike = {squashed(key): families[key] for key in in_use}
    for key, name in families.items():
        if key not in in_use and (other := alike.get(squashed(name))):
            table.sheet.place.note(f"no product has the family {quoted(name)}; is it {quoted(other)}?")
    if seen and not any(b.casefold() in in_use and a.casefold() in in_use for _, b, a in seen):
        table.sheet.place.note("no changeover is between families that the products have")


def _stages(table: Table, problem: Problem) -> list[range]:
    """The indices of the stages that each row is for."""
    everywhere = range(len(problem.stages))
    if "stage" not in table.columns:
        return [everywhere] * len(table.rows)
    known = dict.fromkeys(_EVERY_STAGE, everywhere)
    known |= {stage.name.casefold(): range(j, j + 1) for j, stage in enumerate(problem.stages)}
    names = table.names("stage")
    for row, name in zip(table.rows, names, strict=True):
        if name.casefold() not in known:
            raise table.place(row, table.columns["stage"]).error(
                f"{quoted(name)} is not a stage of the plant"
            )
    return [known[name.casefold()] for name in names]


def _listed(table: Table, conventions: Conventions) -> Iterator[tuple[Row, int, str, str, float]]:
    table.report_unused(table.other_columns())
    column = table.columns["duration"]
    durations = table.require(column, Values(table, conventions, numeric_columns(table)).spans(column))
    pairs = zip(table.names("from_family"), table.names("to_family"), strict=True)
    for row, (before, after), duration in zip(table.rows, pairs, durations, strict=True):
        yield row, table.columns["to_family"], before, after, duration


def _matrix(table: Table, conventions: Conventions) -> Iterator[tuple[Row, int, str, str, float]]:
    columns = table.other_columns()
    values = Values(table, conventions, columns)
    befores = table.names("from_family")
    for column in columns:
        after = split_unit(table.headings[column])[0]
        for row, before, duration in zip(
            table.rows, befores, values.field("changeover", column), strict=True
        ):
            if duration is not None:
                yield row, column, before, after, duration
