"""Metrics, the log, health and reflection."""

import json

import grpc
import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import ProtoReflectionDescriptorDatabase

from tankline.v1.scheduler_pb2 import SolveRequest
from tankline_client import Algorithm, InvalidRequestError, Search
from tests.problems import dairy, names, random_problem, solve_request
from tests.servers import eventually, health, refusal

SOLVE = {"grpc_type": "server_stream", "grpc_service": "tankline.v1.SchedulerService", "grpc_method": "Solve"}


@pytest.fixture
def growth(server):
    """How much a metric grows from now on."""
    server.wait_for_load(running=0)

    def watch(name, **labels):
        before = server.metric(name, **labels)
        return lambda: server.metric(name, **labels) - before

    return watch


def test_a_solve_is_counted_with_its_time_effort_and_gain(stub, growth):
    by = {"algorithm": "iterated_greedy"}
    solves = growth("tankline_solves_total", stop_reason="max_generations", **by)
    duration = growth("tankline_solve_duration_seconds_sum", **by)
    to_best, ratio = (
        growth("tankline_time_to_best_seconds_sum", **by),
        growth("tankline_improvement_ratio_sum", **by),
    )
    generations, evaluations = growth("tankline_generations_total"), growth("tankline_evaluations_total")
    firsts, improvements = (
        growth("tankline_first_schedule_seconds_count"),
        growth("tankline_improvements_total"),
    )

    search = Search(algorithm=Algorithm.ALGORITHM_ITERATED_GREEDY, max_generations=7)
    first, *_, last = stub.Solve(SolveRequest(problem=random_problem(release_time=1e6), search=search))

    assert (solves(), firsts(), generations(), evaluations()) == (1, 1, 7, last.progress.evaluations)
    assert duration() == pytest.approx(last.progress.elapsed.ToNanoseconds() / 1e9)
    assert 0 < to_best() <= duration() and improvements() >= 1
    gain = first.schedule.objective - last.schedule.objective
    assert ratio() == pytest.approx(gain / (first.schedule.objective - 1e6))


def test_counters_and_gauges_move_while_a_solve_runs(server, stub, growth):
    counters = [growth(f"tankline_{name}_total") for name in ("improvements", "generations", "evaluations")]
    cancelled = growth("tankline_solves_total", stop_reason="cancelled")
    handled = growth("grpc_server_handled_total", grpc_code="Canceled", **SOLVE)
    call = stub.Solve(solve_request(threads=2))
    eventually(lambda: all(grown() > 0 for grown in counters))
    gauges = [server.metric(f"tankline_{name}") for name in ("solves_running", "slots_busy", "slots")]
    call.cancel()
    assert gauges == [1, 2, 2]
    eventually(lambda: cancelled() == handled() == 1)
    server.wait_for_load(running=0)


def test_calls_are_counted_with_the_labels_of_go_grpc_middleware(client, growth):
    started, timed = (
        growth("grpc_server_started_total", **SOLVE),
        growth("grpc_server_handling_seconds_count", **SOLVE),
    )
    codes = [
        growth("grpc_server_handled_total", grpc_code=code, **SOLVE) for code in ("OK", "InvalidArgument")
    ]
    evaluated = growth("grpc_server_handled_total", grpc_type="unary", grpc_method="Evaluate", grpc_code="OK")
    client.solve(dairy())
    client.evaluate(dairy(), names(dairy()))
    with pytest.raises(InvalidRequestError):
        client.solve(dairy(), search=Search(threads=99))
    assert [grown() for grown in (started, timed, *codes, evaluated)] == [2, 2, 1, 1, 1]


def test_a_call_has_one_log_line_under_the_callers_request_id(server, stub):
    call = stub.Solve(SolveRequest(problem=dairy()), metadata=[("x-request-id", "order-17")])
    last = list(call)[-1]
    assert dict(call.trailing_metadata())["x-request-id"] == "order-17"
    [line] = server.events("call", request_id="order-17")
    assert line["method"] == "/tankline.v1.SchedulerService/Solve"
    assert (line["code"], line["products"], line["stages"], line["stop_reason"]) == ("OK", 4, 3, "optimal")
    assert line["objective"] == last.schedule.objective


def test_nothing_that_a_caller_wrote_reaches_the_log_or_a_label(server, stub, client):
    problem = dairy()
    problem.name = problem.products[0].name = problem.stages[0].name = "Secret"
    client.solve(problem)
    with pytest.raises(InvalidRequestError, match="Secret") as raised:
        client.evaluate(problem, ["Secret", "Secret"])
    list(stub.Solve(SolveRequest(problem=problem), metadata=[("x-request-id", 'Secret "quoted"')]))
    with grpc.insecure_channel(server.address) as channel:
        for method in ("/tankline.v1.SchedulerService/Secret", "/Secret/Solve"):
            assert (
                refusal(lambda m=method: channel.unary_unary(m)(b"")).code() == grpc.StatusCode.UNIMPLEMENTED
            )
    assert refusal(lambda: health(server.address, "Secret")).code() == grpc.StatusCode.NOT_FOUND

    assert server.events("call", request_id=raised.value.request_id, code="INVALID_ARGUMENT")
    assert "Secret" not in server.output() + server.metrics_text()
    assert all(json.loads(line)["level"] == "info" for line in server.output().splitlines())


@pytest.mark.parametrize("service", ["", "liveness", "tankline.v1.SchedulerService"])
def test_a_ready_server_is_serving(server, service):
    assert health(server.address, service) == "SERVING"


def test_watching_an_unknown_service_says_so(server):
    with grpc.insecure_channel(server.address) as channel:
        watch = health_pb2_grpc.HealthStub(channel).Watch(health_pb2.HealthCheckRequest(service="other"))
        assert next(watch).status == health_pb2.HealthCheckResponse.SERVICE_UNKNOWN


def test_reflection_describes_every_service_that_it_lists(server):
    with grpc.insecure_channel(server.address) as channel:
        reflected = ProtoReflectionDescriptorDatabase(channel)
        files = {reflected.FindFileContainingSymbol(service).name for service in reflected.get_services()}
    assert "tankline/v1/scheduler.proto" in files
