"""A plant as its tables give it, piece by piece, before it is a Problem."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from tankline_client._common.wording import quoted
from tankline_client._files.cells.sheet import Row
from tankline_client._files.headings import VERTICES
from tankline_client._files.tables.table import Table
from tankline_client._files.tables.values import Values

PRODUCT_FIELDS = ("family", "release_time", "due_time", "priority", "batches")
STAGE_FIELDS = ("step", "storage", "available_time")
DURATION_FIELDS = (*VERTICES, "duration")

Triangle = tuple[float, float, float]


class OnUnit(NamedTuple):
    """What a row says of an operation on one unit. Without a duration, the unit cannot do it."""

    unit: str
    duration: Triangle | None
    row: Row


class Operation(NamedTuple):
    # On any unit that `units` does not name.
    duration: Triangle | None
    max_storage_time: float | None
    row: Row
    units: Sequence[OnUnit] = ()

    @property
    def is_skipped(self) -> bool:
        return self.duration is None and all(each.duration is None for each in self.units)


@dataclass
class Entry:
    """A product, a stage or a unit, with its first row and whatever any of its rows says of it."""

    name: str
    row: Row | None = None
    facts: dict[str, Any] = field(default_factory=dict)
    # Of a product, by the stage's key, in the order of the rows.
    operations: dict[str, Operation] = field(default_factory=dict)


@dataclass
class Draft:
    """Products and stages by key: the name without its letter case."""

    table: Table
    products: dict[str, Entry]
    stages: dict[str, Entry]
    # Whether each product's own steps have put its operations in order.
    is_ordered: bool = False


def spellings(names: Iterable[str]) -> dict[str, str]:
    """The commonest spelling of each name, by key."""
    return {name.casefold(): name for name, _ in reversed(Counter(names).most_common())}


def entries(table: Table, column: str, *, once: bool) -> tuple[dict[str, Entry], list[Entry]]:
    """The entries that a column names, by key, and the entry of each row."""
    names = table.names(column)
    spelling = spellings(names)
    by_key: dict[str, Entry] = {}
    by_row = []
    for row, key in zip(table.rows, map(str.casefold, names), strict=True):
        entry = by_key.get(key)
        if entry is None:
            entry = by_key[key] = Entry(spelling[key], row)
        elif once and entry.row:
            hint = "; to make it twice, use a batches column" if column == "product" else ""
            raise table.place(row, table.columns[column]).error(
                f"{quoted(entry.name)} is in {table.row_name(entry.row)} too{hint}"
            )
        by_row.append(entry)
    return by_key, by_row


def gather_facts(table: Table, values: Values, owners: Sequence[Entry], fields: Iterable[str]) -> None:
    """Give each row's owner the row's facts. Rows may repeat a fact, but not contradict it."""
    for name in fields:
        if (column := table.columns.get(name)) is None:
            continue
        sources: dict[int, Row] = {}
        for row, owner, value in zip(table.rows, owners, values.field(name, column), strict=True):
            if value is None:
                continue
            first = sources.setdefault(id(owner), row)
            known = owner.facts.setdefault(name, value)
            if known != value and str(known).casefold() != str(value).casefold():
                where = "another table" if first is row else table.row_name(first)
                raise table.place(row, column).error(f"{quoted(owner.name)} has another {name} in {where}")


def numeric_columns(table: Table) -> list[int]:
    words = ("product", "order", "stage", "unit", "units", "storage", "time_unit")
    return [c for name, c in table.columns.items() if name not in words and not name.endswith("family")]
