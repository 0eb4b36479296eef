"""Solve once for each value of a parameter."""

import enum
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from .._model.objective import Goal, Objective, require_member
from .._model.plant import Plant, times
from .._model.schedule import Schedule
from .run import Run, result_of
from .settings import Search
from .stopping import StopReason

CLOSE_ENOUGH = 1.01


class SweepParameter(enum.Enum):
    """What a sweep varies."""

    MAX_STORAGE_TIME = enum.auto()
    UNCERTAINTY_WEIGHT = enum.auto()


@dataclass(frozen=True, kw_only=True, eq=False)
class SweepPoint:
    """The best schedule for one value.

    The last point of a whole storage sweep has the `threshold`: the smallest limit whose objective is
    within 1% of the best one, both counted from the plant's origin.
    """

    value: float
    schedule: Schedule
    threshold: float | None
    stop_reason: StopReason


class Sweep:
    """An iterator of points in ascending order, each started from the best schedule of the one before.

    `search` applies to each point. `follow`, if given, is called with each point's `Run` and must
    iterate it to its end. If the caller will stop the sweep after `ends_within` seconds, the points plan
    for equal shares of that.
    """

    def __init__(
        self,
        plant: Plant,
        values: ArrayLike,
        *,
        parameter: SweepParameter = SweepParameter.MAX_STORAGE_TIME,
        objective: Objective | None = None,
        search: Search | None = None,
        follow: Callable[[Run], object] | None = None,
        ends_within: float | None = None,
    ) -> None:
        require_member("parameter", parameter, SweepParameter)
        self._plant, self._objective, self._search = plant, objective or Objective(), search or Search()
        self._of_storage = parameter is SweepParameter.MAX_STORAGE_TIME
        self.values: list[float] = np.unique(times("values", values, (np.size(values),))).tolist()
        if not self.values:
            raise ValueError("values: a sweep needs at least one")
        if not self._of_storage and self._objective.goal is Goal.SAFE_MAKESPAN:
            raise ValueError("parameter: the safe goal has no uncertainty weight to sweep")
        self._follow = follow or (lambda run: deque(run, maxlen=0))
        self._ends_within = ends_within
        self._lock = threading.Lock()
        self._stopped: StopReason | None = None
        self.run: Run | None = None

    def stop(self, reason: StopReason = StopReason.CANCELLED) -> None:
        """End the point in hand with its best so far, and make it the last. Any thread may call this."""
        with self._lock:
            self._stopped = self._stopped or reason
            if self.run:
                self.run.stop(reason)

    def __iter__(self) -> Iterator[SweepPoint]:
        search, began = self._search, time.perf_counter()
        objectives: list[float] = []
        for value in self.values:
            left = self._ends_within and max(0.0, self._ends_within - (time.perf_counter() - began))
            run = self._start(value, search, left and left / (len(self.values) - len(objectives)))
            self._follow(run)
            result, stopped = result_of(run), self._stopped
            objectives.append(result.schedule.objective)
            is_last = len(objectives) == len(self.values)
            yield SweepPoint(
                value=value,
                schedule=result.schedule,
                threshold=self._threshold(objectives) if is_last and self._of_storage else None,
                stop_reason=stopped if stopped and not is_last else result.stop_reason,
            )
            if stopped:
                return
            search = _continued(search, result.schedule, result.progress.seed)

    def _start(self, value: float, search: Search, ends_within: float | None) -> Run:
        if self._of_storage:
            run = Run(
                self._plant.with_max_storage_time(value), self._objective, search, ends_within=ends_within
            )
        else:
            run = Run(
                self._plant,
                replace(self._objective, uncertainty_weight=value),
                search,
                ends_within=ends_within,
            )
        with self._lock:
            self.run = run
            if self._stopped:
                run.stop(self._stopped)
        return run

    def _threshold(self, objectives: list[float]) -> float:
        spans = np.maximum(np.array(objectives) - self._plant.origin, 0)
        return self.values[int(np.argmax(spans <= CLOSE_ENOUGH * spans.min()))]


def _continued(search: Search, schedule: Schedule, seed: int) -> Search:
    """The search that starts from a schedule. On a line, begun products may be ahead of the pins."""
    pins = np.flatnonzero(np.isin(schedule.sequence, search.initial_sequence[: search.pinned_count]))
    return replace(
        search,
        seed=seed,
        initial_sequence=schedule.sequence,
        initial_unit_orders=schedule.unit_orders,
        pinned_count=int(pins.max(initial=-1)) + 1,
    )
