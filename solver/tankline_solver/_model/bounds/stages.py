"""Lower bounds of the makespan from the work that a stage's units must share, as if they were alike."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from ..._native.jit import Floats, Order
from ..data.checks import Flags
from ..data.layout import Layout

# Only so many units, those with the most work that no other takes, are bounded on their own.
MOST_TIED = 16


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


def by_tied_load(layout: Layout, stages: Loads, allowed: Flags, ready: Floats) -> float:
    """The makespan by the operations that have one choice, and so load that unit alone."""
    choices = np.add.reduceat(allowed, layout.first_unit[:-1], axis=1, dtype=np.int32)
    tied = allowed & ((choices == 1) & (np.diff(layout.first_unit) > 1))[:, layout.stage_of]
    loaded = np.flatnonzero(tied.any(axis=0))
    work = (stages.work[layout.stage_of[loaded]] * tied.T[loaded]).sum(axis=1)
    loaded = loaded[np.argsort(-work)[:MOST_TIED]]
    return by_load(stages.only(layout.stage_of[loaded], tied.T[loaded], ready[loaded]), 0.0)


def first_arrivals(stages: Loads, head: Floats, order: range) -> Floats:
    """By stage, the least that its first, second and further heads can be, for as many as it has units.

    Products come through the stage before it in `order` one after the other. Backwards it gives the tails.
    """
    width, units, takes = stages.ready.shape[1], stages.units, np.isfinite(head)
    arrivals, shortest = (_least(times, width) for times in (head, np.where(takes, stages.work, math.inf)))
    for before, stage in itertools.pairwise(order):
        ends = np.maximum(
            arrivals[before] + shortest[before, 0],
            arrivals[before, 0] + shortest[before].cumsum() / units[before],
        )
        from_elsewhere = min(width, np.count_nonzero(takes[stage] & ~takes[before]))
        later = arrivals[stage, from_elsewhere:]
        later[:] = np.maximum(later, ends[: len(later)])
    return arrivals


def _least(times: Floats, count: int) -> Floats:
    """So many of the least in each row, in rising order, and then infinity."""
    padded = np.pad(times, [(0, 0), (0, count)], constant_values=math.inf)
    return np.sort(np.partition(padded, count - 1)[:, :count])
