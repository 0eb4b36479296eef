"""The report of a trade-off, with a front that is worked out by trying every order."""

import itertools
import json

import pytest

from tankline_client import (
    TradeOffPoint,
    build_problem,
    evaluate_points,
    load_schedule,
    write_trade_off_report,
)
from tankline_client import _report as report
from tests.client.report.pages import ILLEGIBLE

NAMES = ["A", "</script><b>B", "C", "D"]
# Makespan and tardiness, and the number of the knee.
FRONT, KNEE = [(16, 8), (17, 4), (18, 3), (19, 1)], 2


@pytest.fixture
def front(client):
    """A problem, and the points of its front as the server sends them: without timetables."""
    problem = build_problem(
        [[3, 2], [4, 2], [1, 2], [6, 5]],
        products=NAMES,
        stages=["Mix", "Fill"],
        time_unit="h",
        due_time=[9, 13, 19, 18],
    )
    schedules = [client.evaluate(problem, order) for order in itertools.permutations(NAMES)]
    points = []
    for schedule in sorted(schedules, key=lambda each: (each.safe_makespan, each.tardiness.mode)):
        if not points or schedule.tardiness.mode < points[-1].cost:
            for plan in ("safe", "likely", "optimistic", "pessimistic"):
                schedule.ClearField(plan)
            cost = schedule.tardiness.mode
            points.append(TradeOffPoint(makespan=schedule.safe_makespan, cost=cost, schedule=schedule))
    assert [(point.makespan, point.cost) for point in points] == FRONT
    return problem, points


def shown(page):
    """The number of the one point whose plan is seen, on which the chart and the table agree."""
    (plan,) = page.locator(".point:visible").all()
    number = int(plan.get_attribute("id").removeprefix("point-"))
    assert page.locator("#front input").nth(number - 1).is_checked()
    assert page.locator("#points .chosen td").first.inner_text().split()[-1] == str(number)
    return number


def test_a_point_is_chosen_with_the_mouse_or_the_keyboard(show, client, front):
    problem, points = front
    page = show(problem, evaluate_points(client, problem, points), write=write_trade_off_report)
    assert shown(page) == KNEE
    assert "knee" in page.locator("#front svg").text_content()
    assert page.evaluate(ILLEGIBLE.replace('"svg text"', '"#front svg text"')) == []

    # The dots are the chart's own, so this also shows that the buttons lie on them.
    dots = page.locator("#front svg g[clip-path] use").all()[: len(points)]
    for number, (dot, point) in enumerate(zip(dots, points, strict=True), 1):
        dot.scroll_into_view_if_needed()
        box, button = dot.bounding_box(), page.locator("#front input").nth(number - 1).bounding_box()
        x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        assert (button["x"] + 11, button["y"] + 11) == pytest.approx((x, y), abs=1.5)
        page.mouse.click(x, y)
        assert shown(page) == number
        assert page.locator(".point:visible .sequence bdi").all_text_contents() == point.schedule.sequence
        page.locator(".point:visible svg").get_by_text("1", exact=True).last.hover(force=True)
        assert page.locator("#tip").inner_text().startswith(f"1. {point.schedule.sequence[0]}\n")

    last = len(points)
    for key, number in [("ArrowLeft", last - 1), ("Home", 1), ("ArrowRight", 2), ("End", last)]:
        page.keyboard.press(key)
        assert shown(page) == number
    page.locator("#points tbody tr").first.click()
    assert shown(page) == 1

    page.reload()
    before = shown(page)
    page.keyboard.press("Tab")
    page.keyboard.press("ArrowDown")
    assert shown(page) == before + 1


def test_a_point_without_timetables_can_still_be_saved_and_evaluated(show, client, front, tmp_path):
    problem, points = front
    page = show(problem, points, write=write_trade_off_report, chosen=2)
    assert shown(page) == 3
    assert "has no chart" in page.locator(".point:visible").inner_text()
    with page.expect_download() as saving:
        page.get_by_text("save point-3.json").click()
    saving.value.save_as(path := tmp_path / saving.value.suggested_filename)
    assert json.loads(path.read_bytes())["unit_orders"]
    schedule = client.evaluate(problem, load_schedule(path, problem))
    assert (schedule.safe_makespan, schedule.tardiness.mode) == FRONT[2]


def test_one_point_says_why(show, works):
    problem, schedule = works
    page = show(problem, [TradeOffPoint(makespan=15, schedule=schedule)], write=write_trade_off_report)
    assert "no product has a due time" in page.locator("#one-point").inner_text()
    assert shown(page) == 1


def test_beyond_the_bound_only_the_ends_and_the_knee_are_evaluated(client, front, monkeypatch):
    monkeypatch.setattr(report, "_MOST_EVALUATED_OPERATIONS", 3 * 8)
    points = evaluate_points(client, *front)
    timed = [number for number, point in enumerate(points, 1) if point.schedule.HasField("safe")]
    assert timed == [1, KNEE, len(FRONT)]
