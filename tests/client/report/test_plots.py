import io
from datetime import datetime
from zoneinfo import ZoneInfo

import pytest
from matplotlib.colors import same_color
from matplotlib.figure import Figure

from tankline_client import Plan, Progress, SimulateResponse, SweepResponse, TradeOffPoint, build_problem
from tankline_client.plots import _style as style
from tankline_client.plots import plot_convergence, plot_gantt, plot_makespan, plot_sweep, plot_trade_off


@pytest.fixture
def ax():
    return Figure(figsize=(10, 4)).add_subplot()


@pytest.fixture
def plant(client):
    problem = build_problem(
        [[(1, 2, 3), (6, 8, 9)], [(1, 2, 4), (1, 1, 1)]],
        products=["$\\oops$", "B"],
        stages=["Mix $x^$", "Fill"],
        time_unit="h",
        max_storage_time=9,
        changeovers={"Fill": {("$\\oops$", "B"): 2}},
    )
    return problem, client.evaluate(problem, ["$\\oops$", "B"])


def spans(ax, colour):
    """The left and right of each box in a colour."""
    paths = (patch.get_path() for patch in ax.patches if same_color(patch.get_facecolor(), colour))
    return [(box[0][0], box[1][0]) for path in paths for box in path.vertices.reshape(-1, 5, 2).tolist()]


def test_a_gantt_chart_has_operations_changeovers_and_waits_with_their_limits(ax, plant):
    assert plot_gantt(ax, *plant) is ax
    assert spans(ax, style.PRODUCT_COLOURS[0]) == [(0, 2), (2, 10)]
    assert spans(ax, style.PRODUCT_COLOURS[1]) == [(2, 4), (12, 13)]
    assert (spans(ax, style.INK), spans(ax, style.AMBER), spans(ax, style.RED)) == ([(10, 12)], [(4, 12)], [])
    (limit,) = (patch for patch in ax.patches if not patch.get_fill())
    assert limit.get_path().vertices[:2, 0].tolist() == [4, 13]


def test_a_wait_at_its_limit_is_red(ax, plant):
    plot_gantt(ax, *plant, plan=Plan.PLAN_SAFE)
    assert (spans(ax, style.AMBER), spans(ax, style.RED)) == ([], [(5, 14)])


def lanes(ax, colour):
    """The lane, the left and the right of each box in a colour."""
    paths = (patch.get_path() for patch in ax.patches if same_color(patch.get_facecolor(), colour))
    boxes = (box for path in paths for box in path.vertices.reshape(-1, 5, 2).tolist())
    return [(int(box[0][1]), box[0][0], box[1][0]) for box in boxes]


def test_each_unit_has_a_lane_and_a_skipped_stage_draws_nothing(ax, works):
    plot_gantt(ax, *works)
    a, b, c = (lanes(ax, colour) for colour in style.PRODUCT_COLOURS[:3])
    assert (a, b, c) == ([(0, 0, 2), (2, 2, 6)], [(1, 4, 7), (2, 12, 15)], [(2, 7, 8)])
    assert lanes(ax, style.BLOCKED) == lanes(ax, style.RED) == [(1, 7, 12)]
    assert (lanes(ax, style.INK), lanes(ax, style.CLOSED)) == ([(2, 6, 7)], [(2, 8, 12)])
    assert {"Mix", "Small", "Large", "Fill"} < {text.get_text() for text in ax.texts}


def test_the_chart_shows_what_is_done_what_is_running_and_now(ax, begun_works):
    plot_gantt(ax, *begun_works)
    assert lanes(ax, style.DONE) == [(0, 0, 2), (1, 0, 3)]
    (running,) = (patch for patch in ax.patches if same_color(patch.get_edgecolor(), style.INK))
    assert running.get_path().vertices[:2, 0].tolist() == [2, 6]
    assert [list(line.get_xdata()) for line in ax.lines] == [[3, 3]]
    assert {"now", "2 B (overrun)"} < {text.get_text() for text in ax.texts}


@pytest.mark.parametrize(
    ("report", "begins"),
    [
        (None, 9),
        ({"family": "B", "start": 8}, 8),
        ({"family": "B", "start": 5}, 9),
        ({"family": "another", "start": 8}, 9),
    ],
    ids=["not reported", "reported", "stale", "for another family"],
)
def test_cleaning_lies_before_now_only_if_it_was_reported(ax, client, report, begins):
    problem = build_problem(
        [[6], [1]], products=["A", "B"], stages=["Mix"], changeovers={"Mix": {("A", "B"): 2}}
    )
    problem.now = 9
    problem.products[0].operations[0].actual.end = 6
    problem.stages[0].units.add(name="Mix", cleaning=report)
    plot_gantt(ax, problem, client.evaluate(problem, ["A", "B"]))
    assert spans(ax, style.INK) == [(begins, begins + 2)]
    assert spans(ax, style.PRODUCT_COLOURS[1]) == [(begins + 2, begins + 3)]


def test_the_last_family_is_cleaned_off_once_the_unit_is_available(ax, client):
    problem = build_problem([[3]], products=["A"], stages=["Mix"], changeovers={"Mix": {("old", "A"): 2}})
    problem.stages[0].units.add(name="Mix", last_family="old", available_time=4)
    plot_gantt(ax, problem, client.evaluate(problem, ["A"]))
    assert (spans(ax, style.INK), ax.get_xlim()) == ([(4, 6)], (4, 9))


def test_a_first_cleaning_does_not_stretch_the_chart_back_to_time_0(ax, client):
    problem = build_problem([[3]], changeovers={"S1": {("old", "P1"): 2}}, release_time=[10**9])
    problem.stages[0].units.add(name="S1", last_family="old")
    plot_gantt(ax, problem, client.evaluate(problem, ["P1"]))
    assert (spans(ax, style.INK), ax.get_xlim()) == ([(10**9 - 2, 10**9)], (10**9 - 2, 10**9 + 3))


def test_countless_closed_windows_become_one_shade(ax, client):
    problem = build_problem([[0.5]], release_time=[20_000])
    problem.calendars.add(name="C", closed=[{"start": 2 * i + 1, "end": 2 * i + 2} for i in range(10_000)])
    problem.stages[0].calendars.append("C")
    plot_gantt(ax, problem, client.evaluate(problem, ["P1"]), window=(0, 20_000))
    (shade,) = (patch for patch in ax.patches if same_color(patch.get_facecolor()[:3], style.CLOSED))
    assert (len(shade.get_path().vertices), shade.get_alpha()) == (5, 0.5)


def test_no_tick_stands_at_a_time_that_the_clocks_skip(ax, plant):
    plot_gantt(ax, *plant, start=datetime(2027, 3, 28, tzinfo=ZoneInfo("Europe/Berlin")), window=(0, 10))
    assert [label.get_text() for label in ax.get_xticklabels()[1:4]] == ["01:00", "03:00", "04:00"]
    assert list(ax.get_xticks()[1:4]) == [1, 2, 3]


def test_a_dollar_in_a_name_starts_no_formula(ax, plant):
    plot_gantt(ax, *plant).figure.savefig(io.BytesIO(), format="png")
    assert {"1 $\\oops$", "Mix $x^$"} < {text.get_text() for text in ax.texts}


def test_clock_ticks_fall_on_round_times(ax, plant):
    plot_gantt(ax, *plant, start=datetime(2027, 1, 4, 21, 30), window=(0, 12))
    ticks = dict(zip(ax.get_xticks(), (label.get_text() for label in ax.get_xticklabels()), strict=True))
    assert (ticks[0.5], ticks[1.5], ticks[2.5]) == ("Mon 22:00\n2027-01-04", "23:00", "Tue 00:00\n2027-01-05")


def test_a_window_without_operations_is_empty(ax, plant):
    assert not plot_gantt(ax, *plant, window=(100, 200)).patches


def test_the_triangle_stands_beside_the_percentiles(ax, plant):
    plot_makespan(ax, plant[1], risk=SimulateResponse(makespan_p50=13.2, makespan_p95=14.1))
    assert [list(line.get_xdata()) for line in ax.lines] == [
        [10, 13, 15],
        [15, 15],
        [13.2, 13.2],
        [14.1, 14.1],
    ]


def test_the_convergence_curve_marks_the_gains(ax):
    history = [Progress(elapsed={"seconds": at}, best_objective=best) for at, best in enumerate([9, 7, 7])]
    curve, gains = plot_convergence(ax, history).lines
    assert (curve.get_xydata().tolist(), list(gains.get_xdata())) == ([[0, 9], [1, 7], [2, 7]], [0, 1])


def test_the_sweep_s_curve_has_its_threshold_even_at_zero(ax):
    points = [
        SweepResponse(value=0, schedule={"objective": 100.5}),
        SweepResponse(value=5, schedule={"objective": 100}, threshold=0),
    ]
    curve, threshold = plot_sweep(ax, points).lines
    assert (curve.get_xydata().tolist(), list(threshold.get_xdata())) == ([[0, 100.5], [5, 100]], [0, 0])


def test_the_front_s_plot_has_every_point_and_marks_the_knee(ax):
    points = [TradeOffPoint(makespan=x, cost=y) for x, y in [(20, 0), (10, 900), (12, 100), (11, 700)]]
    _, dots, knee = plot_trade_off(ax, points, time_unit="h").lines
    assert dots.get_xydata().tolist() == [[10, 900], [11, 700], [12, 100], [20, 0]]
    assert knee.get_xydata().tolist() == [[12, 100]]
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("Mean makespan (h)", "Tardiness (h)")


@pytest.mark.parametrize(
    "front", [[(1, 1)], [(1, 2), (2, 1)], [(0.1, 0.3), (0.2, 0.2), (0.3, 0.1)], [(1, 9), (8, 8), (9, 1)]]
)
def test_a_front_that_does_not_bend_towards_the_corner_has_no_knee(ax, front):
    assert not plot_trade_off(ax, [TradeOffPoint(makespan=x, cost=y) for x, y in front]).texts
