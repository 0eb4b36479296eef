"""The exact search, against an enumeration of all unit orders by the plain reference."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from tankline_solver import Goal, Objective, Plant, Storage, UncertaintyMeasure
from tankline_solver._engines.flexible.exact import Exact, is_small
from tankline_solver._model.repair import obeys, repair
from tankline_solver._model.schedule import exact_objective, score
from tankline_solver._model.solution import solution_of
from tests.plants import all_objectives, as_positions, examples, random_orders, shuffled, whole_plants
from tests.reference import HIGH, LOW, MODE, every_unit_order, possible

TINY = whole_plants(products=(2, 4), stages=(1, 3), most_units=2)


def running():
    return np.zeros(1, np.bool_)


def obedient(works, plant, pins):
    """The reference's `Orders` of every possible schedule that obeys the pins."""
    every = list(itertools.islice(every_unit_order(works), 601))
    assume(len(every) <= 600 and not plant._layout.facts.tied)
    listing = np.arange(plant.products, dtype=np.int32)
    kept = (orders for orders in every if obeys(plant, solution_of(plant, listing, orders), pins))
    return [each for orders in kept if (each := possible(works, orders))]


@examples(80)
@given(TINY, all_objectives, st.sampled_from([0, 0, 1, 2]), st.booleans())
def test_no_possible_orders_that_obey_the_pins_are_better(works, objective, pinned, with_orders):
    plant, sequence = works.plant(), shuffled(works)
    orders = as_positions(random_orders(works), sequence) if with_orders else None
    start, pins = repair(plant, sequence, orders, pinned)
    least = min(each.objective(objective) for each in obedient(works, plant, pins))
    search = Exact(plant, objective, start, pins, running())
    assert is_small(plant, pins)
    assert search.run()
    assert obeys(plant, search.best, pins)
    assert exact_objective(plant, search.best, objective) == pytest.approx(least, rel=1e-12)


def point_of(orders, objective, axis):
    def moments(values):
        return (min(values) + 2 * values[MODE] + max(values)) / 4

    makespans, late = zip(*(orders.figures(vertex) for vertex in (LOW, MODE, HIGH)), strict=True)
    safe = objective.goal is Goal.SAFE_MAKESPAN
    makespan, tardiness = orders.figures(LOW, HIGH) if safe else (moments(makespans), moments(late))
    cost = {
        "tardiness": tardiness,
        "uncertainty": max(makespans) - min(makespans),
        "changeover_time": sum(orders.cleaning.values()),
    }
    charge = sum(orders.works.overrun_price() + excess for excess in orders.overruns().values())
    return objective.overrun_weight * charge, makespan, cost[axis]


@examples(40)
@given(
    whole_plants(products=(3, 4), stages=(1, 3), always=["fuzzy", "dues", "changeovers"], most_units=2),
    all_objectives,
    st.sampled_from(["tardiness", "uncertainty", "changeover_time"]),
)
def test_the_front_is_the_true_one(works, objective, axis):
    plant, objective = works.plant(), replace(objective, uncertainty_measure=UncertaintyMeasure.SPREAD)
    start, pins = repair(plant, shuffled(works))
    points = sorted(point_of(orders, objective, axis) for orders in obedient(works, plant, pins))
    front = []
    for charge, makespan, cost in points:
        if charge == points[0][0] and (not front or cost < front[-1][1]):
            front.append((makespan, cost))
    search = Exact(plant, objective, start, pins, running(), axis)
    assert search.run()
    scores = [score(plant, solution, objective) for solution in search.front]
    assert [(each.makespan, getattr(each, axis)) for each in scores] == front


def test_it_finds_an_order_in_which_products_overtake():
    plant = Plant(
        [[1, 4, 4, 1], [4, 1, 1, 4], [0, 0, 0, 0]],
        storage=Storage.UNLIMITED,
        skip=[[0] * 4, [0] * 4, [0, 1, 1, 1]],
    )
    search = Exact(plant, Objective(), *repair(plant, [0, 1, 2]), running())
    assert search.run()
    # Either order of the first two, kept on every stage, takes 14.
    assert exact_objective(plant, search.best, Objective()) == 12


def test_a_search_that_is_stopped_proves_nothing():
    plant = Plant([[3, 1], [1, 3]], units=[1, 2])
    start, pins = repair(plant, [0, 1])
    search = Exact(plant, Objective(), start, pins, ~running())
    assert not search.run()
    assert search.best is start


@pytest.mark.parametrize(
    ("products", "stages", "units", "pinned", "small"),
    [
        (4, 3, 2, 0, True),
        (5, 3, 2, 0, False),
        (5, 2, 2, 0, True),
        (9, 3, 1, 0, True),
        (9, 4, 1, 0, False),
        (8, 25, 1, 0, True),
        (40, 5, 1, 32, True),
        (2000, 25, 4, 0, False),
    ],
)
def test_the_stated_sizes(products, stages, units, pinned, small):
    plant = Plant(np.ones((products, stages)), units=units, now=1)
    assert is_small(plant, repair(plant, range(products), None, pinned)[1]) == small
