"""Made-up problems, as messages."""

import itertools
from datetime import timedelta

import numpy as np

from tankline.v1.scheduler_pb2 import SolveRequest
from tankline_client import Actual, Problem, Unit, build_problem


def random_durations(products, stages, seed=0):
    random = np.random.default_rng(seed)
    mode = random.integers(1, 100, (products, stages)).astype(float)
    low, high = mode * random.uniform(0.9, 1, mode.shape), mode * random.uniform(1, 1.2, mode.shape)
    return np.stack([low, mode, high], axis=-1).round(2)


def random_problem(products=30, stages=10, *, seed=0, max_storage_time=10, **more) -> Problem:
    """Products P1, P2, ... on stages S1, S2, ... The default is too large to be proved optimal."""
    return build_problem(random_durations(products, stages, seed), max_storage_time=max_storage_time, **more)


def dairy() -> Problem:
    """Four products on three stages, with names to look for in messages."""
    return random_problem_named(["Milk", "Cream", "Kefir", "Yoghurt"], ["Mix", "Ferment", "Fill"])


def works(products=4, *, seed=0) -> Problem:
    """Two mixers, two vats and a filler. P2 skips the vats, and P3 fits the second mixer only."""
    return build_problem(
        random_durations(products, 3, seed),
        stages=["Mix", "Ferment", "Fill"],
        max_storage_time=10,
        units={"Mix": ["M1", "M2"], "Ferment": ["V1", "V2"]},
        unit_options={("P3", "Mix"): ["M2"]},
        skip=[("P2", "Ferment")],
    )


def random_problem_named(products, stages) -> Problem:
    durations = random_durations(len(products), len(stages))
    return build_problem(durations, products=products, stages=stages, max_storage_time=10)


def largest_problem(*, changeovers=False) -> Problem:
    """2,000 products with 128-byte names on 25 stages; with `changeovers`, 250,000 of them as well."""
    problem = random_problem(2000, 25)
    for number, product in enumerate(problem.products):
        product.name = product.name.ljust(128, "x")
        product.family = f"F{number % 500}"
    if changeovers:
        add = problem.stages[0].changeovers.add
        for before, after in itertools.product(range(500), repeat=2):
            add(from_family=f"F{before}", to_family=f"F{after}", duration=(before * 7 + after) % 13)
    return problem


def problem_for_deadlines() -> Problem:
    """So large that a server stops half a second before a deadline, which a busy machine can keep."""
    return random_problem(2000, 25)


def names(problem):
    return [product.name for product in problem.products]


def solve_request(seconds=600, problem=None, **search) -> SolveRequest:
    """By default, one that holds its slot until the test lets go."""
    search["time_limit"] = timedelta(seconds=seconds)
    return SolveRequest(problem=problem or random_problem(), search=search)


def works_with_units(products, stages, units, *, own_durations=False) -> Problem:
    """Each product skips one stage and is in one of five families. It may have its own time on each unit."""
    problem = random_problem(
        products,
        stages,
        max_storage_time=100,
        units={f"S{j + 1}": units for j in range(stages)},
        skip=[(f"P{i + 1}", f"S{i % stages + 1}") for i in range(products)],
        family=[f"F{i % 5}" for i in range(products)],
        changeovers={"S1": {(f"F{a}", f"F{b}"): 5 + a for a, b in itertools.permutations(range(5), 2)}},
    )
    for product in problem.products if own_durations else ():
        for stage, operation in zip(problem.stages, product.operations, strict=True):
            for extra, unit in enumerate(() if operation.skip else stage.units):
                option, usual = operation.units.add(unit=unit.name).duration, operation.duration
                option.low, option.mode, option.high = usual.low, usual.mode + extra, usual.high + extra
    return problem


def wordiest_problem() -> Problem:
    """The largest schedule: 2,000 products that all overrun, 25 stages and 500 units, with 128-byte names."""
    problem = largest_problem()
    problem.now = 10_000
    for stage in problem.stages:
        stage.name, stage.storage = stage.name.ljust(128, "x"), "STORAGE_POLICY_UNLIMITED"
        stage.units.extend(Unit(name=f"U{number}".ljust(128, "x")) for number in range(20))
    for number, product in enumerate(problem.products):
        for j, operation in enumerate(product.operations[:2]):
            operation.actual.unit = problem.stages[j].units[number % 20].name
            operation.actual.start, operation.actual.end = number + j, number + j + 1
    return problem


def after_following(problem, schedule, now) -> Problem:
    """The problem with the reports of a floor that has kept to the likely timetable until `now`."""
    reported = Problem()
    reported.CopyFrom(problem)
    reported.now = now
    products = {product.name: product for product in reported.products}
    stages = [stage.name for stage in problem.stages]
    for order in schedule.unit_orders:
        j = stages.index(order.stage)
        for k in order.positions:
            start, end = schedule.likely.rows[k].start[j], schedule.likely.rows[k].end[j]
            if start < now:
                actual = Actual(unit=order.unit, start=start, end=end if end <= now else None)
                products[schedule.sequence[k]].operations[j].actual.CopyFrom(actual)
    return reported
