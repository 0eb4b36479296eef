"""A plant as its tables give it, piece by piece, before it is a Problem."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from tankline_client._common.wording import figure, quoted
from tankline_client._files.cells.sheet import Row
from tankline_client._files.headings import VERTICES
from tankline_client._files.tables.table import Table
from tankline_client._files.tables.values import Values

PRODUCT_FIELDS = ("family", "release_time", "due_time", "priority", "batches")
STAGE_FIELDS = ("step", "storage", "available_time")
DURATION_FIELDS = (*VERTICES, "duration")

Triangle = tuple[float, float, float]


class Operation(NamedTuple):
    duration: Triangle
    max_storage_time: float | None
    row: Row


@dataclass
class Entry:
    """A product or a stage, with its first row and whatever any of its rows says of it."""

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
                f"{quoted(entry.name)} is in row {entry.row.number} too{hint}"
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
                raise table.place(row, column).error(
                    f"{quoted(owner.name)} has another {name} in row {first.number}"
                )


def read_durations(table: Table, values: Values, columns: dict[str, int]) -> list[Triangle]:
    """A triangle for each row, from the columns of one stage or of a long table."""
    present = [name for name in DURATION_FIELDS if name in columns]
    if "duration" in columns and "mode" in columns:
        raise table.repeated(*sorted((columns["duration"], columns["mode"]), reverse=True))
    middle = columns.get("mode", columns.get("duration"))
    if middle is None or ("low" in columns) != ("high" in columns):
        missing = " or ".join(v for v in VERTICES if v not in columns and (v != "mode" or middle is None))
        raise table.place(column=columns[present[0]] if present else min(columns.values())).error(
            f"has no {missing} column beside it; a duration takes one column, or low, mode and high"
        )
    hint = "; every product needs a duration on every stage, which may be 0"
    if "low" not in columns:
        return [(mode, mode, mode) for mode in table.require(middle, values.spans(middle), hint)]
    lows, modes, highs = (values.spans(column) for column in (columns["low"], middle, columns["high"]))
    triangles = []
    for row, low, mode, high in zip(table.rows, lows, table.require(middle, modes, hint), highs, strict=True):
        if low is None and high is None:
            low = high = mode
        elif low is None or high is None:
            empty = columns["low" if low is None else "high"]
            raise table.place(row, empty).error("is empty; give low, mode and high, or the mode alone")
        elif low > mode:
            raise table.place(row, columns["low"]).error(f"low {figure(low)} is above mode {figure(mode)}")
        elif mode > high:
            raise table.place(row, columns["high"]).error(f"high {figure(high)} is below mode {figure(mode)}")
        triangles.append((low, mode, high))
    return triangles


def read_limits(table: Table, values: Values, column: int | None) -> list[float | None]:
    return [None] * len(table.rows) if column is None else values.field("max_storage_time", column)


def numeric_columns(table: Table) -> list[int]:
    words = ("product", "stage", "family", "storage", "from_family", "to_family")
    return [column for name, column in table.columns.items() if name not in words]
