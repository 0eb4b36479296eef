"""The timetables of a solution, and the figures that follow from them."""

import functools
import math
from typing import NamedTuple

import numpy as np

from .._native.jit import Floats, Order
from .data.calendars import ROUNDING
from .data.checks import Flags
from .network import Network, line_order
from .objective import FuzzyTime, Goal, Objective, fuzzy_objective, triangle, weights_of
from .plant import Plant
from .solution import Solution, positions_in
from .timetable import LOW, SCENARIOS, Plan, Timetable, timetable
from .timing.earliest import TIME


class Overrun(NamedTuple):
    """After `stage`, which has begun, the product at `position` may wait `excess` longer than its limit."""

    position: int
    stage: int
    excess: float


class Figures:
    """The figures of a solution, each worked out when it is first asked for. Rows are by position."""

    def __init__(self, plant: Plant, solution: Solution) -> None:
        self._plant, self.order = plant, solution.sequence
        self._times: dict[Plan, Timetable] = {}
        self._network: Network | None = None
        if plant._layout.is_plain_line:
            self._line_order = line_order(plant, solution)
            self._cleaning = plant._cleaning.along(self._line_order)
        else:
            self._network = Network.of(plant, solution)
            self._cleaning = self._network.operations["cleaning"]

    @functools.cached_property
    def skip(self) -> Flags:
        return self._plant.skip[self.order]

    def times(self, plan: Plan) -> Timetable:
        if plan not in self._times:
            self._times[plan] = self._timetable(plan)
        return self._times[plan]

    def _timetable(self, plan: Plan) -> Timetable:
        if self._network:
            times = self._network.times(self._network.assumptions(plan))
            return Timetable(*times.view(np.float64)[self._row_sources])
        start, end = timetable(self._plant, self._line_order, plan, self._cleaning)
        if self._line_order is self.order:
            return Timetable(start, end)
        rows = positions_in(self._line_order)[self.order]
        return Timetable(start[rows], end[rows])

    @functools.cached_property
    def _row_sources(self) -> Order:
        """Where each start and end of the rows lies among the numbers of a timetable's records.

        A skipped stage lies at the end of the operation before it, or at the start of the product's first.
        """
        stages, width = self._plant.stages, TIME.itemsize // 8
        start_field, end_field = (list(TIME.names or ()).index(name) for name in ("start", "end"))
        last = np.maximum.accumulate(np.where(self.skip, -1, np.arange(stages)), axis=1)
        stage = np.where(last < 0, self.skip.argmin(axis=1)[:, None], last)
        record = (self.order[:, None] * stages + stage) * width
        ends = record + np.where(last < 0, start_field, end_field)
        return np.stack([np.where(self.skip, ends, record + start_field), ends])

    def makespan(self, goal: Goal) -> FuzzyTime:
        return triangle(*(float(self.times(plan).end[:, -1].max()) for plan in SCENARIOS[goal]))

    def tardiness(self, goal: Goal) -> FuzzyTime:
        due_time, priority = self._plant.due_time[self.order], self._plant.priority[self.order]
        lateness = (np.maximum(0.0, self.times(plan).end[:, -1] - due_time) for plan in SCENARIOS[goal])
        # Summed by product, so that the way in which a solution is listed cannot change a digit.
        by_product = self._positions if self._network else slice(None)
        return triangle(*(float((priority * late)[by_product].sum()) for late in lateness))

    @functools.cached_property
    def _positions(self) -> Order:
        return positions_in(self.order)

    @property
    def changeover_time(self) -> float:
        return float(self._cleaning.sum())

    @functools.cached_property
    def overruns(self) -> tuple[Overrun, ...]:
        layout = self._plant._layout
        product, stage, next_stage = layout.waiting
        if not len(product):
            return ()
        position = self._positions[product]
        next_start = self.times(Plan.SAFE).start[position, next_stage]
        shortest = layout.durations[product, layout.facts.unit[product, stage], LOW]
        excess: Floats = next_start - layout.facts.start[product, stage] - shortest
        excess -= self._plant.max_storage_time[product, stage]
        over = np.flatnonzero(excess > ROUNDING * next_start)
        return tuple(sorted(Overrun(int(position[k]), int(stage[k]), float(excess[k])) for k in over))

    def overrun_charge(self, objective: Objective) -> float:
        price = self._plant._layout.overrun_price
        return objective.overrun_weight * math.fsum(price + overrun.excess for overrun in self.overruns)

    def objective(self, objective: Objective) -> float:
        goal = objective.goal
        value = fuzzy_objective(self.makespan(goal), self.tardiness(goal), weights_of(objective))
        return value + objective.changeover_weight * self.changeover_time + self.overrun_charge(objective)
