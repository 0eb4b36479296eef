"""The moment from which the length of a plan is counted."""

import math

from tankline.v1.problem_pb2 import Problem, Product


def origin_of(problem: Problem) -> float:
    """The first moment at which any product could begin its route, by releases, availability and `now`."""
    return max(problem.now, min((_earliest_start(problem, each) for each in problem.products), default=0.0))


def _earliest_start(problem: Problem, product: Product) -> float:
    for stage, operation in zip(problem.stages, product.operations, strict=False):
        if not operation.skip:
            options = {option.unit for option in operation.units}
            available = (unit.available_time for unit in stage.units if not options or unit.name in options)
            return max(product.release_time, stage.available_time, min(available, default=0.0))
    return math.inf
