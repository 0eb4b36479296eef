"""The front of a trade-off: each point is a schedule that no other beats on both counts."""

from collections.abc import Iterable

from matplotlib.axes import Axes

from tankline.v1.problem_pb2 import GOAL_FUZZY_MAKESPAN, Goal
from tankline.v1.scheduler_pb2 import TRADE_OFF_AXIS_TARDINESS, TradeOffAxis, TradeOffPoint
from tankline_client._common.front import cost_name, knee, makespan_name
from tankline_client.plots import _style as style


def plot_trade_off(
    ax: Axes,
    points: Iterable[TradeOffPoint],
    *,
    axis: TradeOffAxis.ValueType = TRADE_OFF_AXIS_TARDINESS,
    goal: Goal.ValueType = GOAL_FUZZY_MAKESPAN,
    time_unit: str = "",
) -> Axes:
    """Draw each point's cost against its makespan, and mark the knee if the front has one.

    `axis` and `goal` are those of the request, and name the two axes.
    """
    ordered = sorted(points, key=lambda point: point.makespan)
    if not ordered:
        raise ValueError("there are no points")
    makespans, costs = [point.makespan for point in ordered], [point.cost for point in ordered]
    # Steps, because no schedule lies on the straight line between two points.
    ax.plot(makespans, costs, drawstyle="steps-post", color=style.MUTED, linewidth=0.8)
    ax.plot(makespans, costs, "o", color=style.BLUE, markersize=5)
    if (index := knee(ordered)) is not None:
        at = makespans[index], costs[index]
        ax.plot(*at, "D", color=style.GREEN, markersize=7)
        ax.annotate(
            "knee", at, (10, 10), textcoords="offset points", color=style.GREEN, size=9, weight="bold"
        )
    ax.margins(0.04, 0.08)
    style.frame(ax, makespan_name(goal).capitalize(), time_unit)
    style.value_axis(ax, cost_name(axis).capitalize(), time_unit)
    return ax
