"""Seeded triangles around crisp times."""

import math

from tankline.v1.problem_pb2 import Problem


def fuzzify(problem: Problem, low: float = 0.9, high: float = 1.2, *, seed: int = 0) -> Problem:
    """Return a copy in which each crisp time x is (x·U[low, 1], x, x·U[1, high]).

    Durations that are fuzzy already stay as they are. The draws are those of the solver's `fuzzify`.
    """
    import numpy as np

    if not 0 <= low <= 1 <= high < math.inf:
        raise ValueError(f"the factors must keep 0 <= low <= 1 <= high, and are {low:g} and {high:g}")
    result = Problem()
    result.CopyFrom(problem)
    operations = [operation for product in result.products for operation in product.operations]
    options = [option for operation in operations for option in operation.units]
    durations = [o.duration for o in operations if o.HasField("duration")]
    durations += [o.duration for o in options if o.HasField("duration")]
    generator = np.random.default_rng(seed)
    shrinks = generator.uniform(low, 1, len(durations)).tolist()
    stretches = generator.uniform(1, high, len(durations)).tolist()
    for duration, shrink, stretch in zip(durations, shrinks, stretches, strict=True):
        if duration.low == duration.mode == duration.high:
            duration.low, duration.high = duration.mode * shrink, duration.mode * stretch
    return result
