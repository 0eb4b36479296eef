"""Time products as if no other were in their way."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._native.jit import Floats, Order, compiled
from .calendars import ROUNDING, Closed, fitted_start
from .checks import Flags
from .layout import Layout


class EmptyPlant(NamedTuple):
    """What holds some products up when no other is in their way. Each of them has a row."""

    # By row and stage.
    is_open: Flags
    max_storage_time: Floats
    # By row and unit. Nothing starts before `earliest`.
    allowed: Flags
    durations: Floats
    earliest: Floats
    # By row, the end of the last operation that has begun.
    arrival: Floats
    first_unit: Order
    closed: Closed
    # By unit, the time after which no operation may end.
    until: Floats

    @classmethod
    def of(cls, layout: Layout, max_storage_time: Floats, products: NDArray[np.integer]) -> "EmptyPlant":
        """With no `arrival` and no `until`."""
        return cls(
            layout.is_open[products],
            max_storage_time[products],
            layout.allowed[products],
            layout.durations[products],
            np.maximum(layout.release_time[products, None], layout.ready),
            np.zeros(len(products)),
            layout.first_unit,
            layout.closed,
            np.full(layout.units, math.inf),
        )

    def row(self, row: int) -> "EmptyPlant":
        by_row = self._fields[: self._fields.index("first_unit")]
        return self._replace(**{name: getattr(self, name)[row : row + 1] for name in by_row})


class Alone(NamedTuple):
    """By row and stage: a start and an end that no choice of units beats, and the unit with that end."""

    start: Floats
    end: Floats
    unit: Order

    @classmethod
    def starting(cls, start: Floats) -> "Alone":
        """From starts that are known not to be too late."""
        return cls(start.copy(), np.zeros(start.shape), np.full(start.shape, -1, np.int32))


@compiled
def time_alone(plant: EmptyPlant, short: int, long: int, passes: int, effort: int, out: Alone) -> int:
    """Raise the times in `out`, and return how often a unit was tried.

    Each figure is the least that any unit of the stage gives, so it is exact where there is one unit. At a
    stage that no unit can end in time, the end becomes infinite and the product is given up. The times hold
    after any number of passes. Each product gets that many, or one once the tries have reached `effort`.
    """
    start, end, tries = out.start, out.end, 0
    for row in range(len(start)):
        for _ in range(passes):
            moved, earliest, arrival = False, 0.0, plant.arrival[row]
            for stage in range(start.shape[1]):
                if not plant.is_open[row, stage]:
                    continue
                following = stage + 1
                while following < start.shape[1] and not plant.is_open[row, following]:
                    following += 1
                next_start = start[row, following] if following < start.shape[1] else 0.0
                keeps_until = next_start * (1 - ROUNDING) - plant.max_storage_time[row, stage]
                first_start = first_end = first_ready = math.inf
                for unit in range(plant.first_unit[stage], plant.first_unit[stage + 1]):
                    if plant.allowed[row, unit]:
                        tries += 1
                        time, calendar = plant.durations[row, unit], plant.closed.calendar[unit]
                        planned = max(start[row, stage], earliest, plant.earliest[row, unit])
                        planned = max(planned, keeps_until - time[short])
                        planned = fitted_start(plant.closed, calendar, planned, arrival, time[long])
                        ends = max(planned, arrival) + time[long]
                        if ends <= plant.until[unit] * (1 + ROUNDING):
                            first_start = min(first_start, planned)
                            first_ready = min(first_ready, planned + time[short])
                            if ends < first_end:
                                first_end, out.unit[row, stage] = ends, unit
                end[row, stage] = first_end
                moved = first_end < math.inf and (moved or first_start > start[row, stage])
                if first_end == math.inf:
                    break
                start[row, stage], earliest, arrival = first_start, first_ready, first_end
            if not moved or tries >= effort:
                break
    return tries
