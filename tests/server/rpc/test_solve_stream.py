"""What a Solve stream promises, seen without the SDK."""

import time
from datetime import timedelta
from itertools import islice, pairwise

import pytest

from tankline.v1 import scheduler_pb2 as rpc
from tankline_client import Algorithm, StopReason
from tests.problems import dairy, largest_problem, names, random_problem, solve_request


def seconds(update):
    return update.progress.elapsed.ToTimedelta().total_seconds()


def final(stub, problem=None, **search):
    return list(stub.Solve(rpc.SolveRequest(problem=problem or random_problem(), search=search)))[-1]


def test_schedules_get_better_and_only_the_last_message_has_a_reason(stub):
    problem = random_problem(60, 10)
    search = {"max_generations": 10, "min_update_interval": timedelta(0)}
    *earlier, last = stub.Solve(rpc.SolveRequest(problem=problem, search=search))
    objectives = [update.schedule.objective for update in earlier if update.HasField("schedule")]
    assert earlier[0].HasField("schedule") and not any(update.stop_reason for update in earlier)
    assert all(before > after for before, after in pairwise(objectives))
    assert last.stop_reason == StopReason.STOP_REASON_MAX_GENERATIONS and last.progress.generation == 10
    assert last.progress.best_objective == last.schedule.objective <= objectives[-1]
    assert last.schedule.objective < objectives[0]
    assert (
        last.schedule
        == stub.Evaluate(rpc.EvaluateRequest(problem=problem, sequence=last.schedule.sequence)).schedule
    )


def test_schedules_keep_the_update_interval(stub):
    problem, interval = random_problem(200, 20), timedelta(seconds=0.25)
    call = stub.Solve(solve_request(problem=problem, seed=1, min_update_interval=interval))
    times = list(islice((seconds(update) for update in call if update.HasField("schedule")), 3))
    call.cancel()
    assert len(times) == 3 and all(later - earlier >= 0.25 for earlier, later in pairwise(times))


def test_progress_comes_alone_while_there_is_no_schedule_to_send(stub):
    call = stub.Solve(solve_request(min_update_interval=timedelta(hours=1)))
    first, second = islice(call, 2)
    call.cancel()
    assert first.HasField("schedule") and not second.HasField("schedule")
    assert seconds(second) >= 1 and second.progress.evaluations > first.progress.evaluations


@pytest.mark.parametrize(
    ("search", "reason"),
    [
        ({"time_limit": timedelta(seconds=0.05)}, "TIME_LIMIT"),
        ({"time_limit": timedelta(0)}, "TIME_LIMIT"),
        ({"stall_time": timedelta(seconds=0.02)}, "STALLED"),
        ({"target_objective": 1e15, "time_limit": timedelta(days=9999)}, "TARGET_REACHED"),
        ({"algorithm": Algorithm.ALGORITHM_NEH, "max_generations": 2**64 - 1}, "COMPLETED"),
    ],
)
def test_each_limit_ends_with_its_reason_and_a_whole_schedule(stub, search, reason):
    last = final(stub, **search)
    assert StopReason.Name(last.stop_reason) == f"STOP_REASON_{reason}"
    assert sorted(last.schedule.sequence) == sorted(names(random_problem()))


def test_a_small_problem_is_proved_optimal(stub):
    assert final(stub, dairy()).stop_reason == StopReason.STOP_REASON_OPTIMAL


@pytest.mark.parametrize("algorithm", Algorithm.keys())
def test_the_reported_seed_repeats_a_search(stub, algorithm):
    search = {"algorithm": algorithm, "max_generations": 2, "threads": 2}
    first = final(stub, **search)
    assert final(stub, seed=first.progress.seed, **search).schedule == first.schedule


def test_seed_zero_is_a_seed(stub):
    assert final(stub, seed=0, max_generations=1).progress.seed == 0


@pytest.mark.parametrize("make", [random_problem, largest_problem])
def test_the_last_message_beats_the_deadline(stub, make):
    problem, began = make(), time.monotonic()
    final(stub, problem, time_limit=timedelta(0))
    # However slow the machine is, the check and the first schedule must fit. The server's margin
    # grows with the timeout, and a long one leaves room for a busy machine.
    timeout = 5 + 4 * (time.monotonic() - began)
    last = list(stub.Solve(solve_request(problem=problem), timeout=timeout))[-1]
    assert last.stop_reason == StopReason.STOP_REASON_DEADLINE and last.HasField("schedule")


def test_pins_stay_in_every_schedule_and_a_partial_start_is_completed(stub):
    start = names(random_problem())[::-1][:20]
    request = solve_request(0.2, initial_sequence=start, pinned_count=5, min_update_interval=timedelta(0))
    sequences = [update.schedule.sequence for update in stub.Solve(request) if update.HasField("schedule")]
    assert sequences and all(each[:5] == start[:5] and len(set(each)) == 30 for each in sequences)


def test_a_complete_start_is_never_made_worse(stub):
    good = final(stub, max_generations=20).schedule
    updates = stub.Solve(solve_request(0, initial_sequence=good.sequence))
    assert all(update.schedule.objective <= good.objective for update in updates)
