"""Refuse a product that no opening of the calendars is long enough for."""

import math

import numpy as np

from ..._native.jit import Floats
from .alone import Alone, EmptyPlant, time_alone
from .errors import NoOpening
from .layout import Layout

# How often a unit is tried in all, which takes about a second. It is reached only where products miss
# thousands of openings, or thousands of routes. One that is not refused then ends past the calendar, and
# its schedule says so.
EFFORT = 10_000_000
# A call from Python takes as long as this many tries.
EFFORT_OF_A_CALL = 1_000


def require_openings(layout: Layout, max_storage_time: Floats) -> None:
    """Raise `NoOpening` if a product that has not begun cannot be finished safely before `known_until`."""
    products = np.flatnonzero(~layout.has_begun)
    plant = EmptyPlant.of(layout, max_storage_time, products)._replace(until=layout.known_until)
    # With only the main calendars, far more units are alike, and what is too late there is too late.
    coarse = _without_repeats(
        plant._replace(closed=plant.closed._replace(calendar=plant.closed.main)), layout
    )
    plant = _without_repeats(plant, layout)
    search = _RouteSearch(layout)
    # Nearly always, the units on which each operation ends soonest make a route that fits.
    quick = search.timed(plant, np.zeros(plant.is_open.shape), passes=8)
    soonest = quick.unit.take(layout.stage_of, axis=1) == np.arange(layout.units)
    route = search.timed(plant._replace(allowed=soonest), quick.start, passes=8)
    again = search.timed(plant._replace(allowed=soonest), route.start, passes=1)
    for row in np.flatnonzero(((again.end == math.inf) | (again.start > route.start)).any(axis=1)).tolist():
        start = search.timed(coarse.row(row), quick.start[row : row + 1]).start
        too_late = search.stage_too_late(plant.row(row), start)
        if too_late is not None:
            raise _refusal(plant.row(row), int(products[row]), too_late)


def _without_repeats(plant: EmptyPlant, layout: Layout) -> EmptyPlant:
    """Less the units that would give a product just the same times as the unit before."""
    allowed, alike = plant.allowed.copy(), plant.allowed[:, :-1].copy()
    for values in (layout.stage_of, plant.closed.calendar, layout.known_until, layout.ready):
        alike &= values[1:] == values[:-1]
    for vertex in (0, 2):
        alike &= plant.durations[:, 1:, vertex] == plant.durations[:, :-1, vertex]
    allowed[:, 1:] &= ~alike
    return plant._replace(allowed=allowed)


class _RouteSearch:
    """Looks for a unit on each stage such that the product's safe plan ends in time."""

    def __init__(self, layout: Layout) -> None:
        self._stage_of, self._effort = layout.stage_of, EFFORT

    def timed(self, plant: EmptyPlant, start: Floats, passes: int = EFFORT) -> Alone:
        times = Alone.starting(start)
        self._effort -= time_alone(plant, 0, 2, passes, self._effort, times) + EFFORT_OF_A_CALL
        return times

    def stage_too_late(self, plant: EmptyPlant, start: Floats) -> int | None:
        """Of a single product. None if some route fits, or if the effort is spent."""
        waiting, too_late = [(plant.allowed, start)], 0
        while waiting:
            allowed, start = waiting.pop()
            times = self.timed(plant._replace(allowed=allowed), start)
            choices = np.bincount(self._stage_of[allowed[0]])
            if times.end.max() == math.inf:
                too_late = max(too_late, int(times.end.argmax()))
            elif choices.max() == 1 or self._effort <= 0:
                return None
            else:
                # The unit with the soonest end is tried first, and then all the others together.
                stage = int(np.argmax(choices > 1))
                soonest = np.arange(allowed.size) == times.unit[0, stage]
                waiting.append((allowed & ~soonest, times.start))
                waiting.append((allowed & (soonest | (self._stage_of != stage)), times.start))
        return too_late


def _refusal(plant: EmptyPlant, product: int, too_late: int) -> NoOpening:
    """Of its one row, blame the stage whose openings fall shortest, or else the one ending `too_late`."""
    needs: dict[int, tuple[float, float]] = {}
    known_until, slack = {}, 0.0
    for stage in np.flatnonzero(plant.is_open[0]).tolist():
        units = [u for u in range(*plant.first_unit[stage : stage + 2]) if plant.allowed[0, u]]
        low, _, high = plant.durations[0, units].T
        pairs = [(slack + time, _longest_opening(plant, u)) for u, time in zip(units, high, strict=True)]
        needs[stage] = min(pairs, key=lambda pair: pair[0] - pair[1])
        known_until[stage] = plant.until[units].max()
        # The next unit is kept from its planned start, which a storage limit ties to the shortest duration.
        slack = max(0.0, slack + (high - low).min() - plant.max_storage_time[0, stage])
    worst = max(needs, key=lambda stage: needs[stage][0] - needs[stage][1])
    stage = worst if needs[worst][0] > needs[worst][1] else too_late
    span, longest = needs[stage]
    cause = (
        f"{{products}} cannot be finished safely before the calendar ends at {known_until[too_late]:.15g}, "
        f"even in an empty plant: {{stages}} needs a span of {span:.10g}, "
        f"and its longest opening is {longest:.10g}"
    )
    own = slice(*plant.first_unit[stage : stage + 2])
    earliest = plant.earliest[0, own][plant.allowed[0, own]].min()
    if earliest >= known_until[stage]:
        cause += f", since the release time or the availability allows no start before {earliest:.15g}"
    elif span <= longest:
        cause += ", but none comes at a time that the product can reach"
        if np.isfinite(plant.max_storage_time[0, list(needs)[:-1]]).any():
            cause += " within its storage limits"
    error = NoOpening("calendars", cause, products=[product], stages=[stage])
    error.span, error.longest_opening = float(span), float(longest)
    return error


def _longest_opening(plant: EmptyPlant, unit: int) -> float:
    closes, opens = plant.closed.of_unit(unit)
    since = np.maximum(np.append(0.0, opens), plant.earliest[0, unit])
    until = np.minimum(np.append(closes, math.inf), plant.until[unit])
    # A calendar is open after its last window, but that is no opening to tell a planner of.
    lengths = (until - since)[: -1 if len(closes) and until[-1] == math.inf else None]
    return float(lengths.max(initial=0.0))
