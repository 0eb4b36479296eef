"""The cleaning that no unit orders avoid."""

import math
from typing import NamedTuple

import numpy as np

from ..._native.jit import Floats, Order
from ..data.checks import Flags
from ..data.layout import Layout


class LeastCleaning(NamedTuple):
    """The least cleaning between two operations that have yet to begin, by unit and the second's family."""

    # After another family, and after any.
    entry: Floats
    again: Floats
    # By stage and family, the number of those operations.
    operations: Order

    def by_stage(self, layout: Layout) -> Floats:
        """Each family is entered from another at least once, except that each unit's first is free."""
        total = np.zeros(len(self.operations))
        if len(layout.cleaning.key):
            entry, again = (np.minimum.reduceat(each, layout.first_unit[:-1]) for each in self[:2])
            for j, (units, count) in enumerate(zip(np.diff(layout.first_unit), self.operations, strict=True)):
                costs = np.append(entry[j, count > 0], np.repeat(again[j], np.maximum(count - 1, 0)))
                total[j] = np.sort(costs)[:-units].sum()
        return total


def least_cleaning(layout: Layout) -> LeastCleaning:
    cleaning, stages = layout.cleaning, layout.skip.shape[1]
    families = cleaning.families
    if not len(cleaning.key):
        nothing = np.zeros((layout.units, families))
        return LeastCleaning(nothing, nothing, layout.is_open.sum(axis=0)[:, None])
    product, stage = np.nonzero(layout.is_open)
    count = np.bincount(stage * families + cleaning.family[product], minlength=stages * families)
    count = count.reshape(stages, families)
    group, after = np.divmod(cleaning.key, families)
    table, before = np.divmod(group, families)
    stage_of_table = np.arange(max(stages, cleaning.table.max() + 1))
    stage_of_table[cleaning.table] = cleaning.stage
    stage, present = stage_of_table[table], count > 0
    occurs, repeats = present[stage, before] & present[stage, after], before == after

    def least(rows: Flags, pairs: Floats | int) -> Floats:
        """By unit and family, the least of these rows, or 0 if one of so many pairs has none."""
        cell, size = table[rows] * families + after[rows], len(stage_of_table) * families
        time = np.full((len(stage_of_table), families), math.inf)
        np.minimum.at(time.ravel(), cell, cleaning.duration[rows])
        listed = np.bincount(cell, minlength=size).reshape(-1, families)
        complete = listed >= np.broadcast_to(pairs, (stages, 1))[stage_of_table]
        on_unit = np.where(complete, time, 0.0)[cleaning.stage]
        own = cleaning.table
        return np.where(complete[own], time[own], np.minimum(on_unit, time[own]))

    entry = least(occurs & ~repeats, present.sum(axis=1, keepdims=True) - 1)
    again = np.minimum(entry, least(occurs & repeats, 1))
    # The only family of a stage is never entered from another.
    return LeastCleaning(np.where(np.isfinite(entry), entry, again), again, count.astype(np.int32))


def past_changeovers(layout: Layout) -> float:
    """The changeovers before the operations that have begun, if their order is certain."""
    facts, cleaning = layout.facts, layout.cleaning
    product, stage = np.nonzero((facts.unit >= 0) & (not facts.tied))
    unit, rank = facts.unit[product, stage], facts.rank[product, stage]
    order = np.lexsort((rank, unit))
    unit, family = unit[order], cleaning.family[product[order]]
    made = np.where(rank[order] == 0, cleaning.last_family[unit], np.roll(family, 1))
    return float(cleaning.between(unit, made, family).sum())
