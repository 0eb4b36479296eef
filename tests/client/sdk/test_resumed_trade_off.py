"""A trade-off that loses its server, against servers that follow a script."""

from datetime import timedelta

import pytest

from tankline_client import TradeOffResponse, UnavailableError
from tankline_server._errors import shutting_down
from tests.client.sdk.scripts import QUICK, broken, new_server, reason, refuse
from tests.problems import dairy


def front(figures, stop="UNSPECIFIED", *, overruns=()):
    message = TradeOffResponse(
        progress={"elapsed": timedelta(seconds=2), "generation": 3}, stop_reason=f"STOP_REASON_{stop}"
    )
    for makespan, cost in figures:
        schedule = {"sequence": [f"ends at {makespan}"], "unit_orders": [{"unit": "M1", "positions": [0]}]}
        schedule["overruns"] = [{"excess": excess} for excess in overruns]
        message.points.add(makespan=makespan, cost=cost, schedule=schedule)
    return message


def figures(message):
    return [(point.makespan, point.cost) for point in message.points]


FIRST = [(10, 90), (20, 50), (30, 10)]


@pytest.mark.parametrize("end", [broken, front(FIRST, "SHUTDOWN")])
def test_the_fronts_of_both_servers_are_merged(connect, scripted, end):
    second = [(10, 90), (15, 50), (35, 10), (40, 0)]
    server = scripted([new_server, front(FIRST), end], [new_server, front(second, "TIME_LIMIT")])
    last = connect(server.address).trade_off(dairy(), time_limit=60)
    assert figures(last) == [(10, 90), (15, 50), (30, 10), (40, 0)]
    assert (reason(last), last.progress.generation, last.progress.best_objective) == ("TIME_LIMIT", 6, 10)
    resumed = server.requests[1].search
    assert (resumed.initial_sequence, resumed.initial_unit_orders[0].unit) == (["ends at 10"], "M1")
    assert 57 <= resumed.time_limit.seconds <= 58


def test_a_merged_front_is_thinned_and_keeps_both_ends(connect, scripted):
    even, odd = ([(x, 100 - x) for x in range(first, 100, 2)] for first in (0, 1))
    server = scripted([new_server, front(even), broken], [new_server, front(odd, "STALLED")])
    merged = figures(connect(server.address).trade_off(dairy()))
    assert (len(merged), merged[0], merged[-1]) == (50, (0, 100), (99, 1))


def test_a_front_that_saves_a_batch_replaces_one_that_does_not(connect, scripted):
    first, second = front(FIRST, overruns=[1, 1]), front([(50, 99)], "STALLED", overruns=[30])
    server = scripted([new_server, first, broken], [new_server, second])
    assert figures(connect(server.address).trade_off(dairy())) == [(50, 99)]


def test_with_no_other_server_the_front_is_not_lost(connect, scripted):
    gone = [refuse(shutting_down())]
    server = scripted([new_server, front(FIRST, "SHUTDOWN")], gone)
    last = connect(server.address, retry=QUICK).trade_off(dairy())
    assert (reason(last), figures(last)) == ("SHUTDOWN", FIRST)
    with pytest.raises(UnavailableError) as raised:
        connect(scripted([new_server, front(FIRST), broken], gone).address, retry=QUICK).trade_off(dairy())
    assert figures(raised.value.front) == FIRST
