"""A depth-first walk over all unit orders, which leaves out those that a bound shows to be no better.

On a line it places one product after the other. Elsewhere it fills the stages in order, and each stage unit
by unit. More operations only put the placed ones off, so their times bound those of every completion.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._model.data.calendars import ROUNDING, Closed
from ..._model.data.checks import Flags
from ..._model.objective import FuzzyTime, Weights, fuzzy_objective, mean, std_dev, triangle
from ..._model.timing.earliest import Assumptions, Times, Work, add, forget
from ..._model.timing.links import WAITS, Operations, Rules, awaited, link, unlink, wide
from ..._native.jit import Floats, Order, compiled, inlined, step

# What the walk minimises: the objective, or the makespan against one of the costs.
OBJECTIVE, TARDINESS, UNCERTAINTY, CHANGEOVER_TIME = range(4)
# Figures that differ by less than this share are equal.
EQUAL = 1e-14


class Choices(NamedTuple):
    """What may be placed. The first `fixed` places of the order are taken already."""

    is_line: bool
    fixed: int
    products: Order
    # By depth.
    stage: Order
    # By product and unit.
    may_use: Flags
    # By operation: the last unit that it may use, and a number that must not fall along a unit, or -1.
    last_unit: Order
    turn: Order


class Scoring(NamedTuple):
    """How a timetable becomes figures. A plan is an index into `plans`, whose rows are `Assumptions`."""

    aim: int
    plans: Order
    goal_plans: tuple[int, int, int]
    fuzzy_plans: tuple[int, int, int]
    safe_plan: int
    weights: Weights
    bounding_weights: Weights
    by_spread: bool
    changeover_weight: float
    overrun_weight: float
    overrun_price: float
    due_time: Floats
    priority: Floats
    # By plan and operation, the least time that its product takes after it.
    tail: Floats
    # By plan, the makespan and the tardiness of the products with nothing to place, and of all.
    settled: Floats
    figures: Floats
    # The operations that have begun, and whose product's next has not.
    waiting: Order


class Path(NamedTuple):
    """Where the walk stands."""

    # By depth: the next choice to try, the highest turn on the unit, and the sum of the changeovers.
    cursor: Order
    highest_turn: Order
    cleaning: Floats
    # By depth, plan and place, the times that a choice at that depth may change.
    saved: Times
    # The last operation of each unit, and the last of each product that is placed or has begun.
    last: Order
    reached: Order
    # To look for circles.
    seen: NDArray[np.int64]
    stack: Order


class Front(NamedTuple):
    """The best schedules so far. With `OBJECTIVE` there is one: its value is that, and its cost 0."""

    # The number of points, the number of schedules looked at, and 1 if a point found no room.
    counts: NDArray[np.int64]
    least_charge: Floats
    # By point. `units` is -1 for the start.
    value: Floats
    cost: Floats
    order: Order
    units: Order


@inlined
def _first_changeable(choices: Choices, depth: int) -> int:
    """On a line, no product puts off one that is ahead of it."""
    return choices.fixed + (depth - choices.stage[depth] if choices.is_line else 0)


@inlined
def _turn_after(
    operations: Operations, work: Work, choices: Choices, path: Path, depth: int, unit: int
) -> int:
    """The highest turn among the operations that the walk has put on the unit that it is filling."""
    same = depth > 0 and operations[work.order[choices.fixed + depth - 1]].unit == unit
    return int(path.highest_turn[depth - 1]) if same else -1


@inlined
def _next_choice(
    rules: Rules, operations: Operations, work: Work, choices: Choices, path: Path, depth: int
) -> tuple[int, int]:
    """The next operation and unit to try at this depth, or -1."""
    stage, stages, count = wide(choices.stage[depth]), rules.skip.shape[1], len(choices.products)
    before = wide(work.order[choices.fixed + depth - 1]) if depth else -1
    if choices.is_line and stage:
        path.cursor[depth] += 1
        return before + 1 if path.cursor[depth] == 1 else -1, stage
    first_unit = wide(
        max(rules.first_unit[stage], operations[before].unit if depth and not choices.is_line else 0)
    )
    while path.cursor[depth] < count * (rules.first_unit[stage + 1] - first_unit):
        product, unit = choices.products[path.cursor[depth] % count], first_unit + path.cursor[depth] // count
        path.cursor[depth] += 1
        index = product * stages + stage
        if operations[index].unit >= 0 or not choices.may_use[product, unit]:
            continue
        highest = _turn_after(operations, work, choices, path, depth, unit)
        fits = not 0 <= choices.turn[index] < highest
        path.highest_turn[depth] = highest = max(highest, choices.turn[index])
        for rival in choices.products:
            # Every other operation of the stage must still have a place.
            other = rival * stages + stage
            if other != index and operations[other].unit < 0 and 0 <= choices.last_unit[other] <= unit:
                fits &= choices.last_unit[other] == unit and not 0 <= choices.turn[other] < highest
        if fits:
            return index, unit
    return -1, stage


@step
def _waits_for_itself(operations: Operations, path: Path, index: int, stamp: int) -> bool:
    path.stack[0], size = index, 1
    while size:
        size -= 1
        waiter = wide(path.stack[size])
        for wait in range(WAITS):
            other = awaited(operations, waiter, wait)
            if other == index:
                return True
            if other >= 0 and path.seen[other] != stamp and operations[other].unit >= 0:
                path.seen[other], path.stack[size] = stamp, other
                size += 1
    return False


@inlined
def _triangle(scoring: Scoring, plans: tuple[int, int, int], figure: int) -> FuzzyTime:
    figures = scoring.figures
    return triangle(figures[plans[0], figure], figures[plans[1], figure], figures[plans[2], figure])


@inlined
def _bounds(
    operations: Operations, times: Times, choices: Choices, scoring: Scoring, path: Path, depth: int
) -> tuple[float, float, float]:
    """The least charge for overruns, value and cost of any completion; exact for a whole schedule."""
    is_whole = depth == len(choices.stage)
    for plan in range(len(scoring.plans)):
        makespan, tardiness = scoring.settled[plan, 0], scoring.settled[plan, 1]
        for product in choices.products:
            index = path.reached[product]
            if index >= 0:
                finish = times[plan, index].end + scoring.tail[plan, index]
                makespan = max(makespan, finish)
                tardiness += scoring.priority[product] * max(0.0, finish - scoring.due_time[product])
        scoring.figures[plan, 0], scoring.figures[plan, 1] = makespan, tardiness
    charge = 0.0
    for index in scoring.waiting:
        own = operations[index]
        next_start = times[scoring.safe_plan, own.next].start
        excess = next_start - own.earliest - own.duration[0] - own.storage_limit
        if operations[own.next].unit >= 0 and excess > ROUNDING * next_start:
            charge += scoring.overrun_weight * (scoring.overrun_price + excess)
    ends, late = _triangle(scoring, scoring.goal_plans, 0), _triangle(scoring, scoring.goal_plans, 1)
    if scoring.aim == OBJECTIVE:
        value = fuzzy_objective(ends, late, scoring.weights if is_whole else scoring.bounding_weights)
        return 0.0, value + scoring.changeover_weight * path.cleaning[depth] + charge, 0.0
    if scoring.aim == UNCERTAINTY:
        fuzzy = _triangle(scoring, scoring.fuzzy_plans, 0)
        uncertainty = fuzzy.high - fuzzy.low if scoring.by_spread else std_dev(fuzzy)
        return charge, mean(ends), uncertainty if is_whole else 0.0
    return charge, mean(ends), mean(late) if scoring.aim == TARDINESS else path.cleaning[depth]


@inlined
def _is_new(front: Front, charge: float, value: float, cost: float) -> bool:
    """Whether no point is at least as good on both."""
    if abs(charge - front.least_charge[0]) > EQUAL * charge:
        return bool(charge < front.least_charge[0])
    slack = EQUAL * (value + cost)
    for point in range(front.counts[0]):
        if front.value[point] <= value + slack and front.cost[point] <= cost + slack:
            return False
    return True


@step
def _keep(operations: Operations, work: Work, front: Front, charge: float, value: float, cost: float) -> None:
    """Add the schedule in hand, and drop the points that are no better on either."""
    if charge * (1 + EQUAL) < front.least_charge[0]:
        front.least_charge[0], front.counts[0] = charge, 0
    kept, slack = 0, EQUAL * (value + cost)
    for point in range(front.counts[0]):
        if front.value[point] < value - slack or front.cost[point] < cost - slack:
            front.value[kept], front.cost[kept] = front.value[point], front.cost[point]
            for place in range(front.order.shape[1]):
                front.order[kept, place], front.units[kept, place] = (
                    front.order[point, place],
                    front.units[point, place],
                )
            kept += 1
    if kept == len(front.value):
        front.counts[2] = 1
        return
    front.counts[0], front.value[kept], front.cost[kept] = kept + 1, value, cost
    for place in range(front.order.shape[1]):
        index = work.order[len(work.order) - front.order.shape[1] + place]
        front.order[kept, place], front.units[kept, place] = index, operations[index].unit


@inlined
def _copy_time(source: Times, index: int, target: Times, place: int) -> None:
    one, other = source[index], target[place]
    other.start, other.latest_start, other.end = one.start, one.latest_start, one.end


@compiled
def walk(
    rules: Rules,
    operations: Operations,
    times: Times,
    closed: Closed,
    work: Work,
    choices: Choices,
    scoring: Scoring,
    path: Path,
    front: Front,
    halt: Flags,
) -> bool:
    """Tell whether the walk ended. `times` has a row for each plan, and `work.order` no spare place."""
    depth, is_placed = 0, False
    while not halt[0]:
        place, first = choices.fixed + depth, _first_changeable(choices, depth)
        if is_placed:
            # Take back the choice at this depth.
            index = wide(work.order[place])
            own = operations[index]
            path.last[own.unit], path.reached[own.product] = own.ahead, own.previous
            unlink(operations, index)
            for plan in range(len(times)):
                forget(times[plan], index)
                for k in range(first, place):
                    _copy_time(path.saved[depth, plan], k - first, times[plan], wide(work.order[k]))
        index, unit = _next_choice(rules, operations, work, choices, path, depth)
        is_placed = True
        if index < 0:
            if depth == 0:
                return True
            depth -= 1
            continue

        link(rules, operations, index, unit, wide(path.last[unit]))
        own = operations[index]
        own.place, work.order[place], path.last[unit], path.reached[own.product] = place, index, index, index
        path.cleaning[depth + 1] = path.cleaning[depth] + own.cleaning
        front.counts[1] += 1
        # Only an operation that lets another product leave can be waited for by one that is placed.
        is_possible = own.lets_leave < 0 or not _waits_for_itself(operations, path, index, front.counts[1])
        for plan in range(len(times)):
            row = scoring.plans[plan]
            assumes = Assumptions(wide(row[0]), wide(row[1]), row[2] != 0)
            is_possible = is_possible and add(
                operations, times[plan], closed, work, assumes, place, place + 1
            )
        if not is_possible:
            continue
        if not choices.is_line or own.next < 0:
            charge, value, cost = _bounds(operations, times, choices, scoring, path, depth + 1)
            if not _is_new(front, charge, value, cost):
                continue
            if depth + 1 == len(choices.stage):
                _keep(operations, work, front, charge, value, cost)
                continue

        depth, is_placed = depth + 1, False
        path.cursor[depth], first = 0, _first_changeable(choices, depth)
        for plan in range(len(times)):
            for k in range(first, place + 1):
                _copy_time(times[plan], wide(work.order[k]), path.saved[depth, plan], k - first)
    return False
