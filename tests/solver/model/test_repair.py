"""Facts win over pins, and pins over the start."""

import itertools
import math

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from tankline_solver import Actuals, Plant, Storage
from tankline_solver._model import repair as repairing
from tankline_solver._model.repair import obeys, repair
from tankline_solver._model.solution import solution_of, unit_orders_of
from tests.plants import as_positions, examples, random_orders, random_works, shuffled, whole_plants
from tests.reference import possible


def products_on_units(plant, solution):
    return [solution.sequence[order].tolist() for order in unit_orders_of(plant, solution)]


def pins_lead(works, orders, pinned):
    """Whether nothing that has yet to begin is on a unit ahead of a pinned operation that has."""
    begun = {product for product, _ in works.actuals}
    return not any(
        ahead not in pinned and ahead not in begun and behind in pinned
        for order in orders
        for ahead, behind in itertools.combinations(order, 2)
    )


@examples(300)
@given(whole_plants(), st.integers(0, 4), st.integers(0, 9), st.integers(0, 3), st.booleans())
def test_any_start_becomes_possible_and_a_good_one_is_kept(works, swaps, length, pinned, with_orders):
    plant, sequence, given = works.plant(), shuffled(works)[:length], random_orders(works, swaps=swaps)
    pinned = min(pinned, len(sequence))
    solution, pins = repair(plant, sequence, as_positions(given, sequence) if with_orders else None, pinned)
    orders = products_on_units(plant, solution)
    assert possible(works, orders)
    assert pins_lead(works, orders, sequence[:pinned])
    assert obeys(plant, solution, pins)
    is_whole = with_orders and len(sequence) == plant.products
    if is_whole and possible(works, given) and pins_lead(works, given, sequence[:pinned]):
        assert orders == given
    if not with_orders and not works.actuals:
        for order in orders:
            assert [p for p in order if p in sequence] == [p for p in sequence if p in order]


@examples(100)
@given(whole_plants(features=["units", "skips", "options", "mixed", "limits"]), st.integers(1, 4))
def test_pins_keep_their_units_and_their_order(works, pinned):
    plant, sequence, given = works.plant(), shuffled(works), random_orders(works, swaps=0)
    solution, _ = repair(plant, sequence, as_positions(given, sequence), min(pinned, len(sequence)))
    for before, after in zip(given, products_on_units(plant, solution), strict=True):
        assert after == sorted(before, key=lambda product: product not in sequence[:pinned])


def test_orders_beyond_mending_become_whole_products(monkeypatch):
    monkeypatch.setattr(repairing, "MENDING_EFFORT", 0)
    works = random_works(20, 4, ["units", "followed", "limits"], seed=3)
    plant, given = works.plant(), [order[::-1] for order in random_orders(works)]
    solution, pins = repair(plant, works.products, given, 5)
    assert possible(works, products_on_units(plant, solution))
    assert obeys(plant, solution, pins)


def test_two_batches_that_the_floor_swapped_are_swapped_downstream_and_nothing_else_moves():
    plant = Plant(np.ones((4, 2)), units=[1, 2], now=1, actuals=Actuals([1], [0], [0], [math.nan]))
    solution, _ = repair(plant, range(4), [[0, 1, 2, 3], [0, 1, 3], [2]], 4)
    assert products_on_units(plant, solution) == [[1, 0, 2, 3], [1, 0, 3], [2]]


def test_a_new_order_goes_where_the_sequence_has_it():
    plant = Plant(np.ones((3, 2)), skip=[[0, 0], [0, 1], [0, 0]])
    solution, _ = repair(plant, [0, 2, 1], [[0, 2], [0]])
    assert products_on_units(plant, solution) == [[0, 2, 1], [0, 2]]


def test_what_obeys_the_pins():
    plant = Plant(
        np.ones((4, 2)), units=[1, 2], storage=Storage.UNLIMITED, now=1, actuals=Actuals([3], [0], [0], [1])
    )
    sequence = np.arange(4, dtype=np.int32)
    by_sequence = repair(plant, sequence, None, 2)[1]
    by_orders = repair(plant, sequence, [[3, 0, 1, 2], [0, 1], [2, 3]], 2)[1]

    def obeyed(*fillers):
        solution = solution_of(plant, sequence, [[3, 0, 1, 2], *fillers])
        return obeys(plant, solution, by_sequence), obeys(plant, solution, by_orders)

    assert obeyed([0, 3, 1, 2], []) == (True, True)
    assert obeyed([0, 2], [3, 1]) == (True, False)
    assert obeyed([1, 0], [2, 3]) == (False, False)
    assert obeyed([0, 2, 1], [3]) == (False, False)
