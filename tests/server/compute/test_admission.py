"""Slots, the queue and the server's maximum."""

from datetime import timedelta

import grpc
import pytest
from google.rpc.error_details_pb2 import RetryInfo

from tankline.v1 import scheduler_pb2 as rpc
from tankline_client import Client, DeadlineExceededError, IncompleteSweepError, Search, StopReason
from tests.problems import dairy, names, random_problem, solve_request
from tests.servers import detail, health, refusal


def test_calls_wait_in_order_and_the_rest_are_told_when_to_try_again(server, stub):
    queue = []
    for waiting in range(9):
        queue.append(stub.Solve(solve_request(threads=2)))
        server.wait_for_load(running=1, waiting=waiting)

    simulation = rpc.SimulateRequest(problem=dairy(), sequence=names(dairy()))
    for call in (
        lambda: stub.Solve(solve_request()),
        lambda: stub.Simulate(simulation),
        lambda: stub.Sweep(rpc.SweepRequest(problem=dairy(), values=[1])),
    ):
        error = refusal(call)
        assert error.code() == grpc.StatusCode.RESOURCE_EXHAUSTED
        assert detail(error, RetryInfo).retry_delay.ToMilliseconds() > 0
    assert stub.Evaluate(rpc.EvaluateRequest(problem=dairy(), sequence=names(dairy()))).schedule.objective
    assert health(server.address) == "SERVING"

    # Each takes both slots for good, so one that was out of turn would block this loop.
    for call in queue:
        assert next(call).HasField("schedule")
        call.cancel()
    server.wait_for_load(running=0)


def test_a_time_limit_counts_from_the_start_of_the_search(server, stub):
    holder = stub.Solve(solve_request(threads=2, min_update_interval=timedelta(hours=1)))
    next(holder)
    waiter = stub.Solve(solve_request(0.3))
    server.wait_for_load(running=1, waiting=1)
    next(holder)  # the progress of a second later
    holder.cancel()
    first, *_, last = waiter
    assert last.progress.elapsed.ToMilliseconds() >= 300 and last.progress.generation > 0
    assert last.schedule.objective < first.schedule.objective


def test_simulate_and_sweep_hold_slots_until_they_are_cancelled(server, stub):
    problem = random_problem(500, 20)
    calls = [
        stub.Simulate.future(rpc.SimulateRequest(problem=problem, sequence=names(problem), runs=1_000_000)),
        stub.Sweep(rpc.SweepRequest(problem=problem, values=range(100))),
    ]
    server.wait_for_load(running=2)
    for call in calls:
        call.cancel()
    server.wait_for_load(running=0)


def test_the_servers_maximum_bounds_every_call(start_server):
    with Client(start_server("--max-time-limit=0.2").address) as client:
        for search in (Search(time_limit={"seconds": 600}), Search(max_generations=2**60)):
            last = client.solve(random_problem(), search=search)
            assert last.stop_reason == StopReason.STOP_REASON_TIME_LIMIT

        with pytest.raises(IncompleteSweepError, match="--max-time-limit"):
            list(client.sweep(random_problem(), range(100), time_limit=0.05))

        problem = random_problem(500, 20)
        with pytest.raises(DeadlineExceededError, match=r"--max-time-limit of 0\.2 s"):
            client.simulate(problem, names(problem), runs=1_000_000)
