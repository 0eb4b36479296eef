"""Servers that are stopped, gently or not, under their callers."""

import signal
from datetime import timedelta
from itertools import pairwise

import grpc
import pytest
from grpc_health.v1.health_pb2 import HealthCheckRequest, HealthCheckResponse
from grpc_health.v1.health_pb2_grpc import HealthStub

from tankline.v1 import scheduler_pb2 as rpc
from tankline.v1.scheduler_pb2_grpc import SchedulerServiceStub
from tankline_client import Client, Search, StopReason
from tests.problems import dairy, names, random_problem, solve_request, works_with_units
from tests.servers import eventually, health, refusal

UNAVAILABLE = grpc.StatusCode.UNAVAILABLE


def test_a_drain_turns_away_those_who_wait_and_lets_a_running_call_finish(start_server):
    server = start_server("--drain-seconds=600", "--health-listen=127.0.0.1:0")
    with grpc.insecure_channel(server.address) as channel:
        stub, watch = SchedulerServiceStub(channel), HealthStub(channel).Watch(HealthCheckRequest())
        assert next(watch).status == HealthCheckResponse.SERVING
        holder = stub.Solve(solve_request())
        next(holder)
        running = stub.Solve(solve_request(1.5))
        next(running)
        waiting = stub.Solve(solve_request(threads=2))
        eventually(lambda: server.metric("tankline_solves_waiting"))

        server.terminate()
        assert next(watch).status == HealthCheckResponse.NOT_SERVING
        assert refusal(lambda: waiting).code() == UNAVAILABLE
        assert refusal(lambda: stub.Solve(solve_request())).code() == UNAVAILABLE
        scoring = rpc.EvaluateRequest(problem=dairy(), sequence=names(dairy()))
        assert refusal(lambda: stub.Evaluate(scoring)).code() == UNAVAILABLE
        assert health(server.health_address) == "NOT_SERVING"
        assert health(server.health_address, "liveness") == "SERVING"

        assert list(running)[-1].stop_reason == StopReason.STOP_REASON_TIME_LIMIT
        holder.cancel()
        assert server.exit_code() == 0


@pytest.mark.parametrize(
    ("seconds", "signals"), [(0.3, [signal.SIGTERM]), (600, [signal.SIGTERM, signal.SIGINT])]
)
def test_at_the_end_of_a_drain_each_call_gets_its_best_so_far(start_server, seconds, signals):
    server, large = start_server(f"--drain-seconds={seconds}", "--slots=3"), random_problem(500, 20)
    with grpc.insecure_channel(server.address) as channel:
        stub = SchedulerServiceStub(channel)
        solve = stub.Solve(solve_request())
        sweep = stub.Sweep(rpc.SweepRequest(problem=large, values=[0, 10], search=solve_request().search))
        simulate = stub.Simulate.future(rpc.SimulateRequest(problem=large, sequence=names(large), runs=10**6))
        server.wait_for_load(running=3)
        for number in signals:
            server.process.send_signal(number)

        last, [point] = list(solve)[-1], sweep
        assert last.stop_reason == point.stop_reason == StopReason.STOP_REASON_SHUTDOWN
        assert (len(last.schedule.sequence), len(point.schedule.sequence)) == (30, 500)
        assert refusal(simulate.result).code() == UNAVAILABLE
    assert server.exit_code() == 0


@pytest.mark.parametrize(
    ("fate", "problem"),
    [(signal.SIGKILL, random_problem(100, 20)), (signal.SIGTERM, works_with_units(100, 6, 3))],
    ids=["kill -9 on a line", "drain with several units"],
)
def test_a_stream_outlives_one_of_two_servers(server, start_server, fate, problem):
    doomed = start_server("--drain-seconds=0")
    pins = names(problem)[:-6:-1]
    search = Search(initial_sequence=pins, pinned_count=5, min_update_interval=timedelta(0), seed=fate)
    updates = []
    with Client(f"{doomed.address},{server.address}") as client:
        for update in client.stream(problem, search=search, time_limit=3):
            updates.append(update)
            if len(updates) == 2:
                doomed.process.send_signal(fate)
                doomed.exit_code()
        assert client.evaluate(problem, updates[-1].schedule) == updates[-1].schedule

    *earlier, last = updates
    schedules = [update.schedule for update in updates if update.HasField("schedule")]
    assert all(a.objective > b.objective for a, b in pairwise(schedules[:-1]))
    assert last.schedule.objective <= schedules[-2].objective
    assert all(schedule.sequence[:5] == pins for schedule in schedules)
    assert not any(update.stop_reason for update in earlier)
    assert last.stop_reason == StopReason.STOP_REASON_TIME_LIMIT
    assert last.progress.elapsed.seconds >= 3
    assert all(a.progress.evaluations <= b.progress.evaluations for a, b in pairwise(updates))
    [second_half] = server.events("call", seed=fate, products=100)
    assert 0 < second_half["evaluations"] < last.progress.evaluations
