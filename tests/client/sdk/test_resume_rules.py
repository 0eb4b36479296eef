"""One table of cases for the two that resume a search: the SDK's streams and the server's jobs."""

import math
from datetime import timedelta
from typing import NamedTuple

import pytest

import tankline_solver as solver
from tankline.v1.scheduler_pb2 import SolveRequest
from tankline_client import Job, Progress, Schedule, Search, SolveResponse, StopReason, build_unit_orders
from tankline_server._jobs.worker.search import rest_of
from tankline_server._mapping.requests import check_solve
from tests.client.sdk.scripts import new_server, update
from tests.problems import works

SEQUENCE = ["P3", "P1", "P4", "P2"]
ORDERS = {
    ("Mix", "M1"): ["P1", "P2"],
    ("Mix", "M2"): ["P3", "P4"],
    ("Ferment", "V1"): ["P3", "P4"],
    ("Ferment", "V2"): ["P1"],
    ("Fill", "Fill"): ["P1", "P3", "P4", "P2"],
}
BEST = Schedule(sequence=SEQUENCE, unit_orders=build_unit_orders(SEQUENCE, ORDERS), objective=9)
USED = Progress(elapsed=timedelta(seconds=4), generation=30, seed=42, best_objective=9)
FROM_BEST = {"initial_sequence": SEQUENCE, "initial_unit_orders": BEST.unit_orders}


def seconds(count):
    return {"seconds": count}


class Case(NamedTuple):
    """The search as asked for, and what is left of it after USED: a search, or the reason for none."""

    asked: dict
    left: dict | str


CASES = {
    "default limits": Case({}, FROM_BEST | {"time_limit": seconds(6), "stall_time": seconds(2)}),
    "the paper's default": Case({"algorithm": "ALGORITHM_PAPER_GPSO"}, FROM_BEST | {"max_generations": 470}),
    "time alone": Case({"time_limit": seconds(60)}, FROM_BEST | {"time_limit": seconds(56)}),
    "stall alone": Case({"stall_time": seconds(3)}, FROM_BEST),
    "generations alone": Case({"max_generations": 100, "seed": 42}, FROM_BEST | {"max_generations": 70}),
    "target and threads": Case({"target_objective": 1, "threads": 2, "stall_time": seconds(3)}, FROM_BEST),
    "pins": Case({"initial_sequence": ["P3", "P2"], "pinned_count": 1, "stall_time": seconds(3)}, FROM_BEST),
    "a pin behind what has begun": Case(
        {"initial_sequence": ["P1"], "pinned_count": 1, "stall_time": seconds(3)},
        FROM_BEST | {"pinned_count": 2},
    ),
    "NEH keeps its start and gets no limit": Case(
        {"algorithm": "ALGORITHM_NEH", "initial_sequence": ["P2"]}, {}
    ),
    "NEH with a limit": Case(
        {"algorithm": "ALGORITHM_NEH", "time_limit": seconds(9)}, {"time_limit": seconds(5)}
    ),
    "no time left": Case({"time_limit": seconds(4)}, "TIME_LIMIT"),
    "no generation left": Case({"max_generations": 30}, "MAX_GENERATIONS"),
    "neither left": Case({"max_generations": 30, "time_limit": seconds(4)}, "MAX_GENERATIONS"),
}
each_case = pytest.mark.parametrize("case", CASES.values(), ids=CASES)


def expected(case):
    return Search(**case.asked | case.left | {"seed": 42})


@each_case
def test_a_stream(connect, scripted, case):
    shutdown = SolveResponse(progress=USED, schedule=BEST, stop_reason="STOP_REASON_SHUTDOWN")
    server = scripted([new_server, shutdown], [new_server, update(9, "STALLED")])
    last = connect(server.address).solve(works(), search=Search(**case.asked))
    if isinstance(case.left, str):
        assert (StopReason.Name(last.stop_reason), len(server.requests)) == (f"STOP_REASON_{case.left}", 1)
        return
    resumed = server.requests[1].search
    if resumed.HasField("time_limit"):  # up to a second may have been searched since the last message
        resumed.time_limit.FromSeconds(math.ceil(resumed.time_limit.ToNanoseconds() / 1e9 + 1e-9))
    assert resumed == expected(case)


@each_case
def test_a_job(case):
    def task_of(search):
        return check_solve(SolveRequest(problem=works(), search=search), slots=2)

    def plain(search):
        return vars(search) | {"initial_unit_orders": [each.tolist() for each in search.initial_unit_orders]}

    rest = rest_of(task_of(Search(**case.asked)), Job(schedule=BEST, progress=USED), max_time_limit=math.inf)
    if isinstance(case.left, str):
        assert rest is solver.StopReason[case.left]
    else:
        assert plain(rest) == plain(task_of(expected(case)).search)
