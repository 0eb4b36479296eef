import io
from datetime import datetime

import pytest
from matplotlib.colors import same_color
from matplotlib.figure import Figure

from tankline_client import Plan, Progress, SimulateResponse, SweepResponse, build_problem
from tankline_client.plots import _style as style
from tankline_client.plots import plot_convergence, plot_gantt, plot_makespan, plot_sweep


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


def test_a_dollar_in_a_name_starts_no_formula(ax, plant):
    plot_gantt(ax, *plant).figure.savefig(io.BytesIO(), format="png")
    assert {"1 $\\oops$", "Mix $x^$"} < {text.get_text() for text in ax.texts}


def test_clock_ticks_fall_on_round_times(ax, plant):
    plot_gantt(ax, *plant, start=datetime(2027, 1, 4, 21, 30), window=(0, 12))
    ticks = dict(zip(ax.get_xticks(), (label.get_text() for label in ax.get_xticklabels()), strict=True))
    assert (ticks[0.5], ticks[1.5], ticks[2.5]) == ("22:00\n2027-01-04", "23:00", "00:00\n2027-01-05")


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
