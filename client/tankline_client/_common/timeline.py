"""What a schedule implies for each operation: its wait, its limit and the cleaning before it."""

import math
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from tankline.v1.problem_pb2 import STORAGE_POLICY_IN_UNIT, Problem, Product
from tankline.v1.schedule_pb2 import PLAN_LIKELY, PLAN_OPTIMISTIC, PLAN_PESSIMISTIC, PLAN_SAFE, Plan, Schedule
from tankline_client._common.limits import MAX_TIME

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

Grid = list[list[float]]


def plan_name(plan: Plan.ValueType) -> str:
    return Plan.Name(plan or PLAN_LIKELY).removeprefix("PLAN_").lower()


class Times(NamedTuple):
    """One plan, by position and stage. The safe plan has its worst case of each."""

    start: Grid
    end: Grid
    # After every stage but the last: when the wait begins, and how long it is.
    ready: Grid
    wait: Grid
    # When the unit is empty again.
    leave: Grid


class Timeline:
    def __init__(self, problem: Problem, schedule: Schedule) -> None:
        by_name = {product.name: product for product in problem.products}
        rows = schedule.likely.rows
        if not rows or by_name.keys() != set(schedule.sequence) or len(rows[0].start) != len(problem.stages):
            raise ValueError("the schedule is not one of this problem, or has no timetables")
        self.problem, self.schedule = problem, schedule
        self.products: list[Product] = [by_name[name] for name in schedule.sequence]
        self.has_due_times = any(product.HasField("due_time") for product in self.products)
        self.horizon = max(schedule.safe_makespan, schedule.makespan.high)
        # Sums of times carry noise in their last digits, which would show as 12.299999999999997.
        self._decimals = 12 - math.floor(math.log10(self.horizon or 1))
        self._plans: dict[str, Times] = {}

    def rounded(self, time: float) -> float:
        return round(time, self._decimals)

    def times(self, plan: str) -> Times:
        if plan not in self._plans:
            self._plans[plan] = self._times(plan)
        return self._plans[plan]

    @cached_property
    def limits(self) -> list[list[float | None]]:
        """The storage limit after every stage but the last, or None for no limit."""
        stages = self.problem.stages[:-1]
        defaults = [s.max_storage_time if s.HasField("max_storage_time") else MAX_TIME for s in stages]
        limits = (
            [
                operation.max_storage_time if operation.HasField("max_storage_time") else default
                for operation, default in zip(product.operations, defaults, strict=False)
            ]
            for product in self.products
        )
        return [[limit if limit < MAX_TIME else None for limit in row] for row in limits]

    @cached_property
    def changeovers(self) -> Grid:
        """The cleaning time before each operation."""
        tables = [
            {(c.from_family, c.to_family): c.duration for c in s.changeovers} for s in self.problem.stages
        ]
        pairs = pairwise(product.family or product.name for product in self.products)
        return [[0.0] * len(tables), *([table.get(pair, 0.0) for table in tables] for pair in pairs)]

    def lateness(self, plan: str) -> dict[int, float]:
        """By how much each late product, by position from 0, misses its due time."""
        rows = getattr(self.schedule, plan).rows
        margins = {
            position: self.rounded(row.end[-1] - product.due_time)
            for position, (product, row) in enumerate(zip(self.products, rows, strict=True))
            if product.HasField("due_time")
        }
        return {position: margin for position, margin in margins.items() if margin > 0}

    def _times(self, plan: str) -> Times:
        times = Times([], [], [], [], [])
        blocking = [j for j, s in enumerate(self.problem.stages[:-1]) if s.storage == STORAGE_POLICY_IN_UNIT]
        for product, row in zip(self.products, getattr(self.schedule, plan).rows, strict=True):
            start, end = list(row.start), list(row.end)
            ready, latest_start = end[:-1], start
            if plan == "safe":
                # The wait is longest when an operation starts on time and is as quick as it can be.
                durations = [operation.duration for operation in product.operations]
                ready = [time + duration.low for time, duration in zip(start[:-1], durations, strict=False)]
                latest_start = [time - duration.high for time, duration in zip(end, durations, strict=True)]
            wait = [max(0.0, after - before) for before, after in zip(ready, start[1:], strict=True)]
            leave = end.copy()
            for stage in blocking:
                leave[stage] = latest_start[stage + 1]
            for grid, values in zip(times, (start, end, ready, wait, leave), strict=True):
                grid.append([round(value, self._decimals) for value in values])
        return times
