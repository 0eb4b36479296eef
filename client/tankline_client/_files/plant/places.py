"""The stages and units that the rows of a table of changeovers or of shifts are about."""

from typing import NamedTuple

from tankline.v1.problem_pb2 import Problem
from tankline_client._common.plant import units_of
from tankline_client._common.wording import quoted
from tankline_client._files.plant.units import find_unit, is_any_unit, split_names, unknown_name
from tankline_client._files.tables.table import Table


class Part(NamedTuple):
    """A stage, or one of its units, by index."""

    stage: int
    unit: int | None = None


def parts_named(problem: Problem, table: Table) -> list[list[Part]]:
    """For each row. One that names no stage and no unit is about every stage."""
    known: dict[tuple[str | None, str | None], list[Part]] = {}
    parts = []
    for row, *cells in zip(
        table.rows, table.optional_names("stage"), table.optional_names("unit"), strict=True
    ):
        stage, unit = cells
        if (stage, unit) not in known:
            column = "stage"
            try:
                stages = _stages(problem, stage)
                column = "unit"
                known[stage, unit] = _units(problem, stages, unit)
            except ValueError as error:
                raise table.place(row, table.columns[column]).error(str(error)) from None
        parts.append(known[stage, unit])
    return parts


def is_whole_plant(problem: Problem, stage: str | None, unit: str | None) -> bool:
    names = {each.name.casefold() for each in problem.stages}
    return all(text is None or (is_any_unit(text) and text.casefold() not in names) for text in (stage, unit))


def _stages(problem: Problem, text: str | None) -> list[int]:
    known = {stage.name.casefold(): index for index, stage in enumerate(problem.stages)}
    if text is not None and text.casefold() in known:
        return [known[text.casefold()]]
    if text is None or is_any_unit(text):
        return list(range(len(problem.stages)))
    for name in split_names(text) or [text]:
        if name.casefold() not in known:
            owners = [
                s.name for s in problem.stages if any(u.name.casefold() == name.casefold() for u in s.units)
            ]
            if owners:
                raise ValueError(
                    f"{quoted(name)} is not a stage, but a unit of {quoted(owners[0])}; "
                    'name it in a "unit" column beside a "stage" column'
                )
            raise ValueError(
                unknown_name(name, "a stage of the plant", [stage.name for stage in problem.stages])
            )
    return list(dict.fromkeys(known[name.casefold()] for name in split_names(text)))


def _units(problem: Problem, stages: list[int], text: str | None) -> list[Part]:
    if text is None or is_any_unit(text):
        return [Part(stage) for stage in stages]
    if whole := _matches(problem, stages, text):
        return whole
    parts = []
    for name in split_names(text) or [text]:
        if not (found := _matches(problem, stages, name)):
            owner = quoted(problem.stages[stages[0]].name) if len(stages) == 1 else "the plant"
            names = [unit.name for stage in stages for unit in units_of(problem.stages[stage])]
            raise ValueError(unknown_name(name, f"a unit of {owner}", names))
        parts += found
    return list(dict.fromkeys(parts))


def _matches(problem: Problem, stages: list[int], name: str) -> list[Part]:
    parts = []
    for index in stages:
        stage = problem.stages[index]
        names = [unit.name for unit in stage.units]
        if found := find_unit(stage.name, name, names):
            parts.append(Part(index, names.index(found)))
        elif name.casefold() == stage.name.casefold():
            parts.append(Part(index))
    return parts
