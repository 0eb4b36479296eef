"""Cleaning times, by unit. Only families that some row concerns keep a number; 0 stands for all others."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..._native.jit import Floats, Order, step
from .checks import indices, repeated_row, times
from .columns import Changeovers, UnitChangeovers


class Rows(NamedTuple):
    """Checked changeovers of stages or of units."""

    owner: Order
    before: Order
    after: Order
    duration: Floats


def checked_rows(name: str, table: Changeovers | UnitChangeovers, owners: int) -> Rows:
    shape = (np.size(table.duration),)
    rows = Rows(
        indices(f"{name}.{table._fields[0]}", table[0], shape, owners),
        indices(f"{name}.from_family", table.from_family, shape),
        indices(f"{name}.to_family", table.to_family, shape),
        times(f"{name}.duration", table.duration, shape),
    )
    if (row := repeated_row(*rows[:3])) is not None:
        raise ValueError(f"{name}[{row}] repeats an earlier row")
    return rows


class UnitCleaning(NamedTuple):
    """Sparse tables of changeovers: one for each stage, then one for each unit with rows of its own."""

    families: int
    family: Order
    # By unit. Units with the same `table` clean alike, and what it lacks is in the table of their `stage`.
    last_family: Order
    table: Order
    stage: Order
    # The rows, by rising (table * families + before) * families + after.
    key: NDArray[np.int64]
    duration: Floats
    # The first row of each table * families + before.
    first: Order

    def between(self, unit: ArrayLike, before: ArrayLike, after: ArrayLike) -> Floats:
        """The cleaning times on units between families. The arguments broadcast."""
        units, pair = np.asarray(unit), np.asarray(before, np.int64) * self.families + np.asarray(after)
        time = np.zeros(np.broadcast_shapes(units.shape, pair.shape))
        for table in (self.stage, self.table) if len(self.key) else ():
            wanted = table[units].astype(np.int64) * self.families**2 + pair
            found = np.minimum(self.key.searchsorted(wanted), len(self.key) - 1)
            time = np.where(self.key[found] == wanted, self.duration[found], time)
        return time

    def matrix(self, unit: int) -> Floats:
        """A unit's cleaning times, by the family before and the family after."""
        time = np.zeros(self.families**2)
        for table in (self.stage[unit], self.table[unit]):
            rows = slice(self.first[table * self.families], self.first[(table + 1) * self.families])
            time[self.key[rows] % len(time)] = self.duration[rows]
        return time.reshape(self.families, self.families)


@step
def changeover(cleaning: UnitCleaning, unit: int, before: int, after: int) -> float:
    """The cleaning time on a unit between two families."""
    for table in (cleaning.table[unit], cleaning.stage[unit]):
        group = table * cleaning.families + before
        low, high, wanted = (
            cleaning.first[group],
            cleaning.first[group + 1],
            group * cleaning.families + after,
        )
        while low < high:
            middle = (low + high) >> 1
            if cleaning.key[middle] == wanted:
                return float(cleaning.duration[middle])
            if cleaning.key[middle] < wanted:
                low = middle + 1
            else:
                high = middle
    return 0.0


def unit_cleaning(
    family: Order, last_family: Order, of_stages: Rows, of_units: Rows, stage_of: Order
) -> UnitCleaning:
    stages = int(stage_of[-1]) + 1
    owner = np.append(of_stages.owner, of_units.owner + stages)
    before, after = np.append(of_stages.before, of_units.before), np.append(of_stages.after, of_units.after)
    duration = np.append(of_stages.duration, of_units.duration)
    # A unit's row of 0 matters, since it overrules its stage's.
    matters = ((duration > 0) | (owner >= stages)) & np.isin(after, family)
    matters &= np.isin(before, family) | np.isin(before, last_family)
    owner, before, after, duration = owner[matters], before[matters], after[matters], duration[matters]
    named, owners = np.union1d(before, after), np.union1d(np.arange(stages), owner)
    families, own = len(named) + 1, np.arange(len(stage_of)) + stages

    def renumbered(values: Order) -> Order:
        return np.where(np.isin(values, named), named.searchsorted(values) + 1, 0).astype(np.int32)

    key = (owners.searchsorted(owner) * families + renumbered(before)) * families + renumbered(after)
    order = key.argsort()
    return UnitCleaning(
        families=families,
        family=renumbered(family),
        last_family=renumbered(last_family),
        table=np.where(np.isin(own, owners), owners.searchsorted(own), stage_of).astype(np.int32),
        stage=stage_of,
        key=key[order].astype(np.int64),
        duration=duration[order],
        first=key[order].searchsorted(np.arange(len(owners) * families + 1) * families).astype(np.int32),
    )


class LineCleaning:
    """The changeovers of each stage's first unit, sorted by pair of families, as a line looks them up."""

    def __init__(self, cleaning: UnitCleaning, first_units: Order) -> None:
        self.stages, self.families, self.family = len(first_units), cleaning.families, cleaning.family
        table, pair = np.divmod(cleaning.key, self.families**2)
        stage_of_table = np.zeros(max(self.stages, cleaning.table.max() + 1), np.int64)
        stage_of_table[cleaning.table] = stage_of_table[cleaning.stage] = cleaning.stage
        pair, stage = np.divmod(np.unique(pair * self.stages + stage_of_table[table]), self.stages)
        duration = cleaning.between(first_units[stage], *np.divmod(pair, self.families))
        takes_time = duration > 0
        self.pair, self.stage = pair[takes_time], stage[takes_time].astype(np.int32)
        self.duration = duration[takes_time]
        self._keys = self.pair * self.stages + self.stage

    def between(self, before: Order, after: Order) -> Floats:
        """The cleaning time on each stage between pairs of products."""
        pair = self.family[before].astype(np.int64) * self.families + self.family[after]
        wanted = pair[..., None] * self.stages + np.arange(self.stages)
        if not len(self._keys):
            return np.zeros(wanted.shape)
        found = np.minimum(self._keys.searchsorted(wanted), len(self._keys) - 1)
        return np.where(self._keys[found] == wanted, self.duration[found], 0.0)

    def along(self, sequence: Order) -> Floats:
        """The cleaning time on each stage before each position of a sequence."""
        return np.vstack([np.zeros(self.stages), self.between(sequence[:-1], sequence[1:])])
