"""A schedule's operations as flat arrays, unit after unit, for drawing and for summing."""

from bisect import bisect_left
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tankline_client._common.plant import Span, family_of, has_floor
from tankline_client._common.timeline import Timeline

Array = NDArray[np.float64]
Indices = NDArray[np.intp]

PLANNED, RUNNING, DONE = range(3)
# Times that differ by a smaller share are the same, as in the server.
_ROUNDING = 1e-13


class PlanTimes(NamedTuple):
    """One plan, with an entry for each operation."""

    start: Array
    end: Array
    # When the product has left the unit, which is after `end` if it blocks the unit.
    leave: Array
    # When the wait for the product's next operation begins, and how long it is.
    ready: Array
    wait: Array
    # When the changeover before the operation begins.
    cleaning: Array


class Operations:
    """Every operation that is not skipped, ordered by unit and then by its turn on the unit.

    A *lane* is the index of a unit among those of all stages.
    """

    def __init__(self, timeline: Timeline) -> None:
        self.timeline = timeline
        units = timeline.units
        counts = [len(unit.positions) for unit in units]
        # The operations of a lane are those from its bound to the next lane's.
        self.bounds: Indices = np.cumsum([0, *counts])
        self.lane: Indices = np.repeat(np.arange(len(units)), counts)
        self.turn: Indices = np.arange(len(self.lane)) - self.bounds[self.lane]
        self.position: Indices = np.array([k for unit in units for k in unit.positions], dtype=np.intp)
        self.stage: Indices = np.array([unit.stage for unit in units], dtype=np.intp)[self.lane]
        self.state: Indices = np.array(list(map(self._state, self.position, self.stage)), dtype=np.intp)
        self.limit = self._picked(timeline.limits, missing=np.nan)
        # Nobody knows when the cleaning before a begun operation took place, so it has no place in time.
        self.changeover: Array = np.where(self.state == PLANNED, self._picked(timeline.changeovers), 0)
        # By position: each product's first and last operation.
        by_product = np.lexsort((self.stage, self.position))
        starts = np.flatnonzero(np.diff(self.position[by_product], prepend=-1))
        self.first: Indices = by_product[starts]
        self.last: Indices = by_product[np.append(starts[1:], len(by_product)) - 1]
        self._plans: dict[str, PlanTimes] = {}

    def times(self, plan: str) -> PlanTimes:
        if plan not in self._plans:
            times = self.timeline.times(plan)
            start, end, leave = map(self._picked, (times.start, times.end, times.leave))
            ready, wait = self._picked(times.ready), self._picked(times.wait)
            self._plans[plan] = PlanTimes(start, end, leave, ready, wait, self._cleaning_starts(start, leave))
        return self._plans[plan]

    @cached_property
    def now(self) -> float | None:
        """The moment of the reports from the floor, or None for a plan that has not begun."""
        return self.timeline.problem.now if has_floor(self.timeline.problem) else None

    @cached_property
    def available(self) -> Array:
        """By lane: the time before which the unit does nothing."""
        stages = self.timeline.problem.stages
        return np.array(
            [max(stages[q.stage].available_time, q.unit.available_time) for q in self.timeline.units]
        )

    @cached_property
    def closed(self) -> list[Array]:
        """By lane: a row of start and end for each span in which the unit is closed or not yet available.

        Lanes that are closed at the same times share one array.
        """
        shared: dict[tuple[int, float], Array] = {}
        closed = []
        for queue, available in zip(self.timeline.units, self.available, strict=True):
            key = id(queue.closed), available
            if key not in shared:
                shared[key] = _closed_spans(queue.closed, available, self.timeline.horizon)
            closed.append(shared[key])
        return closed

    def _state(self, position: int, stage: int) -> int:
        actual = self.timeline.actual(position, stage)
        return PLANNED if actual is None else DONE if actual.HasField("end") else RUNNING

    def _picked(self, grid: list[list[Any]], missing: float = 0.0) -> Array:
        """Each operation's entry in a grid by position and stage, which may lack the last stage."""
        table = np.full((len(grid), len(self.timeline.problem.stages)), missing)
        table[:, : len(grid[0])] = np.array(grid, dtype=np.float64)
        return table[self.position, self.stage]

    def _cleaning_starts(self, start: Array, leave: Array) -> Array:
        """A unit is cleaned as soon as it is empty, but before now only if that was reported."""
        emptied = np.where(self.turn > 0, np.roll(leave, 1), 0)
        earliest = np.full(len(leave), self.timeline.problem.now)
        if self.now is None:
            # Time 0 may lie long before the plan, as with Unix timestamps, and must not stretch the chart.
            earliest = np.maximum(earliest, start.min() - self.changeover)
        for lane, unit in enumerate(queue.unit for queue in self.timeline.units):
            if unit.HasField("cleaning") and (index := self._next_to_begin(lane)) is not None:
                product = self.timeline.products[self.position[index]]
                for_it = unit.cleaning.family == family_of(product)
                if for_it and unit.cleaning.start >= self._last_end(index) * (1 - _ROUNDING):
                    earliest[index] = unit.cleaning.start
        starts: Array = np.max([emptied, earliest, self.available[self.lane]], axis=0)
        return starts

    def _next_to_begin(self, lane: int) -> int | None:
        planned = np.flatnonzero(self.state[self.bounds[lane] : self.bounds[lane + 1]] == PLANNED)
        return int(self.bounds[lane] + planned[0]) if len(planned) else None

    def _last_end(self, index: int) -> float:
        """The reported end of the operation ahead on the unit; infinite while that one runs."""
        if not self.turn[index]:
            return 0.0
        actual = self.timeline.actual(self.position[index - 1], self.stage[index - 1])
        return actual.end if actual is not None and actual.HasField("end") else np.inf


def _closed_spans(windows: list[Span], available: float, horizon: float) -> Array:
    spans = np.array(windows[: bisect_left(windows, (horizon, 0.0))], dtype=np.float64).reshape(-1, 2)
    spans = spans[spans[:, 1] > available]
    if not available:
        return spans
    if len(spans) and spans[0, 0] <= available:
        available, spans = spans[0, 1], spans[1:]
    return np.vstack([[0, available], spans])
