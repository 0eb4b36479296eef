"""Searches of lines under due times, weights and spreads of times that could hide the best plan."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tankline_solver import (
    Algorithm,
    Changeovers,
    Goal,
    Objective,
    Plant,
    Search,
    StopReason,
    Storage,
    evaluate,
    solve,
)
from tankline_solver._engines.line.kernel.tables import fine_tables
from tankline_solver._engines.line.no_wait.distances import distances_of
from tankline_solver._engines.line.scales import latest_end
from tankline_solver._model.timetable import SCENARIOS
from tests.plants import all_objectives, cases, examples, random_case, shuffled
from tests.reference import objective_of

TUNED = [Algorithm.IPSO_EDA, Algorithm.ITERATED_GREEDY]


def best_of(plant, objective=None, **search):
    return solve(plant, objective, Search(**{"seed": 1, "max_generations": 10} | search)).schedule


@pytest.mark.parametrize("algorithm", TUNED)
@pytest.mark.parametrize("seed", range(4))
def test_a_plan_that_waits_for_an_urgent_product_is_found(algorithm, seed):
    """The best plan ends twice as late as the plain ones."""
    plant = Plant(
        np.array([1000, 10, *[1 / 3] * 12])[:, None],
        release_time=[0, 900, *[0] * 12],
        due_time=[905, 910, *[np.inf] * 12],
        priority=[1, 1000, *[1] * 12],
    )
    assert best_of(plant, algorithm=algorithm, seed=seed, max_generations=3).objective == pytest.approx(2915)


@examples(60)
@given(cases(products=(1, 5), stages=(1, 4)), st.sampled_from(Goal))
def test_no_sequence_ends_after_the_latest_end(case, goal):
    plant = case.plant()
    schedules = [evaluate(plant, order) for order in itertools.permutations(case.products)]
    ends = [getattr(each, plan.name.lower()).end.max() for each in schedules for plan in SCENARIOS[goal]]
    assert max(ends) <= latest_end(plant, goal) + 1e-9


@examples(40)
@given(cases(products=(2, 5), stages=(1, 3)), all_objectives, st.integers(0, 2))
def test_enumeration_counts_every_term(case, objective, pins):
    pinned = shuffled(case)[:pins]
    orders = [[*pinned, *rest] for rest in itertools.permutations(set(case.products) - set(pinned))]
    result = solve(case.plant(), objective, Search(initial_sequence=pinned, pinned_count=pins))
    assert result.stop_reason is StopReason.OPTIMAL
    assert result.schedule.objective == pytest.approx(
        min(objective_of(case, each, objective) for each in orders)
    )


def due_plant(products, stages, **rules):
    random = np.random.default_rng([products, stages])
    due = random.uniform(0.5, 0.9, products) * 55 * (products + stages)
    return Plant(random.integers(1, 100, (products, stages)), due_time=due.round(), **rules)


@pytest.mark.parametrize("weight", [100, 1e4, 1e9])
def test_a_larger_tardiness_weight_does_not_make_the_tardiness_worse(weight):
    plant = due_plant(40, 5, storage=Storage.UNLIMITED)
    at_one, heavy = (
        best_of(plant, Objective(tardiness_weight=each), max_generations=20) for each in (1, weight)
    )
    assert heavy.tardiness.mode <= 1.03 * at_one.tardiness.mode


@pytest.mark.parametrize("due", [-1e6, 1e9])
def test_one_heavy_product_whose_lateness_is_settled_does_not_hide_the_makespan(due):
    durations = np.random.default_rng(0).integers(1, 100, (31, 5))
    plain = Plant(durations, max_storage_time=10)
    odd = Plant(durations, max_storage_time=10, due_time=[due, *[np.inf] * 30], priority=1e6)
    pins = {"initial_sequence": [0], "pinned_count": 1, "max_generations": 20}
    assert evaluate(plain, best_of(odd, **pins).sequence).objective <= 1.01 * best_of(plain, **pins).objective


def test_forbidden_changeovers_do_not_hide_the_makespan():
    """They are between two products that the best sequence keeps apart anyway."""
    durations = np.random.default_rng(0).integers(1, 100, (30, 5))
    plain = best_of(Plant(durations, max_storage_time=10), max_generations=20)
    never = Changeovers([0], [plain.sequence[20]], [plain.sequence[5]], [1e9])
    odd = Plant(durations, max_storage_time=10, family=np.arange(30), changeovers=never)
    assert best_of(odd, max_generations=20).objective <= 1.01 * plain.objective


@pytest.mark.parametrize(("products", "features"), [(30, ["fuzzy"]), (30, ["dues"]), (160, ["limits"])])
def test_a_heavy_changeover_weight_runs_each_family_in_one_campaign(products, features):
    case = random_case(products, 3, features)
    case.family = [product % 5 for product in case.products]
    case.cleaning = {(2, a, b): 0.01 for a, b in itertools.permutations(range(5), 2)}
    assert best_of(case.plant()).changeover_time > 0.1
    assert best_of(case.plant(), Objective(changeover_weight=1e7)).changeover_time == pytest.approx(0.04)


@pytest.mark.parametrize("rules", [{"max_storage_time": 10}, {"storage": Storage.UNLIMITED}])
def test_a_long_line_with_due_times_keeps_its_pins_and_ends_far_below_neh(rules):
    plant, pins = due_plant(600, 5, **rules), {"initial_sequence": [5, 3], "pinned_count": 2}
    schedule = best_of(plant, max_generations=20, **pins)
    assert schedule.sequence[:2].tolist() == [5, 3]
    assert schedule.objective < 0.9 * best_of(plant, algorithm=Algorithm.NEH, **pins).objective


@examples(30)
@given(
    cases(products=(14, 20), features=["fuzzy", "zeros", "mixed", "changeovers"]),
    all_objectives,
    st.integers(0, 2),
)
def test_the_length_of_a_tour_is_the_objective_when_nothing_can_wait(case, objective, pins):
    case.limits = np.zeros_like(case.limits).tolist()
    objective = replace(objective, uncertainty_weight=0)
    plant, first = case.plant(), shuffled(case)
    fine = fine_tables(plant, objective)
    distances = distances_of(
        plant, objective, fine, 1, np.array(first[:pins], int), np.zeros(1, bool)
    ).distances
    second = first[:pins] + first[pins:][::-1]
    tours = ([plant.products, *order[pins:], plant.products] for order in (first, second))
    one, other = (distances[tour[:-1], tour[1:]].sum() for tour in tours)
    expected = objective_of(case, first, objective) - objective_of(case, second, objective)
    assert one - other == pytest.approx(expected, abs=0.05)


@pytest.mark.parametrize("pins", [0, 7])
def test_a_long_line_without_waiting_ends_far_below_neh(pins):
    case = random_case(130, 8, ["fuzzy", "zero-wait", "changeovers"])
    start = {"initial_sequence": shuffled(case)[:pins], "pinned_count": pins}
    schedule = best_of(case.plant(), threads=2, **start)
    assert schedule.sequence[:pins].tolist() == start["initial_sequence"]
    assert schedule.objective < 0.96 * best_of(case.plant(), algorithm=Algorithm.NEH, **start).objective
