"""Lower bounds from the work that the units of one stage must share."""

import math
from typing import NamedTuple

import numpy as np

from ..._native.jit import Floats, Order
from ..data.checks import Flags
from ..data.layout import Layout

# Later windows are left out, which keeps the bound valid and quick.
MOST_WINDOWS = 1000


class Loads(NamedTuple):
    """One row for each set of units. A product that it does not take has no work, and infinite times."""

    # By product: the earliest start, the least duration, and the least time that the product takes after it.
    head: Floats
    work: Floats
    tail: Floats
    # When each unit is first free, in rising order, and then infinity.
    ready: Floats

    def only(self, rows: Order, taken: Flags, ready: Floats) -> "Loads":
        """Some of the products of these rows, each row on a single unit."""
        head, tail = (np.where(taken, times[rows], math.inf) for times in (self.head, self.tail))
        return Loads(head, self.work[rows] * taken, tail, ready[:, None])

    @property
    def units(self) -> Order:
        """How many can be in use, and 1 for a row with nothing to do."""
        most = np.minimum(np.isfinite(self.ready).sum(axis=1), np.isfinite(self.head).sum(axis=1))
        return np.asarray(np.maximum(most, 1))


def by_load(loads: Loads, changeovers: Floats | float) -> float:
    """The makespan by the busiest row.

    With m units, m times the makespan is at least the m least heads, all the work and the m least tails.
    For one unit that is Taillard's (1993) bound.
    """
    units, rows = loads.units, np.arange(len(loads.head))
    width = int(units.max(initial=1))
    by_head, by_tail = loads.head.argsort(), loads.tail.argsort()
    heads, tails = np.take_along_axis(loads.head, by_head, 1), np.take_along_axis(loads.tail, by_tail, 1)
    rest = (loads.work.sum(axis=1) + changeovers)[:, None] + tails[:, :width].cumsum(axis=1)
    bounds = [(heads[:, :width].cumsum(axis=1) + rest)[rows, units - 1] / units]
    # Units that are free late may be left idle, so every number of them is tried.
    in_use = np.maximum(heads[:, :width], loads.ready[:, :width]).cumsum(axis=1) + rest
    bounds.append((in_use / np.arange(1, width + 1)).min(axis=1))
    # The same holds for the products with the latest heads alone, or with the longest tails.
    for order, one_side, other_side in ((by_head, heads, loads.tail), (by_tail, tails, loads.head)):
        work = np.take_along_axis(loads.work, order, 1)[:, ::-1].cumsum(axis=1)
        least = np.minimum.accumulate(np.take_along_axis(other_side, order, 1)[:, ::-1], axis=1)
        bounds.append(one_side[:, ::-1] + work / units[:, None] + least)
    return max(float(each.max(initial=0.0, where=np.isfinite(each))) for each in bounds)


def by_open_time(layout: Layout, stages: Loads, usable: Flags) -> float:
    """The makespan, given that a stage's work must fit into the time in which its `usable` units are open."""
    bound = 0.0
    for stage in np.unique(layout.stage_of[usable & (layout.closed.calendar > 0)]):
        units = np.flatnonzero(usable & (layout.stage_of == stage))
        since, work = stages.head[stage].min(), stages.work[stage].sum()
        _, examples, counts = np.unique(layout.closed.calendar[units], return_index=True, return_counts=True)
        moments, changes = [np.array([since])], [np.array([len(units)])]
        for unit, count in zip(units[examples], counts, strict=True):
            closes, opens = layout.closed.of_unit(unit)
            first = opens.searchsorted(since, side="right")
            for times, change in ((closes, -count), (opens, count)):
                moments.append(np.maximum(times[first : first + MOST_WINDOWS], since))
                changes.append(np.full(len(moments[-1]), change))
        moment = np.concatenate(moments)
        order = moment.argsort(kind="stable")
        moment, open_units = moment[order], np.concatenate(changes)[order].cumsum()
        done = np.append(0.0, (np.diff(moment) * open_units[:-1]).cumsum())
        # Work that ends at a closing, up to rounding, must not be carried over the window.
        last = done.searchsorted(work - 1e-9 * (since + work)) - 1
        if last >= 0:
            end = moment[last] + (work - done[last]) / open_units[last]
            bound = max(bound, min([end, *moment[last + 1 : last + 2]]) + stages.tail[stage].min())
    return float(bound)


def by_position(
    stages: Loads, counted: Flags, due_time: Floats, priority: Floats, late_alone: Floats
) -> float:
    """The tardiness by the busiest stage.

    The k-th product to finish does so no sooner than the k shortest operations allow, and matching those
    times with the due times in order gives the least lateness.
    """
    taken = np.isfinite(stages.head) & counted
    head, work, tail, due, weight = (
        np.where(taken, values, math.inf)
        for values in (stages.head, stages.work, stages.tail, due_time, priority)
    )
    finish = (
        np.sort(work).cumsum(axis=1) / stages.units[:, None] + (head.min(axis=1) + tail.min(axis=1))[:, None]
    )
    lateness = np.maximum(0.0, np.where(np.isfinite(finish), finish, 0.0) - np.sort(due)).sum(axis=1)
    least_priority = np.where(taken.any(axis=1), weight.min(axis=1), 0.0)
    return float((least_priority * lateness + (late_alone * ~taken).sum(axis=1)).max())


def least_changeovers(layout: Layout) -> Floats:
    """By stage, the least cleaning between the operations that have yet to begin.

    Each family is entered from another at least once, except that each unit's first operation is free.
    """
    cleaning, stages = layout.cleaning, layout.skip.shape[1]
    families = cleaning.families
    if not len(cleaning.key):
        return np.zeros(stages)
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
        """By stage and family, the least of these rows on any unit, or 0 if one of so many pairs has none."""
        cell, size = table[rows] * families + after[rows], len(stage_of_table) * families
        time = np.full((len(stage_of_table), families), math.inf)
        np.minimum.at(time.ravel(), cell, cleaning.duration[rows])
        listed = np.bincount(cell, minlength=size).reshape(-1, families)
        complete = listed >= np.broadcast_to(pairs, (stages, 1))[stage_of_table]
        on_unit = np.where(complete, time, 0.0)[cleaning.stage]
        own = cleaning.table
        on_unit = np.where(complete[own], time[own], np.minimum(on_unit, time[own]))
        return np.minimum.reduceat(on_unit, layout.first_unit[:-1])

    entry = least(occurs & ~repeats, present.sum(axis=1, keepdims=True) - 1)
    again = np.minimum(entry, least(occurs & repeats, 1))
    # The only family of a stage is never entered from another.
    entry = np.where(np.isfinite(entry), entry, again)
    total = np.zeros(stages)
    for j, units in enumerate(np.diff(layout.first_unit)):
        costs = np.append(entry[j, present[j]], np.repeat(again[j], np.maximum(count[j] - 1, 0)))
        total[j] = np.sort(costs)[:-units].sum()
    return total
