"""Solve and Sweep on plants with several units, shifts and reports from the floor."""

import pytest

from tankline_client import Actual, Client, Search, StopReason, Window, build_problem
from tests.problems import after_following, problem_for_deadlines, random_problem, works_with_units

BRIEF = Search(max_generations=2, seed=1)

# Logs the time that each search is told it has.
PACE = """
import json, tankline_solver
start = tankline_solver.Run.__init__
def told(run, *arguments, ends_within=None):
    print(json.dumps({"event": "told", "seconds": ends_within}), flush=True)
    start(run, *arguments, ends_within=ends_within)
tankline_solver.Run.__init__ = told
"""


def test_every_streamed_schedule_is_what_evaluate_makes_of_its_unit_orders(client):
    problem = works_with_units(20, 4, 2)
    updates = [each for each in client.stream(problem, search=BRIEF) if each.HasField("schedule")]
    for update in updates:
        assert update.schedule == client.evaluate(problem, update.schedule)
        assert update.progress.lower_bound <= update.progress.best_objective == update.schedule.objective
    assert updates[-1].progress.lower_bound > 0


def test_a_search_from_a_schedule_and_the_floors_reports_is_no_worse_than_timing_it_again(client):
    problem = works_with_units(20, 4, 2)
    plan = client.solve(problem, search=BRIEF).schedule
    reported = after_following(problem, plan, now=plan.makespan.mode / 3)
    first = next(client.stream(reported, start=plan, time_limit=0))
    assert first.schedule.objective <= client.evaluate(reported, plan).objective


def test_a_sweep_carries_its_unit_orders_from_point_to_point(client):
    points = list(client.sweep(works_with_units(20, 4, 2), [0, 10, 1000, 2000], search=BRIEF))
    objectives = [point.schedule.objective for point in points]
    assert objectives == sorted(objectives, reverse=True) and all(p.schedule.unit_orders for p in points)


def test_a_sweep_keeps_a_pin_behind_a_product_that_has_begun(client):
    problem = random_problem(12, 4)
    problem.now = 1
    problem.products[5].operations[0].actual.CopyFrom(Actual(start=0))
    pinned = Search(max_generations=2, seed=1, initial_sequence=["P9", "P2"], pinned_count=2)
    for point in client.sweep(problem, [0, 50, 500], search=pinned):
        assert point.schedule.sequence[:3] == ["P6", "P9", "P2"]


def test_a_swept_limit_that_fits_no_shift_gives_a_point_past_the_calendar(client):
    problem = build_problem([[40, 40]], max_storage_time=0)
    closed = [Window(start=100 * day + 60, end=100 * day + 100) for day in range(5)]
    problem.calendars.add(name="Days", closed=closed, known_until=500)
    for stage in problem.stages:
        stage.calendars.append("Days")
    assert [point.schedule.past_calendar for point in client.sweep(problem, [0, 60])] == [True, False]


def test_a_search_is_told_of_the_deadline_and_the_servers_maximum(start_server):
    server = start_server("--max-time-limit", 3, prelude=PACE)
    with Client(server.address) as client:
        for timeout, reason, most in ((3, "DEADLINE", 2.9), (None, "TIME_LIMIT", 3)):
            last = client.solve(problem_for_deadlines(), time_limit=600, timeout=timeout)
            assert StopReason.Name(last.stop_reason) == f"STOP_REASON_{reason}"
            assert 0 < server.events("told")[-1]["seconds"] <= most
        assert server.events("told")[-1]["seconds"] == pytest.approx(3)
