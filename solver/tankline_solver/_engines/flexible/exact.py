"""Prove the best unit orders of a tiny plant, or its whole front of trade-offs."""

import math
from typing import Literal

import numpy as np

from ..._model.bounds import monotone_weights
from ..._model.data.checks import Flags
from ..._model.data.routes import least_by_stage
from ..._model.network import POSSIBILITY, Network, open_operations
from ..._model.objective import Goal, Objective, UncertaintyMeasure, weights_of
from ..._model.plant import Plant
from ..._model.repair import Pins
from ..._model.schedule import score
from ..._model.solution import Solution, ranked
from ..._model.storage import Storage
from ..._model.timetable import HIGH, LOW, SCENARIOS, Plan
from ..._model.timing.earliest import Assumptions, Times
from ..._native.jit import Order
from .exact_walk import (
    CHANGEOVER_TIME,
    OBJECTIVE,
    TARDINESS,
    UNCERTAINTY,
    Choices,
    Front,
    Path,
    Scoring,
    walk,
)

# The fields of a `Score` that can be traded against its makespan.
Axis = Literal["tardiness", "uncertainty", "changeover_time"]
AIMS = {
    None: OBJECTIVE,
    "tardiness": TARDINESS,
    "uncertainty": UNCERTAINTY,
    "changeover_time": CHANGEOVER_TIME,
}

# Unit orders times operations to place. It covers 4 products on 3 stages of 2 units: 120³ times 12.
AFFORDABLE = 21e6
# Sequences times stages. No bound is counted on for either.
AFFORDABLE_ON_A_LINE = 1.1e6
MOST_OPERATIONS = 200
MOST_POINTS = 4096


def is_small(plant: Plant, pins: Pins) -> bool:
    """Whether `Exact` covers every possible schedule, in about a second."""
    layout = plant._layout
    if layout.facts.tied:
        # Either of two operations that began together may have been first, and the walk knows one order.
        return False
    if layout.is_line:
        free = plant.products - len(pins.products)
        return free <= 10 and math.factorial(free) * plant.stages <= AFFORDABLE_ON_A_LINE
    operations = int(layout.is_open.sum())
    return operations <= MOST_OPERATIONS and _unit_orders(plant, pins) * max(operations, 12) <= AFFORDABLE


def _may_use(plant: Plant, pins: Pins) -> Flags:
    layout = plant._layout
    kept = pins.unit[:, layout.stage_of]
    may_use = (
        layout.allowed & layout.is_open[:, layout.stage_of] & ((kept < 0) | (kept == np.arange(layout.units)))
    )
    return np.ascontiguousarray(may_use)


def _unit_orders(plant: Plant, pins: Pins) -> int:
    """At most so many obey the pins: each operation in turn takes a unit, and a place among the others."""
    layout, may_use, count = plant._layout, _may_use(plant, pins), 1
    for stage in range(plant.stages):
        products = np.flatnonzero(layout.is_open[:, stage])
        uses = may_use[products, slice(*layout.first_unit[stage : stage + 2])]
        is_pinned = pins.turn[products, stage] >= 0
        is_new = ~is_pinned & ~layout.has_begun[products]
        # Pinned products have their places, new ones come behind them, and begun ones may go anywhere.
        passable = np.zeros(len(products), np.bool_)
        for group in (is_pinned, is_new, ~is_pinned & ~is_new):
            for k in np.flatnonzero(group):
                count *= int(uses[k].sum() + (uses[passable] & uses[k]).any(axis=1).sum())
                passable[k] = not is_pinned[k]
            if group is is_new:
                passable |= is_pinned
    return count


class Exact:
    """A search of all possible unit orders that obey the pins. `start` must be one of them.

    `run` ends soon after `halt[0]` is set. `best`, or `front` if there is an `axis`, is then the best so far.
    """

    def __init__(
        self,
        plant: Plant,
        objective: Objective,
        start: Solution,
        pins: Pins,
        halt: Flags,
        axis: Axis | None = None,
    ) -> None:
        self._plant, self._objective, self._start, self._halt = plant, objective, start, halt
        self._pins, self._axis = pins, axis
        layout = plant._layout
        self._head = pins.products if layout.is_line else np.empty(0, np.int32)
        self._products = np.setdiff1d(np.flatnonzero(layout.is_open.any(axis=1)), self._head).astype(np.int32)
        self._depth = int(layout.is_open[self._products].sum())
        room, first = MOST_POINTS if axis else 1, score(plant, start, objective)
        orders = (np.full((room, self._depth), -1, np.int32) for _ in range(2))
        charge = np.array([first.overrun_charge if axis else 0.0])
        self._front = Front(np.array([1, 0, 0], np.int64), charge, np.zeros(room), np.zeros(room), *orders)
        self._front.value[0] = first.makespan if axis else first.objective
        self._front.cost[0] = getattr(first, axis) if axis else 0.0

    @property
    def evaluations(self) -> int:
        """The partial and whole schedules that were looked at. Another thread may read it."""
        return int(self._front.counts[1])

    @property
    def best(self) -> Solution:
        return self.front[0]

    @property
    def front(self) -> list[Solution]:
        """By rising makespan."""
        return [self._solution(point) for point in self._front.value[: self._front.counts[0]].argsort()]

    def run(self) -> bool:
        """Search, and tell whether the result is proved."""
        plant, layout = self._plant, self._plant._layout
        if not self._depth:
            return not layout.facts.tied
        unit, rank = layout.facts.unit.copy(), layout.facts.rank.copy()
        unit[self._head], rank[self._head] = np.arange(plant.stages), np.arange(len(self._head))[:, None]
        network, fixed = Network(plant, unit, rank), open_operations(plant, self._head)
        network.work.order[: len(fixed)], network.count = fixed, len(fixed)
        plans, scoring_plans = self._plans(network)
        times = np.stack([network.times(assumes) for assumes in plans])
        ended = walk(
            network.rules,
            network.operations,
            times,
            layout.closed,
            network.work._replace(order=network.work.order[: len(fixed) + self._depth]),
            self._choices(len(fixed)),
            self._scoring(plans, scoring_plans, times),
            self._path(network, times),
            self._front,
            self._halt,
        )
        return ended and not self._front.counts[2] and not layout.facts.tied

    def _plans(self, network: Network) -> tuple[list[Assumptions], dict[Plan, int]]:
        """The timetables to keep, with the test of possibility first, and which stands for each plan."""
        plant, layout = self._plant, self._plant._layout
        crisp = np.array_equal(layout.durations[..., LOW], layout.durations[..., HIGH])

        def plain(assumes: Assumptions) -> Assumptions:
            return assumes._replace(short=LOW, long=LOW) if crisp else assumes

        wanted = {*SCENARIOS[self._objective.goal]}
        wanted |= {*SCENARIOS[Goal.FUZZY_MAKESPAN]} if self._axis == "uncertainty" else set()
        wanted |= {Plan.SAFE} if len(layout.waiting[0]) else set()
        of_plan = {plan: plain(network.assumptions(plan)) for plan in Plan if plan in wanted}
        can_bind = np.isfinite(plant.max_storage_time).any() or Storage.SINGLE_TANK in plant.storage[:-1]
        test = [plain(POSSIBILITY)] if can_bind and not layout.is_line else []
        plans = list(dict.fromkeys([*test, *of_plan.values()]))
        return plans, {plan: plans.index(of_plan[plan]) if plan in wanted else 0 for plan in Plan}

    def _choices(self, fixed: int) -> Choices:
        plant, layout, pins = self._plant, self._plant._layout, self._pins
        may_use = _may_use(plant, pins)
        last_unit = np.maximum.reduceat(
            np.where(may_use, np.arange(layout.units), -1), layout.first_unit[:-1], axis=1
        )
        has_begun = layout.has_begun[:, None]
        turn = np.where((pins.turn >= 0) | has_begun, pins.turn, plant.products)
        stage = np.nonzero(layout.is_open[self._products])[1]
        return Choices(
            is_line=layout.is_line,
            fixed=fixed,
            products=self._products,
            stage=(stage if layout.is_line else np.sort(stage)).astype(np.int32),
            may_use=may_use,
            last_unit=last_unit.ravel().astype(np.int32),
            turn=turn.ravel().astype(np.int32),
        )

    def _scoring(self, plans: list[Assumptions], number: dict[Plan, int], times: Times) -> Scoring:
        plant, layout, objective = self._plant, self._plant._layout, self._objective
        work = least_by_stage(layout.durations, _may_use(plant, self._pins), layout.first_unit)
        tail = np.zeros((3, *plant.skip.shape))
        tail[..., :-1] = np.moveaxis(work, 2, 0)[..., :0:-1].cumsum(axis=2)[..., ::-1]
        others = np.setdiff1d(np.arange(plant.products), self._products)
        finish = times["end"][:, others * plant.stages + layout.last_stage[others]]
        late = plant.priority[others] * np.maximum(0.0, finish - plant.due_time[others])

        def numbers(goal: Goal) -> tuple[int, int, int]:
            low, mode, high = SCENARIOS[goal]
            return number[low], number[mode], number[high]

        return Scoring(
            aim=AIMS[self._axis],
            plans=np.array(plans, np.int32),
            goal_plans=numbers(objective.goal),
            fuzzy_plans=numbers(Goal.FUZZY_MAKESPAN),
            safe_plan=number[Plan.SAFE],
            weights=weights_of(objective),
            bounding_weights=monotone_weights(objective),
            by_spread=objective.uncertainty_measure is UncertaintyMeasure.SPREAD,
            changeover_weight=float(objective.changeover_weight),
            overrun_weight=float(objective.overrun_weight),
            overrun_price=layout.overrun_price,
            due_time=plant.due_time,
            priority=plant.priority,
            tail=np.stack([tail[assumes.long].ravel() for assumes in plans]),
            settled=np.column_stack([finish.max(axis=1, initial=0.0), late.sum(axis=1)]),
            figures=np.zeros((len(plans), 2)),
            waiting=self._waiting(),
        )

    def _waiting(self) -> Order:
        product, stage, _ = self._plant._layout.waiting
        return np.asarray(product * self._plant.stages + stage, np.int32)

    def _path(self, network: Network, times: Times) -> Path:
        plant, depth, size = self._plant, self._depth, len(network.operations)
        reached = np.full(plant.products, -1, np.int32)
        reached[plant._layout.waiting[0]] = self._waiting()
        return Path(
            cursor=np.zeros(depth, np.int32),
            highest_turn=np.zeros(depth, np.int32),
            cleaning=np.full(depth + 1, network.operations["cleaning"].sum()),
            saved=np.zeros(
                (depth, len(times), plant.stages if plant._layout.is_line else depth), times.dtype
            ),
            last=network.last_on_units(),
            reached=reached,
            seen=np.zeros(size, np.int64),
            stack=np.zeros(size, np.int32),
        )

    def _solution(self, point: int) -> Solution:
        plant, order, units = self._plant, self._front.order[point], self._front.units[point]
        if not self._depth or units[0] < 0:
            return self._start
        if plant._layout.is_line:
            return Solution(np.append(self._head, order[:: plant.stages] // plant.stages).astype(np.int32))
        unit, turn = plant._layout.facts.unit.copy(), plant._layout.facts.rank.copy()
        unit.ravel()[order], turn.ravel()[order] = units, plant.products + np.arange(self._depth)
        return Solution(self._start.sequence, unit, ranked(unit, turn))
