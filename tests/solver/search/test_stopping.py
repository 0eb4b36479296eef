import math
import threading
import time

import pytest

from tankline_solver import Algorithm, Run, Search, StopReason, SwarmSettings, evaluate, solve
from tankline_solver._search.algorithms.global_best import GlobalBest
from tests.plants import paper_plant

SEARCHING = [algorithm for algorithm in Algorithm if algorithm is not Algorithm.NEH]


@pytest.mark.parametrize("algorithm", SEARCHING)
@pytest.mark.parametrize(
    ("limit", "reason"),
    [
        ({"time_limit": 0.05}, StopReason.TIME_LIMIT),
        ({"time_limit": 0}, StopReason.TIME_LIMIT),
        ({"stall_time": 0.05}, StopReason.STALLED),
        ({"max_generations": 2}, StopReason.MAX_GENERATIONS),
        ({"target_objective": 1e6}, StopReason.TARGET_REACHED),
    ],
)
def test_each_limit_ends_the_search_with_a_schedule(algorithm, limit, reason):
    result = solve(paper_plant(15, 4), search=Search(algorithm=algorithm, **limit))
    assert result.stop_reason is reason
    assert result.progress.best_objective == result.schedule.objective
    assert result.progress.elapsed >= limit.get("time_limit", limit.get("stall_time", 0))
    assert result.progress.generation == limit.get("max_generations", result.progress.generation)


def test_the_limits_when_none_is_given():
    default = Search().with_default_limits()
    assert (default.time_limit, default.stall_time, default.max_generations) == (10, 2, None)
    assert solve(paper_plant(12, 3), search=Search(algorithm=Algorithm.PAPER_GPSO)).progress.generation == 500


@pytest.mark.parametrize("algorithm", SEARCHING)
def test_another_thread_stops_the_largest_search(algorithm):
    run = Run(paper_plant(2000, 25), search=Search(algorithm=algorithm, time_limit=1e6, threads=2))
    threading.Timer(0.1, run.stop, [StopReason.SHUTDOWN]).start()
    *_, best = run
    assert run.stop_reason is StopReason.SHUTDOWN
    assert sorted(best.sequence) == list(range(2000))


def test_an_enumeration_that_is_cut_in_the_middle_keeps_its_best_and_does_not_claim_the_optimum():
    plant, sequences = paper_plant(9, 11), math.factorial(9)
    run = Run(plant, search=Search(time_limit=1e6))

    def stop_in_the_middle():
        while run.stop_reason is None and run.progress.evaluations < sequences / 100:
            time.sleep(1e-4)
        run.stop(StopReason.DEADLINE)

    threading.Thread(target=stop_in_the_middle).start()
    *_, best = run
    assert sequences / 100 <= run.progress.evaluations < sequences
    assert run.stop_reason is StopReason.DEADLINE
    assert best.objective == evaluate(plant, best.sequence).objective
    assert best.objective <= solve(plant, search=Search(algorithm=Algorithm.NEH)).schedule.objective


def test_a_stopped_search_gives_the_best_that_a_thread_has_found_before_it_is_polished(monkeypatch):
    plant, found = paper_plant(60, 10), []
    run = Run(plant, search=Search(seed=1, threads=2, max_generations=1000))
    consider = GlobalBest.consider

    def stop_at_first_gain(best, particles):
        if is_gain := consider(best, particles):
            found.append(evaluate(plant, best.candidate).objective)
            run.stop()
        return is_gain

    monkeypatch.setattr(GlobalBest, "consider", stop_at_first_gain)
    *_, before, last = run
    assert run.stop_reason is StopReason.CANCELLED
    assert last.objective <= found[0] < before.objective


def test_leaving_the_loop_ends_the_threads():
    before = set(threading.enumerate())
    for improvement in Run(paper_plant(60, 10), search=Search(threads=3, time_limit=1e6)):
        if improvement.progress.generation:
            break
    assert set(threading.enumerate()) <= before


def test_without_a_seed_one_is_picked_and_reported():
    plant, search = paper_plant(), {"max_generations": 2}
    first = solve(plant, search=Search(**search))
    again = solve(plant, search=Search(**search, seed=first.progress.seed))
    assert again.progress.evaluations == first.progress.evaluations
    assert (again.schedule.sequence == first.schedule.sequence).all()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"threads": 0}, "threads"),
        ({"time_limit": -1}, "time_limit"),
        ({"initial_sequence": [1], "pinned_count": 2}, "pinned_count"),
        ({"initial_sequence": [1, 1]}, "repeats product 1"),
        ({"algorithm": Algorithm.NEH, "swarm": SwarmSettings(population_size=3)}, "NEH has no use"),
    ],
)
def test_a_bad_search_is_refused_by_name(settings, message):
    with pytest.raises(ValueError, match=message):
        solve(paper_plant(), search=Search(**settings))
