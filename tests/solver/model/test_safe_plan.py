"""The safe plan's promise, checked on the floor's own terms and not by its recursion."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from tankline_solver import Storage, evaluate
from tests.plants import cases, examples, shuffled


@examples(300)
@given(cases(), st.integers(0, 2**32), st.sampled_from(["corners", "between", "low", "high"]))
def test_no_rule_breaks_for_any_durations_between_low_and_high(case, seed, kind):
    sequence, random = shuffled(case), np.random.default_rng(seed)
    safe = evaluate(case.plant(), sequence).safe
    low, _, high = np.moveaxis(np.array(case.durations, float)[sequence], -1, 0)
    # Eighths keep the sums exact.
    shares = {"corners": [0, 1], "between": np.arange(9) / 8, "low": [0], "high": [1]}[kind]
    actual = low + (high - low) * random.choice(shares, low.shape)

    start, end = safe.start.copy(), safe.start + actual
    for j in case.stages[1:]:
        start[:, j] = np.maximum(start[:, j], end[:, j - 1])
        end[:, j] = start[:, j] + actual[:, j]

    assert (end <= safe.end).all()
    for k, product in enumerate(sequence):
        for j in case.stages:
            last = j == case.stages[-1]
            assert start[k, j] >= max(case.release[product], case.available[j])
            assert last or start[k, j + 1] - end[k, j] <= case.limits[product][j]
            if k:
                in_unit = not last and case.storage[j] == Storage.IN_UNIT
                left = start[k - 1, j + 1] if in_unit else end[k - 1, j]
                assert start[k, j] >= left + case.changeover(j, sequence[k - 1], product)
                assert last or case.storage[j] != Storage.SINGLE_TANK or end[k, j] >= start[k - 1, j + 1]
