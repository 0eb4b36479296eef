"""What a TradeOff stream promises, against real servers."""

import time
from datetime import timedelta
from itertools import islice, pairwise

import grpc
import numpy as np
import pytest

import tankline_solver as solver
from tankline.v1 import scheduler_pb2 as rpc
from tankline_client import Client, Retry, StopReason, UnavailableError
from tankline_server._mapping.front import FrontEncoder
from tankline_server._mapping.requests import check_trade_off
from tests.client.sdk.scripts import QUICK
from tests.problems import after_following, names, random_problem, wordiest_problem, works_with_units
from tests.servers import START_SECONDS, free_port, refusal


def with_due_times(problem, last):
    count = len(problem.products)
    for number, product in enumerate(problem.products):
        product.due_time = last * (number * 7 % count + 1) / count
    return problem


LINE = with_due_times(random_problem(), 2000)
WORKS = with_due_times(works_with_units(15, 3, 2), 250)


def request(seconds=600, problem=LINE, axis=0, **search):
    search["time_limit"] = timedelta(seconds=seconds)
    return rpc.TradeOffRequest(problem=problem, axis=axis, search=search)


def figures(message):
    return [(point.makespan, point.cost) for point in message.points]


COSTS = {
    "TARDINESS": lambda each: (each.tardiness.low + 2 * each.tardiness.mode + each.tardiness.high) / 4,
    "UNCERTAINTY": lambda each: each.makespan_std_dev,
    "CHANGEOVER_TIME": lambda each: each.changeover_time,
}


@pytest.mark.parametrize("axis", COSTS)
def test_every_message_is_a_front_of_schedules_that_evaluate_confirms(stub, axis):
    search = {"seed": 1, "threads": 2, "max_generations": 12, "min_update_interval": timedelta(0)}
    *earlier, last = stub.TradeOff(request(problem=WORKS, axis=f"TRADE_OFF_AXIS_{axis}", **search))
    assert earlier and not any(message.stop_reason for message in earlier)
    assert last.stop_reason == StopReason.STOP_REASON_MAX_GENERATIONS and len(last.points) > 1
    for message in (*earlier, last):
        assert all(a[0] < b[0] and a[1] > b[1] for a, b in pairwise(figures(message)))
        assert 0 < message.progress.lower_bound <= message.progress.best_objective == figures(message)[0][0]
    for point in last.points:
        plan = {"sequence": point.schedule.sequence, "unit_orders": point.schedule.unit_orders}
        schedule = stub.Evaluate(rpc.EvaluateRequest(problem=WORKS, **plan)).schedule
        for timetable in ("optimistic", "likely", "pessimistic", "safe"):
            schedule.ClearField(timetable)
        assert point.schedule == schedule
        assert (point.makespan, point.cost) == (schedule.makespan_mean, COSTS[axis](schedule))


def test_a_running_plant_goes_on_from_its_plan_and_keeps_its_pins(client, stub):
    plan = client.solve(WORKS, search={"seed": 1, "max_generations": 2}).schedule
    start = {"initial_sequence": plan.sequence, "initial_unit_orders": plan.unit_orders, "pinned_count": 6}
    *_, last = stub.TradeOff(request(problem=after_following(WORKS, plan, 60), max_generations=8, **start))
    assert last.points and all(point.schedule.sequence[:6] == plan.sequence[:6] for point in last.points)


def test_the_front_is_sent_again_while_there_is_no_new_one_to_send(stub):
    call = stub.TradeOff(request(min_update_interval=timedelta(hours=1)))
    first, second = islice(call, 2)
    call.cancel()
    assert first.points and second.points == first.points
    assert second.progress.evaluations > first.progress.evaluations


def test_it_holds_its_slots_until_it_is_cancelled_and_counts_as_a_solve(server, stub):
    server.wait_for_load(running=0)  # an earlier test's cancelled call is counted only when it ends
    cancelled = server.metric("tankline_solves_total", stop_reason="cancelled")
    holder = stub.TradeOff(request(threads=2))
    next(holder)
    waiter = stub.TradeOff(request(0))
    server.wait_for_load(running=1, waiting=1)
    holder.cancel()
    assert list(waiter)[-1].stop_reason == StopReason.STOP_REASON_TIME_LIMIT
    server.wait_for_load(running=0)
    assert server.metric("tankline_solves_total", stop_reason="cancelled") == cancelled + 1


def test_the_last_message_beats_the_deadline(stub):
    began = time.monotonic()
    list(stub.TradeOff(request(0)))
    # The server's margin grows with the timeout, and a long one leaves room for a busy machine.
    last = list(stub.TradeOff(request(), timeout=5 + 4 * (time.monotonic() - began)))[-1]
    assert last.stop_reason == StopReason.STOP_REASON_DEADLINE and last.points


@pytest.mark.parametrize(
    ("fault", "field"),
    [
        ({"target_objective": 1}, "search.target_objective"),
        ({"axis": 9}, "axis"),
        ({"threads": 3}, "search.threads"),
        ({"initial_sequence": ["nothing"]}, "search.initial_sequence"),
    ],
)
def test_a_bad_request_is_refused_with_its_field(stub, fault, field):
    error = refusal(lambda: stub.TradeOff(request(**fault)))
    assert error.code() == grpc.StatusCode.INVALID_ARGUMENT and field in error.details()


@pytest.mark.parametrize(("make", "count"), [(random_problem, 50), (wordiest_problem, 7)])
@pytest.mark.usefixtures("server")  # so that the solver is compiled
def test_a_long_front_is_thinned_to_what_fits_and_keeps_its_ends(make, count):
    task = check_trade_off(request(problem=make()), slots=1).solve
    plan = solver.evaluate(task.problem.plant, np.arange(task.problem.plant.products))
    points = tuple(
        solver.TradeOffPoint(makespan=k, cost=120 - k, sequence=plan.sequence, unit_orders=plan.unit_orders)
        for k in range(121)
    )
    progress = solver.Progress(elapsed=1, generation=1, evaluations=1, best_objective=0, seed=1)
    encoder = FrontEncoder(task.problem, task.objective)
    encoder.choose(solver.Front(points=points, progress=progress))
    message = encoder.message(progress)
    assert (len(message.points), figures(message)[0], figures(message)[-1]) == (count, (0, 120), (120, 0))
    assert message.ByteSize() < 4 * 1024 * 1024


def test_a_stream_that_loses_its_server_keeps_its_front(start_server):
    doomed = start_server()
    with Client(doomed.address, retry=QUICK) as client:
        stream = client.stream_trade_off(LINE, time_limit=600)
        had = next(message for message in stream if len(message.points) > 2)
        doomed.kill()
        with pytest.raises(UnavailableError) as raised:
            list(stream)
    kept = figures(raised.value.front)
    assert kept[0][0] <= figures(had)[0][0] and kept[-1][1] <= figures(had)[-1][1]
    assert sorted(raised.value.front.points[0].schedule.sequence) == sorted(names(LINE))


def test_a_stream_goes_on_at_the_server_that_takes_its_server_s_place(start_server):
    doomed = start_server(f"--listen=127.0.0.1:{free_port()}")
    with Client(
        doomed.address, retry=Retry(patience=START_SECONDS, connect_patience=START_SECONDS)
    ) as client:
        stream = client.stream_trade_off(LINE, time_limit=600)
        had = next(message for message in stream if len(message.points) > 2)
        doomed.kill()
        successor = start_server(f"--listen={doomed.address}")
        resumed = next(message for message in stream if successor.metric("tankline_solves_running"))
    assert figures(resumed)[0][0] <= figures(had)[0][0] and figures(resumed)[-1][1] <= figures(had)[-1][1]
    assert resumed.progress.evaluations >= had.progress.evaluations
