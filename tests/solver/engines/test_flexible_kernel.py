"""The flexible engine's vector kernel against the plain reference."""

import numba
import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from tankline_solver import Goal, Objective, Storage
from tankline_solver._engines import workspace as kernel
from tankline_solver._engines.flexible.engine import FlexibleEngine
from tankline_solver._engines.flexible.kernel import tables
from tankline_solver._engines.flexible.kernel.scoring import score_candidate
from tankline_solver._engines.interface import Start
from tankline_solver._model.solution import unit_orders_of
from tankline_solver._search.operators.particle import BEST, new_particles
from tankline_solver._search.operators.walk import Walk, walk_each
from tests.plants import (
    FEATURES,
    ROUTES,
    all_objectives,
    examples,
    random_works,
    rescaled,
    shuffled,
    whole_plants,
)
from tests.reference import Orders, moved


@numba.njit
def rank_places(workspace, candidate, low):
    kernel.load(workspace, candidate, workspace.state.products - 1)
    kernel.rank_places(workspace, low, workspace.state.size)


class Bench:
    """An engine and one of its workspaces. Scores lack a constant, which the first one gives."""

    def __init__(self, works, objective, pins=0):
        self.works, self.objective, self.plant = works, objective, works.plant()
        start = Start(np.array(shuffled(works)[:pins], np.int32), None, min(pins, len(works.products)))
        self.engine = FlexibleEngine(self.plant, objective, start, threads=1, seed=0, halt=np.zeros(1, bool))
        self.workspace, self.first = self.engine.new_workspace(0), self.engine.plain_start()
        self.offset = self.exact(self.first) - score_candidate(self.workspace, self.first) / self.scale

    @property
    def scale(self):
        return self.engine._tables.scale

    def exact(self, candidate):
        solution = self.engine.solution_of(candidate)
        orders = [solution.sequence[order].tolist() for order in unit_orders_of(self.plant, solution)]
        return Orders(self.works, orders).objective(self.objective)

    def check(self, score, candidate):
        assert float(score) / self.scale + self.offset == pytest.approx(self.exact(candidate), abs=0.02)

    def check_places(self):
        products, low = self.engine.products, self.engine.pinned
        rank_places(self.workspace, self.first, low)
        for place in range(low, products):
            sequence = moved(self.first[:products].tolist(), products - 1, 1, place)
            self.check(self.workspace.scores[place], np.array(sequence, np.int32))

    def check_annealing(self):
        particles = new_particles(1, self.first, np.inf)
        for _ in range(3):
            walk_each(self.workspace, particles, Walk(0.0, 0.3 * self.engine.move_scale, 100, 0.0, 0))
            self.check(particles.scores[0, BEST], particles.best[0])
            self.check(score_candidate(self.workspace, particles.candidate[0]), particles.candidate[0])
        return particles.candidate[0]


@examples(200)
@given(whole_plants(products=(2, 11)), all_objectives, st.integers(0, 2))
def test_every_place_and_every_move_is_scored_as_the_reference_does(works, objective, pins):
    bench = Bench(works, objective, pins)
    assume(bench.engine.pinned < bench.engine.products)
    bench.check_places()
    bench.check_annealing()


@pytest.mark.parametrize("goal", Goal)
@pytest.mark.parametrize("seed", range(4))
def test_products_overtake_where_they_can_wait_without_limit(goal, seed):
    features = ["fuzzy", "releases", "dues", "calendars", *ROUTES]
    bench = Bench(random_works(14, 4, features, seed=seed, storage=Storage.UNLIMITED), Objective(goal=goal))
    bench.check_places()
    solution = bench.engine.solution_of(bench.check_annealing())
    assert any((np.diff(order) < 0).any() for order in unit_orders_of(bench.plant, solution))


@pytest.mark.parametrize("seed", range(4))
def test_changeovers_that_fit_no_matrix(monkeypatch, seed):
    monkeypatch.setattr(tables, "MOST_MATRIX_CELLS", 0)
    bench = Bench(random_works(9, 3, [*FEATURES, *ROUTES, "unit-settings"], seed=seed), Objective())
    assert "matrices" not in bench.engine._tables.arrays
    bench.check_places()


def test_a_choice_overrules_the_unit_that_ends_soonest():
    works = random_works(5, 2, [])
    works.units = [3, 1]
    bench = Bench(works, Objective())
    product, candidate = bench.first[0], bench.first.copy()
    assert bench.engine.solution_of(candidate).unit[product, 0] == 0
    candidate[5:].reshape(5, 2)[product, 0] = 3
    assert bench.engine.solution_of(candidate).unit[product, 0] == 2
    bench.check(score_candidate(bench.workspace, candidate), candidate)


def test_timestamps_keep_their_precision_beside_a_calendar_and_a_release_of_zero():
    works = rescaled(random_works(9, 3, ["limits", "releases", "units"], seed=2), 1, 1.8e9)
    works.release[0], works.available = 0, [0] * 3
    works.calendars = [([(1.8e9 + 100, 1.8e9 + 130)], [0])]
    Bench(works, Objective()).check_annealing()
