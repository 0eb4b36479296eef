"""A server without the model header has dropped the fields that it does not know."""

import grpc
import pytest

from tankline.v1.jobs_pb2 import DeleteJobResponse, GetJobResponse, SubmitJobResponse, WatchJobResponse
from tankline_client import (
    InvalidRequestError,
    Objective,
    OutdatedServerError,
    Problem,
    Schedule,
    SimulateResponse,
    build_unit_orders,
)
from tankline_server._errors import CallError
from tests.client.sdk.scripts import QUICK, SCORED, broken, new_server, point, refuse, update
from tests.problems import dairy, names, works

CALLS = {
    "solve": (update(7, "STALLED"), lambda client, problem: client.solve(problem)),
    "evaluate": (SCORED, lambda client, problem: client.evaluate(problem, names(problem))),
    "simulate": (SimulateResponse(), lambda client, problem: client.simulate(problem, names(problem))),
    "sweep": (point(5, 7), lambda client, problem: next(client.sweep(problem, [5]))),
}


@pytest.mark.parametrize("name", CALLS)
def test_an_answer_without_the_header_counts_only_for_a_released_kind_of_problem(connect, scripted, name):
    answer, call = CALLS[name]
    old, new = connect(scripted([answer]).address), connect(scripted([new_server, answer]).address)
    assert call(old, dairy()) == call(new, works())
    with pytest.raises(OutdatedServerError, match=r"too old for this request, which uses stages\[0\].units"):
        call(old, works())


def operation(**fields):
    return {"products": [{"operations": [fields]}]}


@pytest.mark.parametrize(
    ("problem", "objective", "named"),
    [
        ({"now": 1}, {}, "uses now"),
        ({"calendars": [{}]}, {}, "uses calendars"),
        ({"stages": [{"calendars": ["Day"]}]}, {}, "stages[0].calendars"),
        ({"products": [{"due_time": -1}]}, {}, "a negative products[0].due_time"),
        (operation(skip=True), {}, "operations[0].skip"),
        (operation(units=[{}]), {}, "operations[0].units"),
        (operation(actual={}), {}, "operations[0].actual"),
        ({}, {"overrun_weight": 0}, "objective.overrun_weight"),
        ({}, {"changeover_weight": 1}, "objective.changeover_weight"),
    ],
)
def test_every_new_field_is_noticed(connect, scripted, problem, objective, named):
    with pytest.raises(OutdatedServerError) as raised:
        connect(scripted([SCORED]).address).evaluate(Problem(**problem), [], objective=Objective(**objective))
    assert named in str(raised.value)


def test_the_schedule_of_a_line_can_go_back_to_an_old_server_unless_its_units_differ(connect, scripted):
    problem, client = dairy(), connect(scripted([SCORED]).address)
    orders = {(stage.name, stage.name): names(problem) for stage in problem.stages}
    schedule = Schedule(sequence=names(problem), unit_orders=build_unit_orders(names(problem), orders))
    assert client.evaluate(problem, schedule).objective == 7
    schedule.unit_orders[1].positions.reverse()
    with pytest.raises(OutdatedServerError, match="uses unit_orders"):
        client.evaluate(problem, schedule)


def test_an_old_servers_refusal_is_not_blamed_on_the_problem(connect, scripted):
    refusal = refuse(CallError(grpc.StatusCode.INVALID_ARGUMENT, "P2 on Ferment has no duration"))
    with pytest.raises(OutdatedServerError):
        connect(scripted([refusal]).address).solve(works())
    with pytest.raises(InvalidRequestError):
        connect(scripted([new_server, refusal]).address).solve(works())
    unknown = scripted([lambda context: context.abort(grpc.StatusCode.UNIMPLEMENTED, "Method not found!")])
    with pytest.raises(OutdatedServerError, match="the TradeOff call"):
        connect(unknown.address).trade_off(dairy())


@pytest.mark.parametrize("end", [broken, update(8, "SHUTDOWN")])
def test_a_stream_that_resumes_on_an_old_server_keeps_its_own_best(connect, scripted, end):
    server = scripted([new_server, update(8), end], [update(1, "STALLED")])
    with pytest.raises(OutdatedServerError) as raised:
        connect(server.address, retry=QUICK).solve(works())
    assert raised.value.best.schedule.objective == 8


def test_the_other_listed_addresses_are_tried(connect, scripted):
    old, new = scripted([update(1, "STALLED")]), scripted([new_server, update(8, "STALLED")])
    assert connect(f"{old.address},{new.address}").solve(works()).schedule.objective == 8


def test_a_job_that_an_old_server_stored_is_deleted(connect, scripted):
    server = scripted([SubmitJobResponse(job={"id": "abc"})], [DeleteJobResponse()])
    with pytest.raises(OutdatedServerError):
        connect(server.address).jobs.submit(works())
    assert [request.id for request in server.requests[1:]] == ["abc"]


def test_a_stored_request_shows_that_its_server_is_too_old(connect, scripted):
    with pytest.raises(OutdatedServerError):
        connect(scripted([GetJobResponse(request={"problem": works()})]).address).jobs.get_request("abc")


@pytest.mark.parametrize(("name", "kind"), [("get", GetJobResponse), ("wait", WatchJobResponse)])
def test_a_job_that_one_server_cannot_read_is_asked_of_the_others(connect, scripted, name, kind):
    words = "the job is stored in format 2, and this server reads up to 1; use a newer release"
    old = scripted([refuse(CallError(grpc.StatusCode.FAILED_PRECONDITION, words))])
    new = scripted([new_server, kind(job={"id": "abc", "state": "JOB_STATE_SUCCEEDED"})])
    assert getattr(connect(f"{old.address},{new.address}").jobs, name)("abc").id == "abc"
    with pytest.raises(OutdatedServerError, match="too old: the job is stored in format 2"):
        getattr(connect(old.address).jobs, name)("abc")
