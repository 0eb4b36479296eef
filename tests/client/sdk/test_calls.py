"""Both clients against a real server."""

import asyncio
import math
import subprocess
from concurrent.futures import ThreadPoolExecutor

import grpc
import pytest

import tankline_client
from tankline_client import (
    AsyncClient,
    AuthenticationError,
    DeadlineExceededError,
    IncompleteSweepError,
    InvalidRequestError,
    Objective,
    Plan,
    Retry,
    Search,
    StopReason,
    TanklineError,
    Violation,
)
from tests.problems import dairy, names, problem_for_deadlines, random_problem
from tests.servers import free_port, running_python


def test_every_call_answers(connect, server):
    client, problem, weight = connect(server.address), random_problem(), Objective(uncertainty_weight=1)
    search = Search(seed=1, max_generations=2)
    first, *_, last = client.stream(problem, objective=weight, search=search)
    best = client.solve(problem, objective=weight, search=search).schedule
    assert first.schedule.objective > last.schedule.objective and best == last.schedule
    assert client.evaluate(problem, iter(best.sequence), objective=weight) == best
    risk = client.simulate(problem, best.sequence, plan=Plan.PLAN_SAFE, runs=50, seed=4)
    assert (risk.runs, risk.seed, risk.spoil_probability) == (50, 4, 0)
    assert [point.value for point in client.sweep(problem, [9, 0], time_limit=0)] == [0, 9]


def test_time_limit_replaces_that_of_the_search_and_leaves_the_callers_message_alone(connect, server):
    search = Search(time_limit={"seconds": 600})
    last = connect(server.address).solve(random_problem(), search=search, time_limit=0.01, timeout=math.inf)
    assert (last.stop_reason, search.time_limit.seconds) == (StopReason.STOP_REASON_TIME_LIMIT, 600)


def test_leaving_the_loop_cancels_the_call(connect, server):
    for _ in connect(server.address).stream(random_problem(), time_limit=600):
        server.wait_for_load(running=1)
        break
    server.wait_for_load(running=0)


def test_cancelling_a_task_cancels_its_call(server):
    async def cancel(call):
        task = asyncio.create_task(call)
        await asyncio.to_thread(server.wait_for_load, running=1)
        task.cancel()
        with pytest.raises(asyncio.CancelledError):
            await task
        await asyncio.to_thread(server.wait_for_load, running=0)

    async def main():
        async with AsyncClient(server.address) as client:
            problem = random_problem(500, 20)
            await cancel(client.solve(problem, time_limit=600))
            await cancel(client.simulate(problem, names(problem), runs=1_000_000))

    asyncio.run(main())


def test_closing_a_client_ends_its_calls_with_an_error_of_ours(connect, server):
    client, problem = connect(server.address), random_problem(500, 20)
    with ThreadPoolExecutor() as pool:
        calls = [
            pool.submit(client.solve, problem, time_limit=600),
            pool.submit(client.simulate, problem, names(problem), runs=1_000_000),
        ]
        server.wait_for_load(running=2)
        client.close()
        for call in [*calls, pool.submit(client.solve, problem)]:
            with pytest.raises(TanklineError, match="the client is closed"):
                call.result()
    server.wait_for_load(running=0)


def test_a_timeout_ends_a_solve_with_its_best_and_a_simulation_with_an_error(connect, server):
    client, problem = connect(server.address), random_problem(500, 20)
    last = client.solve(problem_for_deadlines(), time_limit=600, timeout=3)
    assert last.stop_reason == StopReason.STOP_REASON_DEADLINE and len(last.schedule.sequence) == 2000
    with pytest.raises(DeadlineExceededError):
        client.simulate(problem, names(problem), runs=1_000_000, timeout=0.2)
    server.wait_for_load(running=0)


def test_a_sweep_that_runs_out_of_time_gives_its_points_and_says_what_is_left(client):
    points = client.sweep(problem_for_deadlines(), [30, 20, 10], time_limit=600, timeout=3)
    point = next(points)
    assert (point.value, point.stop_reason) == (10, StopReason.STOP_REASON_DEADLINE)
    assert not point.HasField("threshold")
    with pytest.raises(IncompleteSweepError, match="after 1 of 3 values, because the call's timeout") as cut:
        next(points)
    assert cut.value.values_left == (20, 30)


def test_an_error_carries_its_violations_and_request_id(connect, server):
    problem = dairy()
    problem.products[3].name = "Milk"
    with pytest.raises(InvalidRequestError) as raised:
        connect(server.address).solve(problem)
    error = raised.value
    assert error.violations == (Violation("products[3].name", "Milk is a duplicate of products[0].name"),)
    assert error.code == grpc.StatusCode.INVALID_ARGUMENT
    assert len(server.events("call", request_id=error.request_id)) == 1


@pytest.mark.parametrize(
    ("call", "field"),
    [
        (lambda client: client.solve(dairy(), time_limit=-1), "search.time_limit"),
        (lambda client: client.solve(dairy(), time_limit=math.nan), "search.time_limit"),
        (lambda client: client.evaluate(dairy(), "Milk"), "sequence"),
        (lambda client: client.simulate(dairy(), [], runs=-1), "runs"),
        (lambda client: client.simulate(dairy(), [], seed=2**32), "seed"),
    ],
)
def test_what_no_message_can_hold_is_refused_like_any_bad_input(connect, call, field):
    with pytest.raises(InvalidRequestError) as raised:
        call(connect(f"127.0.0.1:{free_port()}"))
    assert [violation.field for violation in raised.value.violations] == [field]


@pytest.mark.parametrize(
    "address", ["", "localhost:0", "localhost:70000", "http://localhost:1", "localhost,"]
)
def test_a_bad_address_is_named(connect, address):
    with pytest.raises(InvalidRequestError, match="is not HOST:PORT"):
        connect(address)


def test_a_token_that_no_header_can_hold_is_refused_without_being_shown(connect):
    with pytest.raises(AuthenticationError) as raised:
        connect(token="secret\r\nx-other: header")
    assert "secret" not in str(raised.value)


def test_a_retry_setting_must_be_a_time():
    with pytest.raises(ValueError, match="patience must be 0 or more"):
        Retry(patience=math.nan)


def test_a_proxy_variable_does_not_reach_loopback_calls(connect, server, monkeypatch):
    for name in ("no_proxy", "no_grpc_proxy"):
        monkeypatch.delenv(name, raising=False)
    for name in ("grpc_proxy", "https_proxy", "http_proxy"):
        monkeypatch.setenv(name, f"http://127.0.0.1:{free_port()}")
    port = server.address.rpartition(":")[2]
    for address in (server.address, f"localhost:{port}", f"dns:///localhost:{port}"):
        assert connect(address, retry=None).evaluate(dairy(), names(dairy())).objective > 0


def test_the_sdk_loads_no_solver_and_a_program_may_end_in_mid_stream(server):
    program = f"""
import sys
from tankline_client import Client
from tests.problems import random_problem
updates = Client({server.address!r}).stream(random_problem(), time_limit=600)
next(updates)
print(sorted({{"numba", "matplotlib", "tankline_solver", "tankline_server"}} & set(sys.modules)))
"""
    with running_python(program, stderr=subprocess.STDOUT) as process:
        assert (process.communicate()[0], process.returncode) == ("[]\n", 0)
    server.wait_for_load(running=0)


def test_a_program_ends_while_its_stream_is_taking_in_a_message(server):
    program = f"""
import threading, time
from tankline_client import Client
from tests.problems import random_problem
updates = Client({server.address!r}).stream(random_problem(), time_limit=600)
next(updates)
receiver, is_busy = updates.gi_frame.f_locals["receiver"], threading.Event()
def take_in(lock, is_busy):
    with lock:
        is_busy.set()
        time.sleep(0.5)
# Without this module's globals, which a running thread would keep from being cleared.
take_in = type(take_in)(take_in.__code__, {{"time": time}})
threading.Thread(target=take_in, args=(receiver._changed, is_busy), daemon=True).start()
is_busy.wait()
"""
    with running_python(program, stderr=subprocess.STDOUT) as process:
        assert (process.communicate(timeout=60)[0], process.returncode) == ("", 0)
    server.wait_for_load(running=0)


def test_the_public_names_are_those_in_all():
    public = {name for name in vars(tankline_client) if not name.startswith("_")} - {"plots"}
    assert public == set(tankline_client.__all__)
