"""What was decided about a table, which the readers follow and the notes tell."""

from dataclasses import dataclass, field
from typing import Literal

from tankline_client._common.wording import listed, quoted
from tankline_client._files.tables.table import Table


@dataclass
class TimeColumns:
    """The columns that give operations: those of one stage in the wide layout, or of a long table."""

    stage: str = ""
    # low, mode, high, duration and max_storage_time
    fields: dict[str, int] = field(default_factory=dict)
    # Each is added to the duration.
    setups: list[int] = field(default_factory=list)

    @property
    def columns(self) -> list[int]:
        return sorted([*self.fields.values(), *self.setups])


@dataclass(frozen=True)
class Shape:
    layout: Literal["long", "wide", "stages", "changeovers", "matrix", "orders", "shifts"]
    # `table.columns` has the column of each field.
    table: Table
    # One for each stage in the wide layout, and one for all in the long.
    times: list[TimeColumns] = field(default_factory=list)
    # In a matrix of changeovers, the columns of the families that follow.
    families: list[int] = field(default_factory=list)
    # In a table of shifts, the kind of the rows that do not say theirs, and the columns of remarks.
    kind: str | None = None
    remarks: list[int] = field(default_factory=list)

    @property
    def stages(self) -> set[str]:
        """The names of the stages, in a table of products."""
        if self.layout == "wide":
            return {times.stage for times in self.times}
        return set(filter(None, self.table.optional_names("stage")))

    @property
    def left_out(self) -> list[int]:
        used = {*self.families, *(column for times in self.times for column in times.columns)}
        return [column for column in self.table.other_columns() if column not in used]


def describe(products: Shape, others: list[Shape]) -> list[str]:
    """How the tables were read: a line for the products, and one for all the others."""
    table = products.table
    line = "column" if table.sheet.place.turned else "row"
    if products.layout == "long":
        how = f"a {line} for each product on each stage; {_roles(products)}"
    else:
        stages = listed([quoted(times.stage) for times in products.times], 12)
        how = f"a {line} for each product, on the stages {stages}; {_roles(products)}"
    turn = "--no-transpose" if table.sheet.place.turned else "--transpose"
    options = '--column "HEADING=ROLE"' + (f" or {turn}" if products.layout == "wide" else "")
    first = f"{table.sheet.place}: read as {how}. To change that, give {options}"
    return [first, describe_others(others)] if others else [first]


def describe_others(shapes: list[Shape]) -> str:
    parts = []
    for shape in shapes:
        kind = "a matrix of changeovers" if shape.layout == "matrix" else shape.layout
        name = _name(shape)
        title = name if name.casefold() == f'sheet "{kind}"' else f"{name} as {kind}"
        parts.append(f"{title} ({_roles(shape)})")
    return f"Also read: {'; '.join(parts)}"


def _name(shape: Shape) -> str:
    place = shape.table.sheet.place
    return place.file if place.sheet is None else f"sheet {quoted(place.sheet)}"


def _roles(shape: Shape) -> str:
    table = shape.table
    roles = {column: name for name, column in table.columns.items()}
    roles |= {column: "setup" for times in shape.times for column in times.setups}
    if shape.layout == "wide":
        limits = (times.fields.get("max_storage_time") for times in shape.times)
        roles |= {column: "max_storage_time" for column in limits if column is not None}
    names = (
        roles.pop(table.columns["product"], None)
        if shape.layout == "wide" and "product" in table.columns
        else None
    )
    parts = [
        role if table.headings[column].casefold() == role else f"{table.label(column)} as {role}"
        for column, role in sorted(roles.items())
    ]
    if shape.layout == "wide":
        source = "the header" if table.sheet.place.turned else names and table.label(table.columns["product"])
        parts.insert(0, f"names from {source}" if names else "products numbered from P1")
    left_out = listed([table.label(column) for column in shape.left_out], 12)
    return listed(parts, 16) + (f"; left out {left_out}" if left_out else "")
