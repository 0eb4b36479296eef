"""Timetables of unit orders, against the plain reference and against cases worked by hand."""

import math
import pickle
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tankline_solver import (
    Changeovers,
    ImpossibleOrders,
    Objective,
    Plant,
    PlantError,
    Storage,
    UnitChangeovers,
    UnitOptions,
    evaluate,
    simulate,
)
from tankline_solver._model.repair import repair
from tankline_solver._model.schedule import listed
from tests.plants import (
    SCALES,
    all_objectives,
    as_positions,
    as_products,
    examples,
    random_orders,
    rescaled,
    shuffled,
    whole_plants,
)
from tests.reference import HIGH, LOW, MODE, Orders, possible

PLANS = {"optimistic": [LOW], "likely": [MODE], "pessimistic": [HIGH], "safe": [LOW, HIGH]}


@examples(300)
@given(whole_plants(), all_objectives, st.integers(0, 2))
def test_what_is_possible_and_its_timetables_match_the_reference(works, objective, swaps):
    sequence, orders = shuffled(works), random_orders(works, swaps=swaps)
    expected, positions = possible(works, orders), as_positions(orders, sequence)
    if expected is None:
        with pytest.raises(ImpossibleOrders) as refusal:
            evaluate(works.plant(), sequence, unit_orders=positions)
        assert len(refusal.value.products) >= 2
        assert all(set(orders[unit]) & set(refusal.value.products) for unit in refusal.value.units)
        return
    schedule = evaluate(works.plant(), sequence, objective, unit_orders=positions)
    for name, vertices in PLANS.items():
        np.testing.assert_array_equal(getattr(schedule, name), expected.timetable(sequence, *vertices))
    assert as_products(schedule) == orders
    assert schedule.changeover_time == sum(expected.cleaning.values())
    assert {(sequence[k], j): excess for k, j, excess in schedule.overruns} == expected.overruns()
    assert schedule.objective == pytest.approx(expected.objective(objective), rel=1e-12)


@examples(200)
@given(
    whole_plants(
        products=(4, 10),
        always=["units", "limits"],
        features=["fuzzy", "mixed", "zero-wait", "zeros", "calendars"],
    ),
    st.sampled_from(SCALES[1:]),
)
def test_rounding_changes_neither_what_is_possible_nor_the_times(works, scale):
    (unit, epoch), orders = scale, random_orders(works, swaps=2)

    def safe_plan(plant):
        try:
            return np.array(evaluate(plant, works.products, unit_orders=orders).safe)
        except ImpossibleOrders:
            return np.array([])

    whole, scaled = safe_plan(works.plant()), safe_plan(rescaled(works, unit, epoch).plant())
    np.testing.assert_allclose((scaled - epoch) / unit, whole, rtol=1e-9, atol=1e-5)


@examples(100)
@given(
    whole_plants(
        features=["fuzzy", "units", "skips", "options", "limits", "mixed", "changeovers", "calendars"]
    )
)
def test_a_sequence_alone_is_kept_on_every_unit(works):
    schedule = evaluate(works.plant(), shuffled(works))
    assert all((np.diff(order) > 0).all() for order in schedule.unit_orders)
    assert schedule.objective == pytest.approx(Orders(works, as_products(schedule)).objective(Objective()))


def test_a_sequence_alone_takes_the_units_that_end_soonest_and_the_first_of_equals():
    plant = Plant([[4], [4], [4], [1]], units=2, unit_options=UnitOptions([2, 2], [0, 1], [9, 2]))
    assert as_products(evaluate(plant, range(4))) == [[0, 3], [1, 2]]


def test_a_product_that_skips_a_stage_does_not_erase_its_cleaning():
    skip = [[False, False], [False, True], [False, False]]
    plant = Plant([[1, 1], [1, math.nan], [1, 1]], skip=skip, changeovers=Changeovers([1], [0], [2], [30]))
    schedule = evaluate(plant, range(3))
    assert schedule.likely.start.tolist() == [[0, 1], [1, 2], [2, 32]]
    assert schedule.changeover_time == 30


def test_the_makespan_is_the_latest_end_of_any_product():
    assert evaluate(Plant([[9], [1]], units=2), [0, 1]).safe_makespan == 9


@pytest.mark.parametrize(("limit", "is_possible"), [(2, True), (2 - 1e-9, False)])
def test_a_limit_that_is_missed_by_a_hair_is_impossible(limit, is_possible):
    # The first product waits while the second passes both stages.
    plant = Plant([[1, 1, 1], [1, 1, 1]], units=[1, 1, 2], storage=Storage.UNLIMITED, max_storage_time=limit)
    orders = [[0, 1], [1, 0], [0], [1]]
    if is_possible:
        assert evaluate(plant, [0, 1], unit_orders=orders).likely.start[0].tolist() == [0, 3, 4]
        return
    with pytest.raises(ImpossibleOrders, match="storage limits") as refusal:
        evaluate(plant, [0, 1], unit_orders=orders)
    assert (set(refusal.value.products), refusal.value.units) == ({0, 1}, (0, 1))


@pytest.mark.parametrize("call", [evaluate, simulate])
@pytest.mark.parametrize(
    ("orders", "message"),
    [
        ([[0, 1, 2], [1, 0], []], "products (A and B|B and A) wait for each other on units mixer and left"),
        ([[0, 1, 2], [0], []], "product B is on no unit of stage fill"),
        (
            [[0, 1, 2], [0, 1], [0]],
            "product A is listed more than once on stage fill, on units left and right",
        ),
        ([[0, 1, 2], [0, 1], [2]], "product C is listed on unit right, but skips stage fill"),
        ([[0, 1, 2], [0], [1]], "product B is listed on unit right, which is not one of its options"),
    ],
)
def test_impossible_orders_can_be_named(call, orders, message):
    skip = [[0, 0], [0, 0], [0, 1]]
    plant = Plant(np.zeros((3, 2)), units=[1, 2], skip=skip, unit_options=UnitOptions([1], [1]))
    with pytest.raises(ImpossibleOrders) as refusal:
        call(plant, range(3), unit_orders=orders)
    error = pickle.loads(pickle.dumps(refusal.value))
    assert re.fullmatch(message, error.named("ABC", ["mix", "fill"], ["mixer", "left", "right"]))
    assert str(error) == f"unit_orders: {error.named()}"


def test_nothing_overtakes_on_a_line_but_its_order_need_not_be_the_listing():
    plant = Plant([[1, 5], [5, 1]], storage=Storage.UNLIMITED)
    assert evaluate(plant, [1, 0], unit_orders=[[1, 0]] * 2).likely.end.tolist() == [[6, 7], [1, 6]]
    assert simulate(plant, [1, 0], unit_orders=[[1, 0]] * 2, runs=1).makespan_mean == 7
    with pytest.raises(ImpossibleOrders, match="nothing overtakes on a line"):
        evaluate(plant, [0, 1], unit_orders=[[0, 1], [1, 0]])


def test_a_line_shows_the_times_that_were_given_by_unit():
    plant = Plant(
        [[math.nan], [2], [2]],
        unit_options=UnitOptions([0], [0], [[1, 2, 3]]),
        unit_available_time=7,
        changeovers=Changeovers([0, 0], [0, 1], [1, 2], [5, 6]),
        unit_changeovers=UnitChangeovers([0], [0], [1], [0]),
    )
    assert plant._layout.is_plain_line
    assert (plant.durations[0, 0].tolist(), plant.available_time.tolist(), plant.origin) == (
        [1, 2, 3],
        [7],
        7,
    )
    assert (
        evaluate(plant, range(3), Objective(changeover_weight=10, uncertainty_weight=0)).objective == 19 + 60
    )


def test_the_origin_is_the_first_moment_at_which_any_route_can_begin():
    arguments = {"units": [1, 2], "skip": [[0, 0], [1, 0]], "unit_available_time": [9, 2, 5]}
    assert Plant(np.ones((2, 2)), **arguments).origin == 2
    assert Plant(np.ones((2, 2)), **arguments, unit_options=UnitOptions([1], [2])).origin == 5
    assert Plant(np.ones((2, 2)), **arguments, now=7).origin == 7


def test_a_search_lists_pins_first_and_the_rest_by_their_first_likely_start():
    plant = Plant(np.ones((4, 1)), units=4, release_time=[5, 3, 9, 3])
    solution, pins = repair(plant, [2, 3, 0, 1], None, 1)
    assert listed(plant, solution, pins.products).sequence.tolist() == [2, 1, 3, 0]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"units": [1, 0]}, r"units\[1\] is 0"),
        ({"skip": [[0, 0], [1, 1]]}, "product 1 skips every stage"),
        ({"unit_options": UnitOptions([0], [2])}, r"unit_options.unit\[0\] is 2"),
        ({"unit_options": UnitOptions([1, 1], [0, 0])}, "product 1 has unit 0 as an option twice"),
        ({"unit_options": UnitOptions([0], [0], [[3, 2, 1]])}, "low <= mode <= high"),
        ({"unit_options": UnitOptions([0], [1]), "skip": [0, 1]}, "but skips stage 1"),
        ({"unit_options": UnitOptions([0], [0]), "durations": [[math.nan]]}, "no duration on unit 0"),
        ({"unit_changeovers": UnitChangeovers([1, 1], [0, 0], [1, 1], [1, 2])}, r"\[1\] repeats"),
        ({"last_family": [0, -2]}, r"last_family\[1\] is -2"),
        ({"due_time": -math.inf}, "due_time"),
    ],
)
def test_a_bad_plant_is_refused_by_place(arguments, message):
    with pytest.raises(ValueError, match=message):
        Plant(**{"durations": [[1, 2], [3, 4]]} | arguments)


def test_a_long_list_of_names_is_cut_short():
    assert (
        str(PlantError("x", "{products}", products=range(11)))
        == "x: products 0, 1, 2, 3, 4, 5, 6, 7 and 3 more"
    )


def test_of_units_that_end_together_but_for_rounding_the_first_is_taken():
    plant = Plant([[0.1], [0.3], [0.2], [0.1]], units=2)
    assert [order.tolist() for order in evaluate(plant, range(4)).unit_orders] == [[0, 2, 3], [1]]
