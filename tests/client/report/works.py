"""A made-up works of any size, with whole times."""

import itertools
import random

from tankline_client import Problem

STORAGE = ("STORAGE_POLICY_SINGLE_TANK", "STORAGE_POLICY_IN_UNIT", "STORAGE_POLICY_UNLIMITED")


def random_works(products, units, seed=0) -> Problem:
    """`units` has the number for each stage. Every other stage is closed for 10 in every 100."""
    draw = random.Random(seed)
    problem = Problem(time_unit="min")
    problem.calendars.add(
        name="Breaks", closed=[{"start": t + 90, "end": t + 100} for t in range(0, 3000, 100)]
    )
    for j, count in enumerate(units):
        stage = problem.stages.add(
            name=f"Stage {j + 1}", storage=draw.choice(STORAGE), calendars=["Breaks"] * (j % 2)
        )
        for before, after in itertools.permutations("abc", 2):
            stage.changeovers.add(from_family=before, to_family=after, duration=draw.randint(0, 15))
        for number in range(count):
            name, available = f"Unit {j + 1}.{number + 1}", draw.choice([0, 0, 25])
            stage.units.add(name=name, last_family=draw.choice("abc"), available_time=available)
    for k in range(products):
        product = problem.products.add(name=f"P{k + 1}", family=draw.choice("abc"))
        for j in range(len(units)):
            mode = draw.randint(20, 50)
            operation = {"duration": {"low": mode - 2, "mode": mode, "high": mode + 3}}
            product.operations.add(**({"skip": True} if j and draw.random() < 0.2 else operation))
    return problem
