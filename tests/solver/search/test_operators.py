"""The paper's worked examples. It counts products and positions from 1."""

import collections

import numba
import numpy as np
import pytest

from tankline_solver import Objective, evaluate
from tankline_solver._engines.line.kernel.memory import new_workspace
from tankline_solver._engines.line.kernel.tables import fine_tables
from tankline_solver._engines.line.scales import reachable_due_times
from tankline_solver._native.random import new_random
from tankline_solver._search.operators import distribution, genetic
from tankline_solver._search.operators.particle import BEST, new_particles
from tankline_solver._search.operators.walk import Walk, walk_each
from tests.plants import random_case


def order(*products):
    return np.array(products, np.int32) - 1


def test_two_point_crossover():
    one, other = order(6, 1, 4, 5, 8, 2, 3, 7), order(3, 5, 2, 6, 1, 7, 4, 8)
    child, kept = np.zeros((2, 8), np.int32)
    genetic.crossover(one, other, 2, 6, child, kept)
    assert (child + 1).tolist() == [3, 6, 4, 5, 8, 2, 1, 7]
    genetic.crossover(other, one, 2, 6, child, kept)
    assert (child + 1).tolist() == [4, 5, 2, 6, 1, 7, 8, 3]


def test_insertion_mutation():
    child = np.zeros(8, np.int32)
    genetic.mutate(order(2, 5, 3, 4, 7, 8, 1, 6), 5, 1, child)
    assert (child + 1).tolist() == [2, 8, 5, 3, 4, 7, 1, 6]


@pytest.fixture
def learned():
    learned = distribution.new_distribution(4)
    distribution.learn(learned, np.array([order(1, 3, 4, 2), order(2, 1, 4, 3), order(3, 4, 2, 1)]))
    return learned


def test_the_model_counts_positions_and_neighbours(learned):
    assert learned.by_position.tolist() == [[1, 1, 1, 0], [2, 1, 2, 1], [2, 2, 2, 3], [3, 3, 3, 3]]
    assert learned.by_predecessor.tolist() == [[0, 0, 1, 1], [2, 0, 0, 0], [0, 0, 0, 2], [0, 2, 1, 0]]


def test_guides_are_drawn_by_the_sum_of_both_shares(learned):
    sample = numba.njit(lambda *arguments: distribution.sample(*arguments))
    random, guide, starts = new_random(0), order(1, 2, 3, 4), collections.Counter()
    for _ in range(20_000):
        sample(learned, random, guide, 0, 4)
        starts[tuple(guide[:2] + 1)] += 1
    assert not any(first == 4 for first, _ in starts)
    # After product 1, the shares of 2, 3 and 4 are 1/4, 2/4 and 1/4 in ρ, and 0, 1/2 and 1/2 in λ.
    chances = [3 * starts[1, second] / 20_000 for second in (2, 3, 4)]
    assert chances == pytest.approx([1 / 8, 4 / 8, 3 / 8], abs=0.025)


@pytest.mark.parametrize("has_own_moves", [True, False])
def test_annealing_works_without_tails(has_own_moves):
    case = random_case(20, 4, ["fuzzy", "limits", "dues"], seed=2)
    # The kernel's scores leave out the lateness that no sequence avoids.
    case.due = reachable_due_times(case.plant()).tolist()
    plant = case.plant()
    tables, start = fine_tables(plant, Objective()), np.arange(20, dtype=np.int32)
    workspace = new_workspace(tables, 3, new_random(0), np.zeros(1, bool))
    workspace.state["vary"] *= has_own_moves
    particles = new_particles(1, start, np.inf)
    walk_each(workspace, particles, Walk(0.5, 0.05 * tables.typical, 50_000, 0.0, 0))
    found = evaluate(plant, particles.best[0]).objective
    assert tables.has_due_times
    assert particles.best[0, :3].tolist() == [0, 1, 2]
    assert found == pytest.approx(particles.scores[0, BEST] / tables.scale + tables.shift, rel=1e-5)
    assert found < 0.9 * evaluate(plant, start).objective
