"""Whatever one caller does, its slot comes back and the others are served."""

import os
import signal

import grpc
import pytest
from google.rpc.error_details_pb2 import RetryInfo

from tankline.v1 import scheduler_pb2 as rpc
from tankline.v1.scheduler_pb2_grpc import SchedulerServiceStub
from tankline_client import Search, ServerError, StopReason
from tests.problems import dairy, names, random_problem, solve_request
from tests.servers import ServerProcess, detail, eventually, health, refusal, running_python

# A search with this seed fails after its first schedule, with a text that must stay inside the server.
FAULT = """
import tankline_solver
sound = tankline_solver.Run.__iter__
def faulty(run):
    for improvement in sound(run):
        yield improvement
        if improvement.progress.seed == 13:
            raise ZeroDivisionError("Secret")
tankline_solver.Run.__iter__ = faulty
"""
# Checking a problem keeps Python busy, and touches the file of the problem's name, as long as there is one.
SLOW_CHECK = """
import contextlib, os, tankline_server._mapping.problem.check as problems
quick = problems.check_size
def slow(problem, faults):
    while problem.name and os.path.exists(problem.name):
        with contextlib.suppress(OSError):
            os.utime(problem.name)
        sum(range(100_000))
    quick(problem, faults)
problems.check_size = slow
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("server")


@pytest.fixture(scope="module")
def server(folder):
    flags = "--keepalive-seconds=3", "--send-timeout=0.5"
    with ServerProcess(*flags, prelude=FAULT + SLOW_CHECK, cwd=folder) as process:
        yield process.ready()


@pytest.fixture
def long_check(folder, stub):
    """The server is checking a large problem until the test ends."""
    sign, problem = folder / "checking", random_problem(500, 20, name="checking")
    sign.touch()
    os.utime(sign, (0, 0))
    call = stub.Evaluate.future(rpc.EvaluateRequest(problem=problem, sequence=names(problem)))
    eventually(lambda: sign.stat().st_mtime)
    yield
    assert not call.done()
    sign.unlink()
    assert len(call.result().schedule.sequence) == 500


@pytest.fixture
def deaf(server):
    """A stub that buffers next to nothing of what its caller has not read."""
    options = [("grpc.http2.bdp_probe", 0), ("grpc.http2.lookahead_bytes", 1024)]
    with grpc.insecure_channel(server.address, options) as channel:
        yield SchedulerServiceStub(channel)


def test_a_caller_whose_deadline_passes_leaves_the_queue(server, stub):
    holder = stub.Solve(solve_request())
    next(holder)
    # A request that is slower to arrive than 4% of its timeout would be logged as cancelled.
    late = stub.Solve(solve_request(threads=2), timeout=5, metadata=[("x-request-id", "late")])
    error = refusal(lambda: late)
    assert error.code() == grpc.StatusCode.DEADLINE_EXCEEDED
    server.wait_for_load(running=1, waiting=0)
    assert server.wait_for("call", request_id="late")["code"] == "DEADLINE_EXCEEDED"
    holder.cancel()
    server.wait_for_load(running=0)


@pytest.mark.parametrize("fate", [signal.SIGKILL, signal.SIGSTOP], ids=["killed", "vanished"])
def test_a_caller_that_is_gone_loses_its_slot(server, fate):
    """A stopped process keeps its socket open, so only the unanswered pings tell."""
    program = f"""
from tankline_client import Client
from tests.problems import random_problem
for _ in Client({server.address!r}, retry=None).stream(random_problem(), time_limit=600):
    print("searching")
"""
    with running_python(program) as caller:
        assert caller.stdout.readline() == "searching\n"
        server.wait_for_load(running=1)
        caller.send_signal(fate)
        server.wait_for_load(running=0)


@pytest.mark.parametrize("method", ["Solve", "Sweep"])
def test_a_reader_that_never_reads_loses_its_slot(server, deaf, method):
    problem = random_problem(500, 20)
    request = solve_request(problem=problem)
    if method == "Sweep":
        request = rpc.SweepRequest(problem=problem, values=range(100), search={"time_limit": {}})
    call = getattr(deaf, method)(request, metadata=[("x-request-id", method)])
    assert server.wait_for("call", request_id=method, seconds=30)["code"] == "UNAVAILABLE"
    server.wait_for_load(running=0)
    assert "the caller read nothing for 0.5 s" in refusal(lambda: call).details()


@pytest.mark.usefixtures("long_check")
def test_health_and_other_calls_go_on_while_a_large_problem_is_checked(server, client):
    assert health(server.address) == "SERVING"
    last = client.solve(random_problem(), search=Search(max_generations=1))
    assert client.evaluate(random_problem(), last.schedule.sequence) == last.schedule


@pytest.mark.usefixtures("long_check")
def test_large_requests_that_wait_to_be_parsed_cannot_fill_the_memory(stub):
    request = rpc.EvaluateRequest(problem={"time_unit": "x" * 15 * 2**20})
    calls = [stub.Evaluate.future(request) for _ in range(5)]
    [refused] = eventually(lambda: [call for call in calls if call.done()])
    assert refused.code() == grpc.StatusCode.RESOURCE_EXHAUSTED and detail(refused, RetryInfo)
    for call in calls:
        call.cancel()


def test_a_failure_in_one_solve_ends_that_call_alone(server, client):
    bystander = client.stream(random_problem(), time_limit=600)
    next(bystander)
    for call in (client.solve, lambda *given, **more: list(client.sweep(*given, [1], **more))):
        with pytest.raises(ServerError) as raised:
            call(random_problem(), search=Search(seed=13))
        assert raised.value.code == grpc.StatusCode.INTERNAL
        [line] = server.events("call", request_id=raised.value.request_id)
        assert (line["level"], line["failure"]["type"]) == ("error", "ZeroDivisionError")
        assert "Secret" not in str(raised.value) + server.output()

    server.wait_for_load(running=1)
    assert not next(bystander).stop_reason
    assert client.solve(dairy()).stop_reason == StopReason.STOP_REASON_OPTIMAL
    bystander.close()
    server.wait_for_load(running=0)
