"""What a search finds."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tankline_solver import (
    Algorithm,
    Goal,
    Objective,
    Plant,
    Run,
    Search,
    StopReason,
    Storage,
    SwarmSettings,
    evaluate,
    solve,
)
from tests.plants import SCALES, cases, examples, objectives, paper_plant, random_case, shuffled, taillard
from tests.reference import MODE, moved, objective_of

TUNED = [Algorithm.IPSO_EDA, Algorithm.ITERATED_GREEDY]


@examples(40)
@given(cases(products=(1, 5), stages=(1, 3), scales=SCALES), objectives, st.integers(0, 2))
def test_a_small_plant_reaches_the_enumerated_optimum(case, objective, pins):
    pinned = shuffled(case)[:pins]
    result = solve(case.plant(), objective, Search(initial_sequence=pinned, pinned_count=len(pinned)))
    orders = itertools.permutations(set(case.products) - set(pinned))
    optimum = min(objective_of(case, [*pinned, *order], objective) for order in orders)
    assert result.stop_reason is StopReason.OPTIMAL
    assert result.schedule.objective == pytest.approx(optimum, rel=1e-11)


@examples(60)
@given(cases(products=(11, 20), stages=(1, 5), scales=SCALES), objectives, st.sampled_from(TUNED))
def test_no_insertion_improves_the_answer(case, objective, algorithm):
    plant = case.plant()
    result = solve(plant, objective, Search(algorithm=algorithm, seed=1, max_generations=3))
    sequence, value = result.schedule.sequence.tolist(), result.schedule.objective
    neighbours = (moved(sequence, *move) for move in itertools.product(case.products, [1], case.products))
    best = min(evaluate(plant, neighbour, objective).objective for neighbour in neighbours)
    assert result.stop_reason in (StopReason.MAX_GENERATIONS, StopReason.OPTIMAL)
    assert value - best <= 2e-6 * (value - plant.origin)


@examples(80)
@given(
    cases(products=(2, 45), stages=(1, 4), scales=SCALES),
    objectives,
    st.sampled_from(Algorithm),
    st.integers(1, 3),
    st.data(),
)
def test_every_algorithm_keeps_pins_and_only_improves(case, objective, algorithm, threads, data):
    plant, whole = case.plant(), shuffled(case)
    initial = whole[: data.draw(st.integers(0, len(whole)) | st.just(len(whole)))]
    pins = data.draw(st.integers(0, len(initial)))
    search = Search(
        algorithm=algorithm,
        seed=1,
        threads=threads,
        max_generations=5,
        initial_sequence=initial,
        pinned_count=pins,
    )
    found = list(Run(plant, objective, search))
    for improvement in found:
        assert improvement.sequence[:pins].tolist() == initial[:pins]
        assert improvement.objective == evaluate(plant, improvement.sequence, objective).objective
    assert all(later.objective < earlier.objective for earlier, later in itertools.pairwise(found))
    if initial == whole:
        assert found[-1].objective <= evaluate(plant, whole, objective).objective


@pytest.mark.parametrize("pins", [0, 9])
def test_a_long_search_keeps_pins_through_its_restarts(pins):
    search = Search(seed=1, max_generations=60, initial_sequence=range(pins), pinned_count=pins)
    sequence = solve(paper_plant(20, 3), search=search).schedule.sequence.tolist()
    assert sequence[:pins] == list(range(pins))
    assert sorted(sequence) == list(range(20))


@pytest.mark.parametrize(
    ("seed", "stages", "storage", "makespan"),
    [
        (873654221, 5, Storage.UNLIMITED, 1278),
        (587595453, 10, Storage.UNLIMITED, 1582),
        (873654221, 5, Storage.IN_UNIT, 1374),
    ],
    ids=["ta001", "ta011", "ta001 blocking"],
)
def test_taillards_published_makespans(seed, stages, storage, makespan):
    plant = Plant(taillard(seed, 20, stages), storage=storage)
    result = solve(plant, search=Search(seed=1, max_generations=1000, target_objective=makespan))
    assert (result.schedule.objective, result.stop_reason) == (makespan, StopReason.TARGET_REACHED)


@pytest.mark.parametrize("goal", Goal)
def test_neh_inserts_the_longest_first_where_it_scores_best(goal):
    # Times that seldom tie.
    case, objective = random_case(12, 4, ["fuzzy", "limits"], seed=5), Objective(goal=goal)
    case.durations = (case.durations * np.random.default_rng(0).uniform(1, 2, (12, 4, 1))).tolist()
    sequence = []
    for product in sorted(case.products, key=lambda product: -sum(case.times(product, MODE))):
        candidates = [[*sequence[:k], product, *sequence[k:]] for k in range(len(sequence) + 1)]
        sequence = min(candidates, key=lambda candidate: round(objective_of(case, candidate, objective), 6))
    result = solve(case.plant(), objective, Search(algorithm=Algorithm.NEH))
    assert (result.schedule.sequence.tolist(), result.stop_reason) == (sequence, StopReason.COMPLETED)


def test_each_goal_is_best_by_its_own_measure():
    plant, search = paper_plant(25, 6), Search(seed=1, max_generations=20)
    fuzzy, safe = (solve(plant, Objective(goal=goal), search).schedule for goal in Goal)
    assert safe.objective == safe.safe_makespan < fuzzy.safe_makespan
    assert fuzzy.objective < evaluate(plant, safe.sequence).objective


def test_the_default_beats_the_published_algorithms_which_beat_their_start():
    plant, ends = paper_plant(), {}
    for algorithm in set(Algorithm) - {Algorithm.NEH}:
        generations = 20 if algorithm in TUNED else None
        found = list(Run(plant, search=Search(algorithm=algorithm, seed=1, max_generations=generations)))
        ends[algorithm] = found[-1].objective
        assert found[-1].objective < 0.99 * found[0].objective
    assert ends[Algorithm.IPSO_EDA] < 0.995 * min(end for key, end in ends.items() if key not in TUNED)


def trace(**settings):
    result = solve(paper_plant(40, 4), search=Search(**{"seed": 7, "max_generations": 24} | settings))
    return result.schedule.sequence.tolist(), result.progress.evaluations


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("algorithm", sorted(set(Algorithm) - {Algorithm.NEH}, key=str))
def test_a_seed_repeats_whatever_the_time_limit(algorithm, threads):
    first = trace(algorithm=algorithm, threads=threads)
    assert trace(algorithm=algorithm, threads=threads, time_limit=500, stall_time=400) == first


def test_another_seed_searches_elsewhere():
    assert trace(seed=8) != trace()


@pytest.mark.parametrize(
    ("algorithm", "setting"),
    [
        *itertools.product(
            [Algorithm.IPSO_EDA, Algorithm.PAPER_IPSO_EDA],
            [{"population_size": 5}, {"elite_fraction": 0.5}, {"stagnation_generations": 1}],
        ),
        (Algorithm.PAPER_GPSO, {"population_size": 5}),
        (Algorithm.PAPER_EDA, {"population_size": 5}),
        (Algorithm.PAPER_EDA, {"elite_fraction": 0.5}),
    ],
)
def test_each_swarm_setting_changes_the_search(algorithm, setting):
    usual = {"population_size": 8}
    changed = trace(algorithm=algorithm, swarm=SwarmSettings(**usual | setting))
    assert changed != trace(algorithm=algorithm, swarm=SwarmSettings(**usual))


@pytest.mark.parametrize(
    "plant",
    [
        Plant(np.zeros((15, 3))),
        Plant(np.full((15, 3), 1e12), max_storage_time=1e12, due_time=0, priority=1e12),
        Plant(np.full((15, 3), 5e-324)),
        Plant(np.arange(45).reshape(15, 3) * 1e-3, release_time=[1e12] + [0] * 14),
    ],
    ids=["no time", "largest", "smallest", "far release"],
)
@pytest.mark.parametrize("algorithm", Algorithm)
def test_extreme_plants(plant, algorithm):
    result = solve(plant, Objective(tardiness_weight=1e12), Search(algorithm=algorithm, max_generations=4))
    assert sorted(result.schedule.sequence) == list(range(15))
    assert np.isfinite(result.schedule.objective)


@pytest.mark.parametrize(("unit", "epoch"), SCALES[1:])
def test_the_unit_and_the_epoch_do_not_matter(unit, epoch):
    def span(unit, epoch):
        plant = random_case(14, 4, seed=3, unit=unit, epoch=epoch).plant()
        return (solve(plant, search=Search(seed=1, max_generations=20)).schedule.objective - epoch) / unit

    assert span(unit, epoch) == pytest.approx(span(1, 0), rel=1e-6)
