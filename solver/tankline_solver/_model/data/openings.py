"""Refuse a product that no opening of the calendars is long enough for."""

import math
from typing import NamedTuple

import numpy as np

from ..._native.jit import Floats, Order, compiled
from .calendars import ROUNDING, Closed, fitted_start
from .checks import Flags
from .errors import NoOpening

# How often a unit is tried in all, which takes about a second. Only products that miss thousands of openings
# each come near it. One that is not refused then ends past the calendar, and its schedule says so.
EFFORT = 50_000_000


class EmptyPlant(NamedTuple):
    """What holds a product up when no other is in its way."""

    first_unit: Order
    is_open: Flags
    allowed: Flags
    durations: Floats
    max_storage_time: Floats
    release_time: Floats
    ready: Floats
    closed: Closed
    # By unit, the time after which no operation may end.
    until: Floats


@compiled
def time_alone(
    plant: EmptyPlant, products: Order, short: int, long: int, passes: int, start: Floats, end: Floats
) -> int:
    """Raise the zeros in `start` and `end` to times that no choice of units beats, by product and stage.

    Each figure is the least that any unit of the stage gives, so it is exact where there is one unit. At a
    stage that no unit can end in time, the end becomes infinite and the product is given up. The times hold
    after any number of `passes`, of which each product gets this many. Return how many were taken in all.
    """
    taken = 0
    for product in products:
        moved, most = True, taken + passes
        while moved and taken < most:
            taken += 1
            moved, earliest, arrival = False, plant.release_time[product], 0.0
            for stage in range(start.shape[1]):
                if not plant.is_open[product, stage]:
                    continue
                following = stage + 1
                while following < start.shape[1] and not plant.is_open[product, following]:
                    following += 1
                next_start = start[product, following] if following < start.shape[1] else 0.0
                keeps_until = next_start * (1 - ROUNDING) - plant.max_storage_time[product, stage]
                first_start = first_end = first_ready = math.inf
                for unit in range(plant.first_unit[stage], plant.first_unit[stage + 1]):
                    if plant.allowed[product, unit]:
                        time = plant.durations[product, unit]
                        planned = max(start[product, stage], earliest, plant.ready[unit])
                        planned = max(planned, keeps_until - time[short])
                        planned = fitted_start(plant.closed, unit, planned, arrival, time[long])
                        ends = max(planned, arrival) + time[long]
                        if ends <= plant.until[unit] * (1 + ROUNDING):
                            first_start, first_end = min(first_start, planned), min(first_end, ends)
                            first_ready = min(first_ready, planned + time[short])
                end[product, stage] = first_end
                moved = first_end < math.inf and (moved or first_start > start[product, stage])
                if first_end == math.inf:
                    break
                start[product, stage], earliest, arrival = first_start, first_ready, first_end
    return taken


def require_openings(plant: EmptyPlant, products: Order) -> None:
    """Raise `NoOpening` if one of the products cannot be finished safely before `plant.until`."""
    start, end = np.zeros(plant.is_open.shape), np.zeros(plant.is_open.shape)
    passes = EFFORT // len(plant.ready)
    for k in range(len(products)):
        passes -= time_alone(plant, products[k : k + 1], 0, 2, max(passes, 1), start, end)
        if end[products[k]].max() == math.inf:
            raise _refusal(plant, int(products[k]), int(end[products[k]].argmax()))


def _refusal(plant: EmptyPlant, product: int, too_late: int) -> NoOpening:
    """Blame the stage whose openings fall shortest, or else the one that ended `too_late`."""
    needs: dict[int, tuple[float, float]] = {}
    known_until, slack = {}, 0.0
    for stage in np.flatnonzero(plant.is_open[product]).tolist():
        units = [u for u in range(*plant.first_unit[stage : stage + 2]) if plant.allowed[product, u]]
        low, _, high = plant.durations[product, units].T
        pairs = [
            (slack + time, _longest_opening(plant, product, u)) for u, time in zip(units, high, strict=True)
        ]
        needs[stage] = min(pairs, key=lambda pair: pair[0] - pair[1])
        known_until[stage] = plant.until[units].max()
        # The next unit is kept from its planned start, which a storage limit ties to the shortest duration.
        slack = max(0.0, slack + (high - low).min() - plant.max_storage_time[product, stage])
    worst = max(needs, key=lambda stage: needs[stage][0] - needs[stage][1])
    stage = worst if needs[worst][0] > needs[worst][1] else too_late
    span, longest = needs[stage]
    cause = (
        f"{{products}} cannot be finished safely before the calendar ends at {known_until[too_late]:.15g}, "
        f"even in an empty plant: {{stages}} needs a span of {span:.10g}, "
        f"and its longest opening is {longest:.10g}"
    )
    if span <= longest:
        cause += ", but none comes at a time that the product can reach"
    error = NoOpening("calendars", cause, products=[product], stages=[stage])
    error.span, error.longest_opening = float(span), float(longest)
    return error


def _longest_opening(plant: EmptyPlant, product: int, unit: int) -> float:
    closes, opens = plant.closed.of_unit(unit)
    since = np.maximum(np.append(0.0, opens), max(plant.release_time[product], plant.ready[unit]))
    until = np.minimum(np.append(closes, math.inf), plant.until[unit])
    # A calendar is open after its last window, but that is no opening to tell a planner of.
    lengths = (until - since)[: -1 if len(closes) and until[-1] == math.inf else None]
    return float(lengths.max(initial=0.0))
