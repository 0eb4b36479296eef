"""The trade-off command, on a line that is small enough for its front to be the true one."""

import json
import re
from pathlib import Path

import pytest

from tankline_client import build_problem, to_json
from tests.client.cli.test_manual import examples
from tests.problems import random_problem

# Makespan and tardiness, from trying all 24 orders.
FRONT = [(16, 8), (17, 4), (18, 3), (19, 1)]


@pytest.fixture
def line(tankline):
    def written(**more):
        problem = build_problem([[3, 2], [4, 2], [1, 2], [6, 5]], time_unit="h", **more)
        Path("line.json").write_text(to_json(problem))
        return "line.json"

    return written


@pytest.fixture
def due(line):
    return line(due_time=[9, 13, 19, 18])


def test_the_front_is_listed_with_its_knee(tankline, due):
    result = tankline("trade-off", due)
    assert [row.split() for row in result.stdout.splitlines()[1:5]] == [
        ["1", "16", "8"],
        ["2", "17", "4", "1", "4", "knee"],
        ["3", "18", "3", "2", "5"],
        ["4", "19", "1", "3", "7"],
    ]
    assert "nothing to trade" not in result.output
    assert re.search(r"s  \d points?: mean makespan", result.stderr)
    assert not tankline("trade-off", due, "--quiet").stderr


def test_json_has_the_whole_front(tankline, due):
    points = json.loads(tankline("trade-off", due, "--json").stdout)["points"]
    assert [(point["makespan"], point["cost"]) for point in points] == FRONT


@pytest.mark.parametrize(("pick", "index"), [("first", 0), ("Knee", 1), ("3", 2), ("last", 3)])
def test_a_picked_point_is_written_as_any_schedule_is(tankline, due, pick, index):
    answer = json.loads(tankline("trade-off", due, "--pick", pick, "--out", "picked.csv", "--json").stdout)
    schedule = answer["schedule"]
    assert (schedule["safe_makespan"], schedule["tardiness"]["mode"]) == FRONT[index]
    # The front is proved, but not that this point has the best objective.
    assert answer["stop_reason"] == "STOP_REASON_COMPLETED"
    assert not answer["progress"].get("lower_bound")
    tankline("evaluate", due, "--sequence", ",".join(schedule["sequence"]), "--out", "evaluated.csv")
    assert Path("picked.csv").read_bytes() == Path("evaluated.csv").read_bytes()


def test_a_number_beyond_the_front_fails_but_keeps_the_report(tankline, due):
    result = tankline("trade-off", due, "--pick", 5, "--out", "picked.csv", "--report", "front.html", code=1)
    assert "--pick 5: the front has only 4 points" in result.stderr
    assert Path("front.html").read_text(encoding="utf-8").count('class="gantt"') == 4
    assert not Path("picked.csv").exists()


@pytest.mark.parametrize(
    ("problem", "axis", "why"),
    [
        ({}, "tardiness", "no product has a due time"),
        ({"due_time": [99] * 4}, "tardiness", "the shortest schedule already has no tardiness"),
        ({"due_time": [1, 99, 99, 99], "priority": [0] * 4}, "tardiness", "has priority 0"),
        ({}, "uncertainty", "every duration is fixed"),
        ({"due_time": [9] * 4}, "changeover-time", "no changeovers.* Try --axis tardiness."),
    ],
)
def test_with_nothing_to_trade_there_is_one_point_and_a_reason(tankline, line, problem, axis, why):
    stdout = tankline("trade-off", line(**problem), "--axis", axis).stdout
    assert re.findall(r"^ +(\d+) +16 ", stdout, re.MULTILINE) == ["1"]
    assert re.search(f"There is nothing to trade: .*{why}", stdout)


@pytest.mark.parametrize(
    "flags",
    [
        "--tardiness-weight 2",
        "--uncertainty-weight 1",
        "--changeover-weight 1",
        "--target-objective 20",
        "--population-size 5",
        "--uncertainty-measure spread",
        "--out schedule.csv",
        "--pick 0",
        "--pick best",
    ],
)
def test_an_option_that_would_do_nothing_is_refused(tankline, due, flags):
    assert flags.split()[0] in tankline("trade-off", due, *flags.split(), code=2).stderr


def test_the_safe_goal_can_be_traded_against_the_spread(tankline):
    Path("fuzzy.json").write_text(to_json(random_problem(5, 3)))
    flags = ["--goal", "safe", "--axis", "uncertainty", "--uncertainty-measure", "spread", "--json"]
    for point in json.loads(tankline("trade-off", "fuzzy.json", *flags).stdout)["points"]:
        makespan = point["schedule"]["makespan"]
        assert point["makespan"] == point["schedule"]["safe_makespan"]
        assert point["cost"] == pytest.approx(makespan["high"] - makespan["low"])


def test_the_manual_s_commands_run(tankline):
    for command in "".join(examples("trade-off.md", "sh")).splitlines():
        tankline(*command.split()[1:], *["--max-generations", 2] * ("trade-off" in command))
    assert {path.name for path in Path().iterdir()} == {"plan.xlsx", "front.html", "schedule.xlsx"}
