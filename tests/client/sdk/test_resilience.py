"""Retrying, resuming and balancing, against servers that follow a script."""

import socket
import socketserver
import struct
import threading
import time

import grpc
import pytest

from tankline_client import (
    IncompleteSweepError,
    OverloadedError,
    Retry,
    Search,
    ServerError,
    SolveResponse,
    TanklineError,
    UnavailableError,
)
from tankline_server._errors import CallError, overloaded, shutting_down
from tests.client.sdk.scripts import QUICK, SCORED, broken, point, reason, refuse, update
from tests.problems import dairy, random_problem
from tests.servers import free_port


def test_overload_is_retried_no_sooner_than_the_server_asks(connect, scripted):
    times = []
    stamp = lambda _: times.append(time.monotonic())  # noqa: E731
    busy = [stamp, refuse(overloaded("busy", 0.1))]
    server = scripted(busy, [refuse(shutting_down())], busy, [stamp, SCORED])
    assert connect(server.address).evaluate(dairy(), []).objective == 7
    assert len(server.requests) == 4 and times[2] - times[1] >= 0.1


@pytest.mark.parametrize(
    ("code", "kind"),
    [(grpc.StatusCode.INTERNAL, ServerError), (grpc.StatusCode.RESOURCE_EXHAUSTED, OverloadedError)],
)
def test_a_failure_without_retry_info_is_final(connect, scripted, code, kind):
    server = scripted([update(9), refuse(CallError(code, "no"))])
    with pytest.raises(kind) as raised:
        connect(server.address).solve(dairy())
    assert len(server.requests) == 1 and raised.value.best.schedule.objective == 9


def test_patience_ends_with_the_servers_own_refusal(connect, scripted):
    server = scripted([refuse(overloaded("the queue is full", 0.01))])
    with pytest.raises(OverloadedError, match="the queue is full") as raised:
        connect(server.address, retry=QUICK).solve(dairy())
    assert raised.value.retry_after == 0.01 and len(server.requests) < 20


def test_retrying_can_be_turned_off(connect, scripted):
    server = scripted([refuse(overloaded("busy", 0.01))], [SCORED])
    with pytest.raises(OverloadedError):
        connect(server.address, retry=None).evaluate(dairy(), [])


@pytest.mark.parametrize("end", [broken, refuse(shutting_down())], ids=["killed", "drained"])
def test_a_long_wait_in_a_queue_does_not_use_up_patience(connect, scripted, end):
    retry = Retry(patience=0.6, connect_patience=0.6, first_backoff=0.001)
    server = scripted([refuse(overloaded("busy", 0))], [lambda _: time.sleep(0.6), end], [SCORED])
    assert connect(server.address, retry=retry).evaluate(dairy(), []).objective == 7


def test_an_unreachable_server_is_named_and_not_waited_for(connect):
    address = f"127.0.0.1:{free_port()}"
    with pytest.raises(UnavailableError, match=f"cannot reach the server at {address}: nothing listens"):
        connect(address, retry=Retry(patience=3600, connect_patience=0.1)).solve(dairy())


def test_every_address_is_tried_however_long_the_first_took(connect, scripted):
    live = scripted([SCORED])
    with socket.create_server(("127.0.0.1", 0)) as mute:
        threading.Timer(0.2, lambda: mute.accept()[0].close()).start()
        addresses = f"127.0.0.1:{mute.getsockname()[1]},{live.address}"
        assert connect(addresses, retry=Retry(connect_patience=0.1)).evaluate(dairy(), []).objective == 7


class TwoRecords(socketserver.BaseRequestHandler):
    """A name server for which every name is 127.0.0.1 and 127.0.0.2, as a headless Service would be."""

    def handle(self):
        query, connection = self.request
        question = query[12 : query.index(0, 12) + 5]
        hosts = (1, 2) if question.endswith(b"\0\1\0\1") else ()  # type A, class IN
        records = [struct.pack("!HHHIH4B", 0xC00C, 1, 1, 5, 4, 127, 0, 0, host) for host in hosts]
        header = query[:2] + struct.pack("!5H", 0x8180, 1, len(records), 0, 0)
        connection.sendto(b"".join([header, question, *records]), self.client_address)


@pytest.fixture
def name_server(monkeypatch):
    monkeypatch.setenv("no_grpc_proxy", "replicas.test")
    with socketserver.UDPServer(("127.0.0.1", 0), TwoRecords) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield f"127.0.0.1:{server.server_address[1]}"
        server.shutdown()


@pytest.mark.parametrize("form", ["127.0.0.1:{port},127.0.0.2:{port}", "dns://{dns}/replicas.test:{port}"])
def test_calls_are_spread_over_the_addresses_unless_that_is_turned_off(connect, scripted, name_server, form):
    first = scripted([SCORED], listen=f"127.0.0.2:{free_port()}")
    servers = first, scripted([SCORED], listen=f"127.0.0.1:{first.port}")
    address = form.format(port=first.port, dns=name_server)
    client = connect(address, balance=False)
    for _ in range(6):
        client.evaluate(dairy(), [])
    assert sorted(len(server.requests) for server in servers) == [0, 6]
    client = connect(address)
    for _ in range(500):  # gRPC uses an address only once it has connected
        client.evaluate(dairy(), [])
        if all(server.requests for server in servers):
            break
    assert all(server.requests for server in servers)


@pytest.mark.parametrize("end", [broken, update(8, "SHUTDOWN", seconds=40, generation=30, sequence="cab")])
def test_a_solve_goes_on_from_its_best_with_its_pins_and_what_is_left_of_its_limits(connect, scripted, end):
    first = scripted([update(9), update(8, seconds=40, generation=30, sequence="cab"), end])
    second = scripted([update(8.5), update(7, "TIME_LIMIT", seconds=60, generation=5)])
    search = Search(max_generations=100, initial_sequence=["c"], pinned_count=1, threads=2)
    client = connect(f"{first.address},{second.address}")
    updates = list(client.stream(dairy(), search=search, time_limit=100))

    [resumed] = [request.search for request in second.requests]
    assert (resumed.initial_sequence, resumed.pinned_count) == (["c", "a", "b"], 1)
    assert (resumed.max_generations, resumed.seed, resumed.threads) == (70, 42, 2)
    assert 59 <= resumed.time_limit.ToNanoseconds() / 1e9 <= 60
    objectives = [each.schedule.objective for each in updates if each.HasField("schedule")]
    assert objectives in ([9, 8, 7], [9, 7])
    assert [reason(each) for each in updates if each.stop_reason] == ["TIME_LIMIT"]
    total = updates[-1].progress
    assert (total.generation, total.evaluations) == (35, 200) and 100 <= total.elapsed.seconds <= 101


@pytest.mark.parametrize(
    ("algorithm", "left"), [("ALGORITHM_IPSO_EDA", (6, 2, 0)), ("ALGORITHM_PAPER_GPSO", (0, 0, 470))]
)
def test_the_default_limits_are_not_granted_a_second_time(connect, scripted, algorithm, left):
    server = scripted([update(9, seconds=3.001, generation=30), broken], [update(9, "STALLED")])
    connect(server.address).solve(dairy(), search=Search(algorithm=algorithm))
    resumed = server.requests[1].search
    assert (resumed.time_limit.seconds, resumed.stall_time.seconds, resumed.max_generations) == left


def test_the_last_message_has_the_best_even_if_the_second_server_did_worse(connect, scripted):
    server = scripted([update(8, sequence="cab"), broken], [update(9, "TIME_LIMIT")])
    last = connect(server.address).solve(dairy())
    assert (last.schedule.sequence, last.progress.best_objective) == (["c", "a", "b"], 8)


@pytest.mark.parametrize(
    ("search", "expected"),
    [(Search(time_limit={"seconds": 5}), "TIME_LIMIT"), (Search(max_generations=3), "MAX_GENERATIONS")],
)
def test_a_stream_that_breaks_with_nothing_left_to_do_is_complete(connect, scripted, search, expected):
    server = scripted([update(8, seconds=5, generation=3), broken])
    last = connect(server.address).solve(dairy(), search=search)
    assert (reason(last), last.schedule.objective, len(server.requests)) == (expected, 8, 1)


def test_with_no_other_server_shutdown_is_the_end_and_a_break_is_an_error_with_the_best(connect, scripted):
    gone = [refuse(shutting_down())]
    last = connect(scripted([update(8, "SHUTDOWN")], gone).address, retry=QUICK).solve(dairy())
    assert (reason(last), last.schedule.objective) == ("SHUTDOWN", 8)
    with pytest.raises(UnavailableError) as raised:
        connect(scripted([update(8), broken], gone).address, retry=QUICK).solve(dairy())
    assert raised.value.best.schedule.objective == 8


def test_a_request_that_breaks_every_server_is_given_up(connect, scripted):
    with pytest.raises(UnavailableError):
        connect(scripted([update(8), broken]).address, retry=QUICK).solve(dairy(), time_limit=3600)


@pytest.mark.parametrize("retry", [None, Retry(resume=False)])
def test_resuming_can_be_turned_off(connect, scripted, retry):
    server = scripted([update(8, "SHUTDOWN")], [update(8), broken])
    client = connect(server.address, retry=retry)
    assert reason(client.solve(dairy())) == "SHUTDOWN"
    with pytest.raises(TanklineError):
        client.solve(dairy())
    assert len(server.requests) == 2


def test_a_slow_reader_gets_the_first_and_the_newest_schedule_and_no_backlog(connect, scripted):
    asked_again = threading.Event()
    heartbeat = SolveResponse(progress={"best_objective": 1})
    server = scripted(
        [*map(update, range(100, 0, -1)), heartbeat, broken],
        [lambda _: asked_again.set(), refuse(CallError(grpc.StatusCode.INTERNAL, "the end"))],
    )
    updates = connect(server.address).stream(dairy())
    assert next(updates).schedule.objective == 100
    assert asked_again.wait(30)
    assert next(updates).schedule.objective == 1
    with pytest.raises(ServerError):
        next(updates)


@pytest.mark.parametrize(
    ("end", "start"), [(broken, "abc"), (point(20, 1200, "SHUTDOWN", sequence="cab"), "cab")]
)
def test_a_sweep_goes_on_with_the_values_left_and_has_the_threshold_of_all(connect, scripted, end, start):
    server = scripted(
        [point(0, 1120), point(10, 1100.5), end], [point(20, 1100), point(30, 1100, threshold=20)]
    )
    points = list(connect(server.address).sweep(random_problem(release_time=1000), [30, 20, 10, 0]))
    assert [(each.value, reason(each)) for each in points] == [(v, "TIME_LIMIT") for v in (0, 10, 20, 30)]
    assert (server.requests[1].values, server.requests[1].search.initial_sequence) == ([20, 30], list(start))
    assert points[-1].threshold == 10


def test_a_sweep_with_no_other_server_keeps_its_unfinished_point(connect, scripted):
    server = scripted([point(0, 9, "SHUTDOWN")], [refuse(shutting_down())])
    points = connect(server.address, retry=QUICK).sweep(dairy(), [0, 10])
    assert reason(next(points)) == "SHUTDOWN"
    with pytest.raises(IncompleteSweepError, match="the server shut down") as raised:
        next(points)
    assert raised.value.values_left == (10,)
