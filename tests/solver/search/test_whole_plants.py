"""What a search finds on plants with several units, skipped stages, shifts and facts."""

import importlib
import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tankline_solver import (
    Actuals,
    Algorithm,
    Calendar,
    Changeovers,
    Goal,
    Objective,
    Plant,
    Run,
    Search,
    StopReason,
    Storage,
    Sweep,
    evaluate,
    solve,
)
from tankline_solver._model.repair import obeys, repair
from tankline_solver._model.solution import solution_of
from tests.plants import (
    FEATURES,
    ROUTES,
    SCALES,
    all_objectives,
    as_positions,
    as_products,
    examples,
    paper_plant,
    random_orders,
    random_works,
    rescaled,
    shuffled,
    whole_plants,
)
from tests.reference import Orders, every_unit_order, possible

WORKS = random_works(25, 4, ["fuzzy", "limits", "mixed", "changeovers", *ROUTES], seed=3)


@examples(120)
@given(
    whole_plants(products=(1, 16)), all_objectives, st.sampled_from(Algorithm), st.integers(1, 2), st.data()
)
def test_every_algorithm_obeys_facts_and_pins_and_only_improves(works, objective, algorithm, threads, data):
    plant, whole = works.plant(), shuffled(works)
    initial = whole[: data.draw(st.integers(0, len(whole)) | st.just(len(whole)))]
    orders = as_positions(random_orders(works), initial) if data.draw(st.booleans()) else ()
    pins = data.draw(st.integers(0, len(initial)))
    start = {"initial_sequence": initial, "initial_unit_orders": orders, "pinned_count": pins}
    found = list(
        Run(
            plant, objective, Search(algorithm=algorithm, seed=1, threads=threads, max_generations=4, **start)
        )
    )
    _, kept = repair(plant, initial, orders or None, pins)
    for each in found:
        assert each.objective == pytest.approx(
            Orders(works, as_products(each)).objective(objective), rel=1e-11
        )
        assert each.progress.lower_bound <= found[-1].objective
        assert obeys(plant, solution_of(plant, each.sequence, each.unit_orders), kept)
    assert all(later.objective < earlier.objective for earlier, later in itertools.pairwise(found))
    if initial == whole and orders and possible(works, random_orders(works)) and not pins:
        assert found[-1].objective <= evaluate(plant, whole, objective, unit_orders=orders).objective


@examples(25)
@given(whole_plants(products=(2, 3), stages=(1, 3), most_units=2), all_objectives)
def test_a_tiny_plant_reaches_the_best_of_all_unit_orders(works, objective):
    result = solve(works.plant(), objective, Search(seed=1, max_generations=3))
    every = (Orders(works, orders) for orders in every_unit_order(works) if possible(works, orders))
    assert result.schedule.objective == pytest.approx(min(each.objective(objective) for each in every))
    if not works.plant()._layout.facts.tied:
        assert result.stop_reason is StopReason.OPTIMAL
        assert result.progress.lower_bound == result.schedule.objective


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("algorithm", sorted(set(Algorithm) - {Algorithm.NEH}, key=str))
def test_every_algorithm_beats_its_start_and_repeats(algorithm, threads):
    # The papers' generations are far shorter.
    generations = 200 if algorithm.name.startswith("PAPER") else 12
    search = Search(algorithm=algorithm, seed=1, threads=threads, max_generations=generations)
    first, again = (list(Run(WORKS.plant(), search=search)) for _ in range(2))
    assert first[-1].objective < first[0].objective
    assert as_products(first[-1]) == as_products(again[-1])


def test_a_search_that_resumes_is_never_worse():
    plant = WORKS.plant()
    best = solve(plant, search=Search(seed=1, max_generations=30)).schedule
    resumed = Search(time_limit=0, initial_sequence=best.sequence, initial_unit_orders=best.unit_orders)
    assert solve(plant, search=resumed).schedule.objective == best.objective


def test_the_sequence_lists_pins_first_and_the_rest_by_their_first_likely_start():
    search = Search(seed=1, max_generations=3, initial_sequence=[7, 2, 9], pinned_count=2)
    schedule = solve(WORKS.plant(), search=search).schedule
    rest = list(zip(schedule.likely.start[2:, 0], schedule.sequence[2:], strict=True))
    assert schedule.sequence[:2].tolist() == [7, 2]
    assert rest == sorted(rest)


def test_a_sweep_carries_the_unit_orders_on():
    search = Search(seed=1, max_generations=4, initial_sequence=[7, 2], pinned_count=2)
    points = list(
        Sweep(WORKS.plant(), [0, 5, 500], objective=Objective(goal=Goal.SAFE_MAKESPAN), search=search)
    )
    assert all(point.schedule.sequence[:2].tolist() == [7, 2] for point in points)
    assert all(b.schedule.objective <= a.schedule.objective for a, b in itertools.pairwise(points))


@pytest.mark.parametrize(("unit", "epoch"), SCALES[1:])
def test_the_unit_and_the_epoch_hardly_matter(unit, epoch):
    works = random_works(12, 3, [*FEATURES, *ROUTES, "calendars"], seed=3)

    def span(unit, epoch):
        plant = rescaled(works, unit, epoch).plant()
        return (solve(plant, search=Search(seed=1, max_generations=20)).schedule.objective - epoch) / unit

    assert span(unit, epoch) == pytest.approx(span(1, 0), rel=0.02)


@pytest.mark.parametrize("units", [1, 2])
@pytest.mark.parametrize("kinds", [2, 6])
def test_products_that_are_alike_run_in_the_order_of_the_problem(units, kinds):
    plant = Plant(np.repeat(paper_plant(kinds, 3).durations, 3, axis=0), units=units, max_storage_time=5)
    search = Search(seed=1, max_generations=3, initial_sequence=range(3 * kinds)[::-1])
    sequence = solve(plant, search=search).schedule.sequence.tolist()
    for kind in range(kinds):
        assert [product % 3 for product in sequence if product // 3 == kind] == [0, 1, 2]


@pytest.mark.parametrize("units", [1, 2])
def test_a_search_that_reaches_the_lower_bound_ends_as_optimal(units):
    # The middle stage is busy from the first moment to the last.
    plant = Plant([[1, 10 + k // 2, 1] for k in range(20)], units=units, storage=Storage.UNLIMITED)
    result = solve(plant, search=Search(seed=1, max_generations=500))
    assert result.stop_reason is StopReason.OPTIMAL
    assert result.schedule.objective == result.progress.lower_bound == 2 + 290 / units


def test_the_bound_is_below_a_search_that_proves_nothing():
    progress = solve(WORKS.plant(), search=Search(seed=1, max_generations=2)).progress
    assert 0.3 * progress.best_objective < progress.lower_bound < progress.best_objective


def test_a_search_plans_for_the_time_after_which_its_caller_stops_it():
    run = Run(paper_plant(), search=Search(time_limit=1000), ends_within=2)
    next(steps := iter(run))
    assert run._budget.generations_left() < 200
    steps.close()
    with pytest.raises(ValueError, match="ends_within"):
        Run(paper_plant(), ends_within=-1)


def test_unit_orders_that_fit_no_plant_are_refused_at_once():
    with pytest.raises(ValueError, match="initial_unit_orders has 1 orders"):
        Run(WORKS.plant(), search=replace(Search(initial_sequence=[0]), initial_unit_orders=[[0]]))


def with_begun_batch(**floor):
    """Twelve batches through two mixers and three fillers. The first has been mixed, and keeps for 30."""
    return Plant(
        [[10, 20 + k] for k in range(12)],
        units=[2, 3],
        max_storage_time=30,
        now=12,
        actuals=Actuals([0], [0], [0], [10]),
        **floor,
    )


@pytest.mark.parametrize("threads", [1, 2])
def test_a_warm_start_moves_a_begun_batch_off_a_unit_that_went_down(threads):
    before = solve(with_begun_batch(), search=Search(seed=1, max_generations=5)).schedule
    (filler,) = (unit for unit in (2, 3, 4) if 0 in as_products(before)[unit])
    plant = with_begun_batch(calendars=[Calendar([(12, 500)], [filler])])
    start = {"initial_sequence": before.sequence, "initial_unit_orders": before.unit_orders}
    assert evaluate(plant, before.sequence, unit_orders=before.unit_orders).overruns
    after = solve(plant, search=Search(seed=1, max_generations=20, threads=threads, **start)).schedule
    assert not after.overruns
    assert after.objective < 500


def test_the_search_saves_a_good_batch_before_it_hurries_a_lost_one():
    # Both wait for one filler. The first is past its limit already, and the second has 5 left.
    plant = Plant(
        [[10, 20]] * 2 + [[10 + k, 20] for k in range(12)],
        units=[2, 1],
        max_storage_time=15,
        now=40,
        actuals=Actuals([0, 1], [0, 1], [0, 20], [10, 30]),
    )
    schedule = solve(plant, search=Search(seed=1, max_generations=20)).schedule
    assert [schedule.sequence[overrun.position] for overrun in schedule.overruns] == [0]


def with_one_rare_changeover(time=100, **more):
    works = random_works(20, 3, ["limits"], seed=5)
    rows = [(j, a, b, time if (a, b) == (0, 1) else 3 * (a != b)) for j, a, b in np.ndindex(3, 4, 4)]
    changeovers = Changeovers(*zip(*rows, strict=True))
    family = np.arange(20) % 4
    return Plant(
        works.durations, units=2, max_storage_time=10, family=family, changeovers=changeovers, **more
    )


@pytest.mark.parametrize(
    ("plant", "weight"),
    [(with_one_rare_changeover(1e6), 1), (with_one_rare_changeover(due_time=5000), 1e4)],
    ids=["a changeover that means never", "a heavy weight on due times that never bind"],
)
def test_what_no_good_plan_meets_does_not_heat_the_search(plant, weight):
    def mean_of(plant, objective=None):
        searches = (Search(seed=seed, max_generations=15) for seed in range(3))
        return np.mean([solve(plant, objective, search).schedule.objective for search in searches])

    assert mean_of(plant, Objective(tardiness_weight=weight)) < 1.015 * mean_of(with_one_rare_changeover())


def test_a_release_beyond_the_calendar_is_named():
    with pytest.raises(ValueError, match=r"release time .* no start before 900"):
        Plant([[5]], release_time=900, calendars=[Calendar([(10, 20)], [0], known_until=100)])


@pytest.mark.parametrize(("reason", "scores"), [(StopReason.CANCELLED, False), (StopReason.TIME_LIMIT, True)])
def test_only_a_cancelled_search_of_a_very_large_plant_drops_its_last_gain(monkeypatch, reason, scores):
    run = Run(Plant(paper_plant(1000, 20).durations, units=2), search=Search(seed=1))
    neh = importlib.import_module("tankline_solver._search.algorithms.neh")
    construct = neh.complete

    def construct_and_stop(*given):
        score = construct(*given)
        run.stop(reason)
        return score

    monkeypatch.setattr(neh, "complete", construct_and_stop)
    assert len(list(run)) == 1 + scores


def crowded_floor(seed, to_come):
    """Twelve batches wait for two fillers. Each keeps just long enough for its turn in one hidden plan."""
    random, waiting = np.random.default_rng(seed), 12
    filling = random.integers(5, 40, waiting + to_come)
    turns = np.concatenate([own.cumsum() - own for own in np.split(filling[:waiting], 2)])
    limits = np.full((len(filling), 3), np.inf)
    limits[:waiting, 0] = turns + 1
    return Plant(
        np.column_stack([np.ones(len(filling)), filling, random.integers(5, 20, len(filling))]),
        units=[waiting, 2, 2],
        storage=Storage.UNLIMITED,
        max_storage_time=limits,
        now=1,
        actuals=Actuals(range(waiting), range(waiting), [0] * waiting, [1] * waiting),
    )


@pytest.mark.parametrize("to_come", [0, 3])
def test_batches_that_can_all_be_saved_nearly_always_are(to_come):
    # One long run of annealing loses a batch on about half of these floors.
    search = Search(seed=1, max_generations=150, target_objective=10_000)
    plans = [solve(crowded_floor(seed, to_come), search=search).schedule for seed in range(16)]
    assert sum(len(plan.overruns) for plan in plans) <= 3
