"""The refiners, which change unit orders directly, against the plain reference."""

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from tankline_solver import Goal, Objective, Storage
from tankline_solver._engines.flexible.engine import FlexibleEngine
from tankline_solver._engines.flexible.refine.anneal import AnnealingRefiner
from tankline_solver._engines.flexible.refine.dispatch import DispatchRefiner
from tankline_solver._engines.interface import Start
from tankline_solver._model.repair import obeys
from tankline_solver._model.solution import unit_orders_of
from tests.plants import ROUTES, all_objectives, examples, random_works, shuffled, whole_plants
from tests.reference import Orders

SAFE = Objective(goal=Goal.SAFE_MAKESPAN)


def engine_of(works, objective, pins=0):
    start = Start(np.array(shuffled(works)[:pins], np.int32), None, min(pins, len(works.products)))
    return FlexibleEngine(works.plant(), objective, start, threads=1, seed=0, halt=np.zeros(1, bool))


def exact(works, solution, objective):
    """The reference raises for orders that are not possible."""
    orders = [solution.sequence[order].tolist() for order in unit_orders_of(works.plant(), solution)]
    return Orders(works, orders).objective(objective)


def refined(engine, rounds=3, nanoseconds=1e6):
    """The refiner after each round, from hot to cold."""
    refiner, workspace = engine.refiners(1).each[0], engine.new_workspace(0)
    refiner.begin(engine.solution_of(engine.plain_start()))
    for cooled in np.linspace(0, 1, rounds):
        refiner.advance(workspace, cooled, nanoseconds)
        yield refiner


@examples(300)
@given(whole_plants(products=(2, 9), always=["units"]), all_objectives, st.integers(0, 3))
def test_annealed_orders_are_possible_obey_the_pins_and_are_scored_exactly(works, objective, pins):
    engine = engine_of(works, objective, pins)
    refiners = engine.refiners(1)
    assume(refiners and isinstance(refiners.each[0], AnnealingRefiner))
    before = exact(works, engine.solution_of(engine.plain_start()), objective)
    for refiner in refined(engine):
        assert refiner.score == pytest.approx(exact(works, refiner.best(), objective), rel=1e-9)
        assert refiner.score <= before * (1 + 1e-9)
        assert obeys(engine._plant, refiner.best(), engine._pins)


@examples(100)
@given(
    st.integers(2, 12), st.integers(1, 5), st.sets(st.sampled_from(["fuzzy", "zeros", "releases"])), st.data()
)
def test_dispatched_orders_are_possible_and_scored_exactly(products, stages, features, data):
    seed = data.draw(st.integers(0, 2**32))
    works = random_works(
        products, stages, [*features, *ROUTES, "unit-settings"], seed=seed, storage=Storage.UNLIMITED
    )
    engine = engine_of(works, SAFE)
    assume(engine.refiners(1))
    for refiner in refined(engine, nanoseconds=1e5):
        assert isinstance(refiner, DispatchRefiner)
        assert refiner.score + engine._plant.origin == pytest.approx(exact(works, refiner.best(), SAFE))


@pytest.mark.parametrize("feature", ["limits", "changeovers", "calendars", "dues", "followed"])
def test_dispatching_is_kept_from_plants_whose_rules_it_does_not_know(feature):
    works = random_works(12, 3, ["units", feature], seed=1, storage=Storage.UNLIMITED)
    assert isinstance(engine_of(works, SAFE).refiners(1).each[0], AnnealingRefiner)


@pytest.mark.parametrize("features", [[], ["limits", "changeovers"]])
def test_a_refiner_improves_on_a_plain_start(features):
    works = random_works(14, 4, [*features, "skips"], seed=3, storage=Storage.UNLIMITED)
    works.units = [3] * 4
    engine = engine_of(works, SAFE)
    *_, refiner = refined(engine, rounds=10)
    plain = engine.solution_of(engine.plain_start())
    assert exact(works, refiner.best(), SAFE) < 0.95 * exact(works, plain, SAFE)


@pytest.mark.parametrize(("weight", "kind"), [(0.5, DispatchRefiner), (100, AnnealingRefiner)])
def test_dispatching_is_kept_from_a_heavy_weight_on_uncertainty(weight, kind):
    works = random_works(12, 3, ["units", "fuzzy"], seed=1, storage=Storage.UNLIMITED)
    assert isinstance(engine_of(works, Objective(uncertainty_weight=weight)).refiners(1).each[0], kind)
