"""The exact search, against an enumeration of all unit orders by the plain reference."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tankline_solver import Objective, Plant, Storage
from tankline_solver._engines.flexible.exact import Exact, is_small
from tankline_solver._model.repair import obeys, repair
from tankline_solver._model.schedule import exact_objective
from tests.plants import all_objectives, as_positions, examples, random_orders, shuffled, whole_plants
from tests.solver.enumerated import obedient

TINY = whole_plants(products=(2, 4), stages=(1, 3), most_units=2)


def running():
    return np.zeros(1, np.bool_)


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
