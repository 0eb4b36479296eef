"""The overruns that no unit orders avoid."""

import math

import numpy as np

from ..._native.jit import Floats, Order
from ..data.alone import EmptyPlant
from ..data.calendars import ROUNDING
from ..data.checks import Flags
from ..plant import Plant
from ..storage import Storage
from ..timetable import HIGH, LOW
from .cleaning import LeastCleaning
from .waiting import Waiting

# Of the products that wait for one stage, only so many of the most urgent are set against each other.
MOST_RIVALS = 128
# A start must miss its time by this share to count, which covers the rounding along a route.
MARGIN = 10 * ROUNDING


def least_overruns(plant: Plant, cleaning: LeastCleaning, halt: Flags) -> tuple[int, float]:
    """Their least number, and the least sum of their excesses."""
    layout = plant._layout
    product, stage, next_stage = layout.waiting
    limit, rows = plant.max_storage_time[product, stage], np.arange(len(product))
    if not np.isfinite(limit).any():
        return 0, 0.0
    waiting = Waiting(plant, cleaning, halt)
    shortest = layout.durations[product, layout.facts.unit[product, stage], LOW]
    spoils = layout.facts.start[product, stage] + shortest + limit
    excess = waiting.starts[rows, next_stage] - spoils
    is_lost = excess > MARGIN * spoils
    latest = _latest_starts(waiting.empty, np.where(is_lost, math.inf, spoils * (1 + MARGIN)))

    def crowded_out(at: int, among: Flags) -> int:
        rivals = np.flatnonzero(among)
        if len(rivals) < 2 or halt[0]:
            return 0
        rivals = rivals[latest[rivals, at].argsort()[:MOST_RIVALS]].astype(np.int32)
        return _crowded_out(waiting, at, rivals, latest[rivals, at])

    # A product counts once: against those that wait for the same stage, or against all on one later stage.
    is_rival = np.isfinite(latest)
    at_next = {
        at: crowded_out(at, is_rival[:, at] & (next_stage == at)) for at in np.unique(next_stage).tolist()
    }
    count = sum(at_next.values())
    for at in np.flatnonzero(
        (is_rival & (next_stage[:, None] < np.arange(plant.stages))).any(axis=0)
    ).tolist():
        involved = set(next_stage[is_rival[:, at]].tolist())
        others = sum(each for awaited, each in at_next.items() if awaited not in involved)
        count = max(count, others + crowded_out(at, is_rival[:, at]))
    return int(count + is_lost.sum()), float(excess[is_lost].sum())


def _latest_starts(empty: EmptyPlant, spoils: Floats) -> Floats:
    """By row and stage, the last start that the storage limits allow if the product is not to overrun."""
    longest_short = np.maximum.reduceat(empty.durations[..., LOW], empty.first_unit[:-1], axis=1)
    steps = np.where(empty.is_open, longest_short + empty.max_storage_time, 0.0)
    latest = np.column_stack([spoils, steps[:, :-1]]).cumsum(axis=1)
    return np.where(empty.is_open, latest * (1 + ROUNDING * np.arange(latest.shape[1])), math.inf)


def _crowded_out(waiting: Waiting, stage: int, rows: Order, latest: Floats) -> int:
    """How many of some products, which come by their rising `latest` start on a stage, must start later.

    Of the first k, those that start in time have all left their unit by the k-th latest start, except the
    last on each unit. There is the most room for them if they are those that hold it for the least time.
    """
    plant, empty, starts, layout = waiting.plant, waiting.empty, waiting.starts, waiting.plant._layout
    units = slice(*layout.first_unit[stage : stage + 2])
    allowed, durations = empty.allowed[rows, units], empty.durations[rows, units]
    earliest = np.maximum(empty.earliest[rows, units], starts[rows, stage, None])
    earliest = np.where(allowed, earliest, math.inf)
    between = waiting.cleaning.again[units, layout.cleaning.family[layout.waiting[0][rows]]].min()
    holds = np.where(allowed, durations[..., HIGH], math.inf).min(axis=1) + between

    # The first moment at which each could let another start.
    leaves = (np.maximum(earliest, empty.arrival[rows, None]) + durations[..., HIGH]).min(axis=1) + between
    later = np.where(empty.is_open[rows, stage + 1 :], starts[rows, stage + 1 :], math.inf)
    next_start = later.min(axis=1, initial=math.inf)
    goes_on = next_start < math.inf
    if plant.storage[stage] == Storage.IN_UNIT:
        leaves = np.maximum(leaves, np.where(goes_on, next_start + between, 0.0))
    elif plant.storage[stage] == Storage.SINGLE_TANK and goes_on.all():
        leaves = np.maximum(leaves, next_start - durations[..., LOW].max())

    room = latest[:, None] - np.minimum.accumulate(earliest)
    can_leave = np.tri(len(latest), dtype=np.bool_) & (leaves <= latest[:, None])
    held = np.sort(np.where(can_leave, holds, math.inf)).cumsum(axis=1)
    together = (held <= np.maximum(room, 0.0).sum(axis=1, keepdims=True)).sum(axis=1)
    unit_by_unit = (held[:, None] <= room[..., None]).sum(axis=(1, 2))
    in_time = (room >= 0).sum(axis=1) + np.minimum(together, unit_by_unit)
    return max(0, int((np.arange(1, len(latest) + 1) - in_time).max()))
