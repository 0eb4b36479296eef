"""The plants of the load and fault benchmarks, and a check of their schedules without the solver."""

import math
from itertools import pairwise

from tankline_client import Problem, Schedule
from tests.problems import names, random_problem

STORAGE_LIMIT = 10
ROUNDING = 1e-9


def plant(seed: int) -> Problem:
    """30 products. Even seeds give a line of 10 stages, and odd ones 5 stages of 3 units with skips."""
    if seed % 2 == 0:
        return random_problem(30, 10, seed=seed, max_storage_time=STORAGE_LIMIT)
    units = {f"S{j}": 3 for j in range(1, 6)}
    skip = [(f"P{i}", f"S{i % 5 + 1}") for i in range(1, 31, 2)]
    return random_problem(30, 5, seed=seed, max_storage_time=STORAGE_LIMIT, units=units, skip=skip)


def keeps_the_rules(problem: Problem, schedule: Schedule) -> bool:
    """Checks the three fuzzy timetables and the objective of a schedule for `plant`."""
    if sorted(schedule.sequence) != sorted(names(problem)):
        return False
    by_name = {product.name: product.operations for product in problem.products}
    operations = [by_name[name] for name in schedule.sequence]
    routes = [[j for j, each in enumerate(row) if not each.skip] for row in operations]
    stages = [stage.name for stage in problem.stages]
    orders = [(stages.index(order.stage), list(order.positions)) for order in schedule.unit_orders]
    visits = [(k, j) for k, route in enumerate(routes) for j in route]
    if sorted((k, j) for j, positions in orders for k in positions) != visits:
        return False
    following = {(k, j): later for k, route in enumerate(routes) for j, later in pairwise(route)}

    makespans = []
    for plan, corner in (("optimistic", "low"), ("likely", "mode"), ("pessimistic", "high")):
        rows = getattr(schedule, plan).rows
        start, end = [list(row.start) for row in rows], [list(row.end) for row in rows]
        slacks = [
            -abs(end[k][j] - start[k][j] - getattr(operations[k][j].duration, corner)) for k, j in visits
        ]
        for (k, j), later in following.items():
            wait = start[k][later] - end[k][j]
            slacks += wait, STORAGE_LIMIT - wait
        for j, positions in orders:
            slacks += (start[b][j] - end[a][j] for a, b in pairwise(positions))  # a unit holds one product
            stored = [k for k in positions if (k, j) in following]
            slacks += (end[b][j] - start[a][following[a, j]] for a, b in pairwise(stored))  # so does its tank
        if min(slacks) < -ROUNDING:
            return False
        makespans.append(max(map(max, end)))
    return math.isclose(schedule.objective, _objective(min(makespans), makespans[1], max(makespans)))


def _objective(low: float, mode: float, high: float) -> float:
    a, b = mode - low, high - mode
    return (low + 2 * mode + high) / 4 + 0.5 * math.sqrt((3 * a * a + 2 * a * b + 3 * b * b) / 80)
