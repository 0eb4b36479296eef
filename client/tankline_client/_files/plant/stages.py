"""Tables of stages, whose rows are about a stage or, with a unit in them, about that unit."""

from dataclasses import dataclass, field

from tankline.v1.problem_pb2 import Stage
from tankline_client._common.wording import listed, quoted
from tankline_client._files.plant.units import Units, is_any_unit
from tankline_client._files.shape.shape import Shape
from tankline_client._files.tables.draft import Draft, Entry, entries, gather_facts, numeric_columns
from tankline_client._files.tables.table import Table
from tankline_client._files.tables.values import Conventions, Values

_OF_THE_STAGE = ("step", "storage", "max_storage_time")
_OF_EITHER = ("available_time", "last_family")


@dataclass
class Listing:
    """One table of stages, with the stages in the order of its rows."""

    table: Table
    stages: dict[str, Entry] = field(default_factory=dict)


def read_stages(shapes: list[Shape], conventions: Conventions, units: Units) -> list[Listing]:
    listings, rows = [], []
    for shape in shapes:
        table = shape.table
        stages, stage_of = entries(table, "stage", once="unit" not in table.columns)
        listings.append(Listing(table, stages))
        rows.append(stage_of)
        units.declare(table, stage_of)
    for listing, stage_of in zip(listings, rows, strict=True):
        _gather(listing.table, stage_of, conventions, units)
    units.close()
    return listings


def _gather(table: Table, stage_of: list[Entry], conventions: Conventions, units: Units) -> None:
    values = Values(table, conventions, numeric_columns(table))
    gather_facts(table, values, stage_of, _OF_THE_STAGE)
    # What a row says of the units in it.
    owners, said = [], []
    seen: dict[int, str] = {}
    for row, stage, text in zip(table.rows, stage_of, table.optional_names("unit"), strict=True):
        names = [] if text is None or is_any_unit(text) else units.mention(stage.name, text, table, row)
        named = [units.entry(stage.name, name) for name in names]
        for entry in named or [stage]:
            if id(entry) in seen:
                column = table.columns["unit" if named else "stage"]
                raise table.place(row, column).error(f"{quoted(entry.name)} is in {seen[id(entry)]} too")
            seen[id(entry)] = table.row_name(row)
        owners.append(named[0] if named else stage)
        said.append(named)
    gather_facts(table, values, owners, _OF_EITHER)
    for named in said:
        for entry in named[1:]:
            entry.facts |= named[0].facts


def merge_stages(draft: Draft, listing: Listing) -> None:
    table = listing.table
    for key, stage in listing.stages.items():
        if key not in draft.stages:
            known = listed([quoted(stage.name) for stage in draft.stages.values()])
            has_units = not {"unit", "units"}.isdisjoint(table.columns)
            raise table.place(stage.row, table.columns["stage"]).error(
                f"no product has a duration on {quoted(stage.name)}; their stages are {known}"
                + '. If those are units, the products need the columns "stage" and "unit"' * has_units
            )
        for name, value in stage.facts.items():
            if draft.stages[key].facts.setdefault(name, value) != value:
                raise table.place(stage.row, table.columns[name]).error(
                    f"{quoted(stage.name)} has another {name} in {draft.table.sheet.place}, or in another "
                    "table"
                )


def stage_message(entry: Entry, units: Units) -> Stage:
    facts = {name: value for name, value in entry.facts.items() if name != "step"}
    last_family = facts.pop("last_family", None)
    stage = Stage(name=entry.name, **facts)
    for unit in units.of(entry.name) or ([Entry(entry.name)] if last_family else []):
        stage.units.add(name=unit.name, **{"last_family": last_family} | unit.facts)
    return stage
