"""The Gantt chart: a lane for each unit, with the waits in the gap below it."""

from collections import defaultdict
from datetime import datetime
from itertools import groupby
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path

from tankline.v1.problem_pb2 import Problem
from tankline.v1.schedule_pb2 import PLAN_LIKELY, Plan, Schedule
from tankline_client._common.clock import Clock
from tankline_client._common.timeline import Timeline, plan_name
from tankline_client.plots import _labels as labels
from tankline_client.plots import _style as style
from tankline_client.plots._operations import DONE, RUNNING, Array, Operations
from tankline_client.plots._time_axis import draw_time_axis

NOW_HEIGHT = 10  # points
_BAR_HEIGHT = style.BAR_BOTTOM - style.BAR_TOP
_WAIT_ROWS, _WAIT_HEIGHT = 3, 0.085
# The limits of waits that use less of them would draw lines across the whole chart.
_SHARE_WORTH_A_WHISKER = 1 / 3
# A chart with more lanes is about as tall as a screen, so it repeats the times above the lanes.
_MOST_LANES_WITH_ONE_AXIS = 24
# matplotlib takes about a millisecond for each.
_MOST_NUMBERS = 2_000
# Shared among the lanes. Beyond it, closed windows are too narrow to tell apart.
_MOST_CLOSED_BOXES = 4_000


def plot_gantt(
    ax: Axes,
    problem: Problem,
    schedule: Schedule,
    *,
    plan: Plan.ValueType = PLAN_LIKELY,
    start: datetime | None = None,
    window: tuple[float, float] | None = None,
) -> Axes:
    """Draw one plan with a lane for each unit: operations, changeovers, waits and closed time.

    `start`, the problem's time 0, puts clock times on the axis. `window` shows only that span of time.
    Give the axis about a fifth of an inch of height for each unit, or more.
    """
    operations, name = Operations(Timeline(problem, schedule)), plan_name(plan)
    times = operations.times(name)
    clock = Clock.of(start, problem.time_unit) if start else None
    window = window or (first_moment(operations, name), times.end.max())
    for texts in draw_gantt(ax, operations, name, clock, window):
        if len(texts.texts) <= _MOST_NUMBERS:
            labels.write_labels(ax, texts)
    handles = [_legend_handle(mark) for mark in marks(operations, name) if mark != "operation"]
    corner = (1, -(28 if clock else 26) / style.size_in_points(ax)[1])
    ax.legend(handles=handles, ncols=9, frameon=False, fontsize=8.5, loc="upper right", bbox_to_anchor=corner)
    return ax


def first_moment(operations: Operations, plan: str) -> float:
    """When the plan's first operation or changeover begins, or now if that is earlier."""
    times = operations.times(plan)
    first = min(times.start.min(), times.cleaning[operations.changeover > 0].min(initial=np.inf))
    return float(first if operations.now is None else min(first, operations.now))


def marks(operations: Operations, plan: str) -> list[str]:
    """The names of the marks that a chart of the plan needs in its legend."""
    times, begin = operations.times(plan), first_moment(operations, plan)
    used = {
        "operation": True,
        "done": DONE in operations.state,
        "running": RUNNING in operations.state,
        "changeover": operations.changeover.any(),
        "blocked": (times.leave > times.end).any(),
        "wait": True,
        "wait at its limit": not np.isnan(operations.limit).all(),
        "storage limit": not np.isnan(operations.limit).all(),
        "closed": any(len(spans) and spans[-1, 1] > begin for spans in operations.closed),
    }
    return [name for name, needed in used.items() if needed]


def _legend_handle(mark: str) -> Artist:
    if mark == "storage limit":
        return Line2D([], [], color=style.MUTED, linewidth=0.8, marker="|", label=mark)
    if mark == "running":
        return Patch(facecolor="white", edgecolor=style.INK, label=mark)
    if mark.startswith("wait"):
        return Line2D([], [], color=style.AMBER if mark == "wait" else style.RED, linewidth=3, label=mark)
    colours = {"done": style.DONE, "changeover": style.INK, "blocked": style.BLOCKED, "closed": style.CLOSED}
    return Patch(color=colours[mark], label=mark)


def top_axis_height(operations: Operations, clock: Clock | None) -> float:
    """The points that the times above the lanes take, if the chart has them."""
    return 0 if len(operations.timeline.units) <= _MOST_LANES_WITH_ONE_AXIS else 28 if clock else 17


def draw_gantt(
    ax: Axes, operations: Operations, plan: str, clock: Clock | None, window: tuple[float, float]
) -> list[labels.Labels]:
    """Draw the axes and the shapes, and return the texts for the caller to write."""
    timeline = operations.timeline
    left, right = window[0], window[1] if window[1] > window[0] else window[0] + 1
    draw_time_axis(ax, timeline.problem.time_unit, clock, left, right)
    # The word "now" gets a row of its own below the last lane, where no bar can lie under it.
    spare = 0 if operations.now is None else min(0.3, NOW_HEIGHT / style.size_in_points(ax)[1])
    ax.set_ylim(len(timeline.units) / (1 - spare), 0)
    ax.set_yticks([])
    if clearance := top_axis_height(operations, clock):
        ax.tick_params(axis="x", top=True, labeltop=True)
    _draw_closed_time(ax, operations)
    _draw_stage_borders(ax, timeline)
    _draw_bars(ax, operations, plan)
    _draw_waits(ax, operations, plan)
    return [
        *labels.lane_names(ax, timeline),
        *labels.product_names(ax, operations, plan, clearance),
        *labels.bar_numbers(ax, operations, plan),
        *_draw_now(ax, operations),
    ]


def _draw_closed_time(ax: Axes, operations: Operations) -> None:
    left, right = ax.get_xlim()
    # Neighbouring lanes that are closed at the same times are shaded together.
    groups = [list(lanes) for _, lanes in groupby(enumerate(operations.closed), lambda lane: id(lane[1]))]
    most = _MOST_CLOSED_BOXES / len(groups)
    # By depth of shade: rows of left, right, first lane and number of lanes.
    boxes: defaultdict[float, list[Array]] = defaultdict(list)
    for group in groups:
        first_lane, spans = group[0]
        seen = spans[np.searchsorted(spans[:, 1], left, "right") : np.searchsorted(spans[:, 0], right)]
        if len(seen) > most:
            # The narrow windows become what they look like from afar: a shade as deep as their share.
            lengths = np.diff(seen.clip(left, right))[:, 0] / (right - left)
            narrow = lengths < 1 / most
            depth = max(0.1, round(float(lengths[narrow].sum()), 1))
            boxes[depth].append(np.array([[left, right, first_lane, len(group)]]))
            seen = seen[~narrow]
        boxes[1].append(np.column_stack([seen, np.tile([first_lane, len(group)], (len(seen), 1))]))
    for depth, rows in boxes.items():
        _boxes(ax, *np.vstack(rows).T, facecolor=style.CLOSED, alpha=depth, lw=0, zorder=0.4)


def _draw_stage_borders(ax: Axes, timeline: Timeline) -> None:
    if labels.has_named_units(timeline):
        left = -(labels.margins(timeline)[0] - 8) / style.size_in_points(ax)[0]
        lines = np.array([(left, lanes.start, 1, lanes.start) for lanes in labels.stage_lanes(timeline)])
        look = {"fill": False, "edgecolor": style.MUTED, "lw": 0.5, "clip_on": False}
        _shapes(ax, lines, [Path.MOVETO, Path.LINETO], transform=ax.get_yaxis_transform(), **look)


def _draw_bars(ax: Axes, operations: Operations, plan: str) -> None:
    times, top = operations.times(plan), operations.lane + style.BAR_TOP

    def bars(which: Any, **look: Any) -> None:
        _boxes(ax, times.start[which], times.end[which], top[which], _BAR_HEIGHT, **look)

    done = operations.state == DONE
    bars(done, facecolor=style.DONE, edgecolor="white", lw=0.3)
    for index, colour in enumerate(style.PRODUCT_COLOURS):
        own = operations.position % len(style.PRODUCT_COLOURS) == index
        bars(own & ~done, facecolor=colour, edgecolor="white", lw=0.3)
    bars(operations.state == RUNNING, fill=False, edgecolor=style.INK, lw=1.1)
    thin_top, thin = top + _BAR_HEIGHT / 4, _BAR_HEIGHT / 2
    _boxes(ax, times.end, times.leave, thin_top, thin, facecolor=style.BLOCKED, lw=0)
    cleaned = times.cleaning + operations.changeover
    _boxes(ax, times.cleaning, cleaned, thin_top, thin, facecolor=style.INK, lw=0)


def _draw_waits(ax: Axes, operations: Operations, plan: str) -> None:
    times, limit = operations.times(plan), operations.limit
    ready, wait = times.ready, times.wait
    # Neighbours take turns over a few rows, as their limits often overlap.
    top = operations.lane + style.BAR_BOTTOM + 0.03 + operations.turn % _WAIT_ROWS * (_WAIT_HEIGHT + 0.01)
    limited = (wait > 0) & (wait >= _SHARE_WORTH_A_WHISKER * limit)
    left, right = ax.get_xlim()
    x0, y = ready[limited], top[limited] + _WAIT_HEIGHT / 2
    x1 = np.minimum(x0 + limit[limited], 2 * right - left)
    tick = _WAIT_HEIGHT * 0.7
    whiskers = np.stack([x0, y, x1, y, x1, y - tick, x1, y + tick], axis=-1)[(x1 >= left) & (x0 <= right)]
    _shapes(ax, whiskers, [Path.MOVETO, Path.LINETO] * 2, fill=False, edgecolor=style.MUTED, lw=0.5)
    full = limited & (wait >= limit - operations.timeline.horizon * 1e-11)
    for which, colour in ((~full, style.AMBER), (full, style.RED)):
        _boxes(ax, ready[which], (ready + wait)[which], top[which], _WAIT_HEIGHT, facecolor=colour, lw=0)


def _draw_now(ax: Axes, operations: Operations) -> list[labels.Labels]:
    now, (left, right) = operations.now, ax.get_xlim()
    if now is None or not left <= now <= right:
        return []
    width, height = style.size_in_points(ax)
    ax.axvline(now, color=style.BLUE, linewidth=1.3, clip_on=False)
    side = 1 if now < (left + right) / 2 else -1
    point = np.array([(now + side * 3 * (right - left) / width, 5.5 / height)])
    align: Any = "left" if side > 0 else "right"
    return [labels.Labels(ax.get_xaxis_transform(), point, ["now"], 8.5, align, style.BLUE, bold=True)]


def _boxes(ax: Axes, x0: Array, x1: Array, top: Array | float, height: Array | float, **look: Any) -> None:
    left, right = ax.get_xlim()
    visible = (x1 > x0) & (x1 >= left) & (x0 <= right)
    # A box that reaches far outside the view would overflow some renderers.
    x0, x1 = np.maximum(x0, 2 * left - right), np.minimum(x1, 2 * right - left)
    top, bottom = np.broadcast_to(top, x0.shape), np.broadcast_to(top + height, x0.shape)
    corners = np.stack([x0, top, x1, top, x1, bottom, x0, bottom, x0, top], axis=-1)[visible]
    _shapes(ax, corners, [Path.MOVETO, Path.LINETO, Path.LINETO, Path.LINETO, Path.CLOSEPOLY], **look)


def _shapes(ax: Axes, points: Array, codes: list[Any], **look: Any) -> None:
    """Draw many shapes as one path; an artist for each would take a hundred times as long."""
    if len(points):
        ax.add_artist(PathPatch(Path(points.reshape(-1, 2), codes * len(points)), in_layout=False, **look))
