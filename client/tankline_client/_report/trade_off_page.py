"""The page of a trade-off: the front, and the plan of each of its points."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from google.protobuf.json_format import MessageToDict
from markupsafe import Markup
from matplotlib.figure import Figure

from tankline.v1.problem_pb2 import Goal, Problem
from tankline.v1.schedule_pb2 import Schedule
from tankline.v1.scheduler_pb2 import TradeOffAxis, TradeOffPoint
from tankline_client._common import front
from tankline_client._common.clock import Clock
from tankline_client._common.timeline import Timeline
from tankline_client._planning.findings import find
from tankline_client._report import hover
from tankline_client._report.render import render
from tankline_client._report.strips import MOST_OPERATIONS, Strip, extent, strip
from tankline_client._report.svg import drawing, inline
from tankline_client.plots import plot_trade_off
from tankline_client.plots._gantt import marks
from tankline_client.plots._operations import Operations

# All the charts together draw no more than this, which bounds the size of the page.
_MOST_DRAWN_OPERATIONS = 60_000


@dataclass
class PointView:
    """What the page shows of a point. One without timetables has only the first two."""

    point: TradeOffPoint
    # The sequence and the unit orders, as the JSON that --sequence reads.
    orders: dict[str, Any]
    strip: Strip | None = None
    is_whole: bool = True
    marks: list[str] = field(default_factory=list)
    operations: dict[str, Any] = field(default_factory=dict)
    # By plan, how many products are late.
    late: dict[str, int] | None = None
    overruns: Sequence[str] = ()
    warnings: Sequence[str] = ()


def trade_off_page(
    problem: Problem,
    points: list[TradeOffPoint],
    axis: TradeOffAxis.ValueType,
    goal: Goal.ValueType,
    chosen: int | None,
    clock: Clock | None,
    title: str,
    notes: Sequence[str],
) -> str:
    horizon = max(max(point.schedule.safe_makespan, point.schedule.makespan.high) for point in points)
    charted = sum(point.schedule.HasField("safe") for point in points)
    most_operations = min(MOST_OPERATIONS, _MOST_DRAWN_OPERATIONS // max(1, charted))
    with drawing():
        chart, spots = _front_chart(points, axis, goal, problem.time_unit)
        views = [
            _view(problem, point, f"point{index}", clock, horizon, most_operations)
            for index, point in enumerate(points)
        ]
    knee = front.knee(points)
    return render(
        "trade_off.html",
        problem,
        title or "Trade-off",
        notes,
        clock,
        front=chart,
        spots=spots,
        points=views,
        knee=knee,
        chosen=(knee or 0) if chosen is None else chosen,
        why_one_point=front.why_one_point(problem, points[0], axis) if len(points) == 1 else None,
        makespan_name=front.makespan_name(goal),
        cost_name=front.cost_name(axis),
        has_changeovers=front.has_changeovers(problem),
        page_data=hover.page_data(problem.time_unit, clock, horizon),
    )


def _front_chart(
    points: list[TradeOffPoint], axis: TradeOffAxis.ValueType, goal: Goal.ValueType, unit: str
) -> tuple[Markup, list[list[float]]]:
    """The chart, and each point's place on it in percent from the left and from the top."""
    figure = Figure(figsize=(5.6, 3.2), dpi=72, layout="constrained")
    ax = plot_trade_off(figure.add_subplot(), points, axis=axis, goal=goal, time_unit=unit)
    # The layout is settled only by drawing, so the places are read after that.
    chart = inline(figure, "front", f"The {front.cost_name(axis)} of each plan against its makespan")
    shares = (ax.transData - figure.transFigure).transform([(point.makespan, point.cost) for point in points])
    return chart, (100 * (shares * (1, -1) + (0, 1))).round(2).tolist()


def _view(
    problem: Problem,
    point: TradeOffPoint,
    name: str,
    clock: Clock | None,
    horizon: float,
    most_operations: int,
) -> PointView:
    schedule = point.schedule
    orders = Schedule(sequence=schedule.sequence, unit_orders=schedule.unit_orders)
    view = PointView(point, MessageToDict(orders, preserving_proto_field_name=True))
    if not schedule.HasField("safe"):
        return view
    timeline = Timeline(problem, schedule)
    operations = Operations(timeline)
    drawn = extent(operations, "safe", most_operations)
    # All whole charts end at the same time, so that a longer plan looks longer.
    window = (drawn.window[0], horizon) if drawn.is_whole else drawn.window
    view.strip, view.is_whole = strip(operations, "safe", window, clock, name), drawn.is_whole
    view.marks, view.operations = marks(operations, "safe"), hover.schedule_data(operations, {"safe": window})
    if timeline.has_due_times:
        view.late = {plan: len(timeline.lateness(plan)) for plan in ("safe", "likely")}
    findings = find(timeline, None, clock)
    view.overruns, view.warnings = findings.overruns, findings.warnings
    return view
