"""What a schedule implies for each operation: its unit, its wait, its limit and the cleaning before it.

Operations are indexed [k][j]: the product at position k of the sequence, on stage j.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tankline.v1.problem_pb2 import (
    STORAGE_POLICY_IN_UNIT,
    STORAGE_POLICY_UNLIMITED,
    Actual,
    FuzzyTime,
    Problem,
    Product,
    Unit,
)
from tankline.v1.schedule_pb2 import PLAN_LIKELY, PLAN_OPTIMISTIC, PLAN_PESSIMISTIC, PLAN_SAFE, Plan, Schedule
from tankline_client._common.limits import MAX_TIME
from tankline_client._common.plant import Span, duration_on, family_of, is_line, merged, route_of, units_of

# Each name is also the field of the plan's timetable in a Schedule.
PLANS = {
    "likely": PLAN_LIKELY,
    "safe": PLAN_SAFE,
    "optimistic": PLAN_OPTIMISTIC,
    "pessimistic": PLAN_PESSIMISTIC,
}
SAFE_PROMISE = (
    "start at its times (or on arrival, if later) and nothing spoils, for any durations from low to high."
)
_FOREIGN = "the schedule is not one of this problem, or has no timetables"

Grid = list[list[float]]


def plan_name(plan: Plan.ValueType) -> str:
    return Plan.Name(plan or PLAN_LIKELY).removeprefix("PLAN_").lower()


class Times(NamedTuple):
    """One plan, by position and stage. The safe plan has its worst case of each."""

    start: Grid
    end: Grid
    # After every stage but the last: when the wait begins, and how long it is. It is 0 where the
    # stage is skipped or no operation follows.
    ready: Grid
    wait: Grid
    # When the unit is empty again.
    leave: Grid


@dataclass(frozen=True, eq=False)
class UnitQueue:
    """A unit, with the positions of its products in the order in which it takes them."""

    stage: int
    name: str
    positions: list[int]
    # Merged and in order. Units with the same calendars share the list.
    closed: list[Span]
    unit: Unit


class Timeline:
    def __init__(self, problem: Problem, schedule: Schedule) -> None:
        by_name = {product.name: product for product in problem.products}
        rows = schedule.likely.rows
        if not rows or by_name.keys() != set(schedule.sequence) or len(rows[0].start) != len(problem.stages):
            raise ValueError(_FOREIGN)
        self.problem, self.schedule = problem, schedule
        self.products: list[Product] = [by_name[name] for name in schedule.sequence]
        self.routes = [route_of(product) for product in self.products]
        self.has_due_times = any(product.HasField("due_time") for product in self.products)
        self.horizon = max(schedule.safe_makespan, schedule.makespan.high)
        self.units = self._queues()
        # None and 0 where the stage is skipped. Places on a unit count from 1.
        self.unit_of: list[list[UnitQueue | None]] = [[None] * len(problem.stages) for _ in rows]
        self.unit_position = [[0] * len(problem.stages) for _ in rows]
        for queue in self.units:
            for place, k in enumerate(queue.positions, 1):
                self.unit_of[k][queue.stage], self.unit_position[k][queue.stage] = queue, place
        if self.routes != [[j for j, queue in enumerate(row) if queue] for row in self.unit_of]:
            raise ValueError(_FOREIGN)
        # Sums of times carry noise in their last digits, which would show as 12.299999999999997.
        self._decimals = 12 - math.floor(math.log10(self.horizon or 1))
        self._plans: dict[str, Times] = {}

    def rounded(self, time: float) -> float:
        return round(time, self._decimals)

    def duration(self, k: int, j: int) -> FuzzyTime:
        """The operation's triangle on its unit, whatever has happened since."""
        queue = self.unit_of[k][j]
        return duration_on(self.products[k].operations[j], queue.name if queue else "")

    def actual(self, k: int, j: int) -> Actual | None:
        operation = self.products[k].operations[j]
        return operation.actual if operation.HasField("actual") else None

    def times(self, plan: str) -> Times:
        if plan not in self._plans:
            self._plans[plan] = self._times(plan)
        return self._plans[plan]

    @cached_property
    def limits(self) -> list[list[float | None]]:
        """The storage limit after every stage but the last. None is no limit, or no operation after it."""
        stages = self.problem.stages
        defaults = [s.max_storage_time if s.HasField("max_storage_time") else MAX_TIME for s in stages]
        limits: list[list[float | None]] = [[None] * (len(stages) - 1) for _ in self.products]
        for row, product, route in zip(limits, self.products, self.routes, strict=True):
            for j in route[:-1]:
                operation = product.operations[j]
                limit = operation.max_storage_time if operation.HasField("max_storage_time") else defaults[j]
                row[j] = limit if limit < MAX_TIME else None
        return limits

    @cached_property
    def changeovers(self) -> Grid:
        """The cleaning time before each operation."""
        stages = self.problem.stages
        tables = [{(c.from_family, c.to_family): c.duration for c in stage.changeovers} for stage in stages]
        families = [family_of(product) for product in self.products]
        grid = [[0.0] * len(stages) for _ in families]
        for queue in self.units:
            own = {(c.from_family, c.to_family): c.duration for c in queue.unit.changeovers}
            made = [queue.unit.last_family, *(families[k] for k in queue.positions)]
            for k, pair in zip(queue.positions, pairwise(made), strict=True):
                grid[k][queue.stage] = own.get(pair, tables[queue.stage].get(pair, 0.0))
        return grid

    def lateness(self, plan: str) -> dict[int, float]:
        """By how much each late product, by position from 0, misses its due time."""
        rows = getattr(self.schedule, plan).rows
        margins = {
            position: self.rounded(row.end[-1] - product.due_time)
            for position, (product, row) in enumerate(zip(self.products, rows, strict=True))
            if product.HasField("due_time")
        }
        return {position: margin for position, margin in margins.items() if margin > 0}

    def _queues(self) -> list[UnitQueue]:
        problem, schedule = self.problem, self.schedule
        if not schedule.unit_orders and not is_line(problem):
            raise ValueError(_FOREIGN)
        given = {(order.stage, order.unit): order.positions for order in schedule.unit_orders}
        # A schedule without unit orders is a line's, in the order of its sequence.
        otherwise = range(0 if given else len(self.products))
        closed: dict[frozenset[str], list[Span]] = {}
        queues = []
        for j, stage in enumerate(problem.stages):
            for unit in units_of(stage):
                names = frozenset((*stage.calendars, *unit.calendars))
                if names not in closed:
                    calendars = (calendar for calendar in problem.calendars if calendar.name in names)
                    closed[names] = merged((w.start, w.end) for each in calendars for w in each.closed)
                positions = list(given.get((stage.name, unit.name), otherwise))
                queues.append(UnitQueue(j, unit.name, positions, closed[names], unit))
        return queues

    @cached_property
    def _next(self) -> NDArray[np.intp]:
        """The flat index of the product's next operation, or -1."""
        width = len(self.problem.stages)
        following = np.full((len(self.products), width), -1, np.intp)
        for k, route in enumerate(self.routes):
            following[k, route[:-1]] = [k * width + j for j in route[1:]]
        return following.ravel()

    @cached_property
    def _held_until(self) -> NDArray[np.intp]:
        """The flat index of the operation whose start lets this one leave its unit, or -1."""
        width, following = len(self.problem.stages), self._next
        held = np.full_like(following, -1)
        for queue in self.units:
            storage = self.problem.stages[queue.stage].storage
            own = np.array(queue.positions, np.intp) * width + queue.stage
            onward = own[following[own] >= 0]
            if storage == STORAGE_POLICY_IN_UNIT:
                held[onward] = following[onward]
            elif storage != STORAGE_POLICY_UNLIMITED:
                held[onward[1:]] = following[onward[:-1]]
        return held

    def _extremes(self) -> NDArray[np.float64]:
        """The shortest and the longest that each operation takes, given what has happened."""
        extremes = np.zeros((len(self.products), len(self.problem.stages), 2))
        for k, route in enumerate(self.routes):
            for j in route:
                triangle, actual = self.duration(k, j), self.actual(k, j)
                if actual is not None and actual.HasField("end"):
                    extremes[k, j] = actual.end - actual.start
                else:
                    so_far = 0.0 if actual is None else self.problem.now - actual.start
                    extremes[k, j] = max(triangle.low, so_far), max(triangle.high, so_far)
        return extremes.reshape(-1, 2).T

    def _times(self, plan: str) -> Times:
        rows = getattr(self.schedule, plan).rows
        start = np.array([row.start[:] for row in rows]).ravel()
        end = np.array([row.end[:] for row in rows]).ravel()
        ready, latest_start = end, start
        if plan == "safe":
            # The wait is longest when an operation starts on time and is as quick as it can be.
            shortest, longest = self._extremes()
            ready, latest_start = start + shortest, end - longest
        following, held = self._next, self._held_until
        wait = np.where(following >= 0, np.maximum(0.0, start[following] - ready), 0.0)
        # On a floor that broke the rules, a product may have gone on while its tank was full.
        let_go = np.minimum(latest_start[held], latest_start[following])
        leave = np.where(held >= 0, np.maximum(end, let_go), end)

        def grid(values: NDArray[np.float64], stages: int | None = None) -> Grid:
            rounded: Grid = values.reshape(len(rows), -1)[:, :stages].round(min(self._decimals, 300)).tolist()
            return rounded

        return Times(grid(start), grid(end), grid(ready, -1), grid(wait, -1), grid(leave))
