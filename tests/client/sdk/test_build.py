import math

import numpy as np
import pytest

from tankline_client import InvalidRequestError, build_problem


def test_crisp_times_become_triangles_with_default_names_and_nothing_optional_set():
    problem = build_problem(np.array([[1, 0], [3, 4]]))
    assert [each.name for each in (*problem.products, *problem.stages)] == ["P1", "P2", "S1", "S2"]
    duration = problem.products[1].operations[0].duration
    assert (duration.low, duration.mode, duration.high) == (3, 3, 3)
    assert problem.products[0].operations[1].HasField("duration")
    assert not problem.stages[0].HasField("max_storage_time") and not problem.products[0].HasField("due_time")


def test_zero_is_a_limit_and_infinity_is_none():
    by_stage = build_problem([[1, 2]], max_storage_time=[0, math.inf])
    assert [stage.HasField("max_storage_time") for stage in by_stage.stages] == [True, False]
    [product] = build_problem([[1, 2]], max_storage_time=[[math.inf, 0]], due_time=0).products
    assert [operation.HasField("max_storage_time") for operation in product.operations] == [False, True]
    assert product.HasField("due_time")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"durations": [[1, 2], [3]]}, "durations: must hold numbers only, in rows of equal length"),
        ({"durations": [1, 2]}, r"durations: has the shape \(2,\)"),
        ({"durations": [[[1, 2]]]}, r"durations: has the shape \(1, 1, 2\)"),
        ({"products": "ab"}, "products: the durations need 2 names, not 1"),
        ({"release_time": [1, 2, 3]}, "release_time: .* give one value, or 2"),
        ({"max_storage_time": [[1, 2]]}, r"max_storage_time: .* the plant is \(2, 3\)"),
        ({"changeovers": {"Mix": {}}}, "changeovers: there is no stage named 'Mix'"),
    ],
)
def test_an_array_of_the_wrong_shape_is_named(arguments, message):
    with pytest.raises(InvalidRequestError, match=message):
        build_problem(**{"durations": np.ones((2, 3))} | arguments)
