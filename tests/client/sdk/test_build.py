import math

import numpy as np
import pytest

from tankline_client import InvalidRequestError, Operation, Unit, UnitOption, build_problem, build_unit_orders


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


def test_units_options_and_skips_are_given_by_name():
    problem = build_problem(
        [[1, 2, 3], [4, float("nan"), 6]],
        stages=["Mix", "Rest", "Fill"],
        units={"Mix": 2, "Fill": ["Cups", Unit(name="Pails", last_family="Nut")]},
        unit_options={("P1", "Mix"): ["Mix 2"], ("P2", "Fill"): {"Cups": None, "Pails": (7, 8, 9)}},
        skip=[("P2", "Rest")],
    )
    assert [[unit.name for unit in stage.units] for stage in problem.stages] == [
        ["Mix 1", "Mix 2"],
        [],
        ["Cups", "Pails"],
    ]
    first, second = problem.products
    assert first.operations[0].units == [UnitOption(unit="Mix 2")]
    assert second.operations[1] == Operation(skip=True)
    own_time = UnitOption(unit="Pails", duration={"low": 7, "mode": 8, "high": 9})
    assert second.operations[2].units == [UnitOption(unit="Cups"), own_time]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"units": {"S9": 2}}, "no stage named 'S9'"),
        ({"units": {"S1": 0}}, "'S1' needs 1 to 100 units, not 0"),
        ({"units": {"S1": 10**9}}, "needs 1 to 100 units"),
        ({"skip": [("P9", "S1")]}, "no product named 'P9'"),
        ({"skip": ("P1", "S1")}, "is not a pair"),
        ({"unit_options": {("P1", "S1"): []}}, "list it under skip"),
        ({"unit_options": {("P1", "S1"): ["S1"]}, "skip": [("P1", "S1")]}, "but also has unit_options"),
    ],
)
def test_units_and_routes_that_name_nothing_are_refused(arguments, message):
    with pytest.raises(InvalidRequestError, match=message):
        build_problem([[1, 2]], **arguments)


def test_unit_orders_are_built_from_names():
    [order] = build_unit_orders(["A", "B", "C"], {("Mix", "M1"): ["C", "A"]})
    assert (order.stage, order.unit, order.positions) == ("Mix", "M1", [2, 0])
    with pytest.raises(InvalidRequestError, match="'D', on the unit 'M1', is not in the sequence"):
        build_unit_orders(["A"], {("Mix", "M1"): ["D"]})
