"""The Gantt chart: a lane for each stage, with the waits in the gap below it."""

import math
from datetime import datetime, timedelta
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from numpy.typing import NDArray

from tankline.v1.problem_pb2 import Problem
from tankline.v1.schedule_pb2 import PLAN_LIKELY, Plan, Schedule
from tankline_client._common.clock import Clock
from tankline_client._common.timeline import Timeline, plan_name
from tankline_client.plots import _style as style

Array = NDArray[np.float64]

# A lane is 1 high, from its top: the bar, then the waits.
BAR_TOP, BAR_BOTTOM = 0.06, 0.64
NAME_CELLS, STAGE_CELLS = 30, 24
NAME_SIZE, NAME_ANGLE = 7.5, 60
_WAIT_ROWS, _WAIT_HEIGHT = 3, 0.1
_MOST_NUMBERED_BARS = 600
_CLOCK_STEPS = (1, 5, 15, 60, 300, 900, 1_800, 3_600, 7_200, 10_800, 21_600, 43_200)


def plot_gantt(
    ax: Axes,
    problem: Problem,
    schedule: Schedule,
    *,
    plan: Plan.ValueType = PLAN_LIKELY,
    start: datetime | None = None,
    window: tuple[float, float] | None = None,
) -> Axes:
    """Draw one plan with its changeovers, and each wait against its limit.

    `start`, the problem's time 0, puts clock times on the axis. `window` shows only that span of time.
    """
    timeline = Timeline(problem, schedule)
    times = timeline.times(plan_name(plan))
    clock = Clock.of(start, problem.time_unit) if start else None
    draw_gantt(ax, timeline, plan_name(plan), clock, window or (times.start[0][0], times.end[-1][-1]))
    handles = [
        Patch(color=style.INK, label="changeover"),
        Line2D([], [], color=style.AMBER, linewidth=3, label="wait"),
        Line2D([], [], color=style.RED, linewidth=3, label="wait at its limit"),
        Line2D([], [], color=style.MUTED, linewidth=0.8, marker="|", label="storage limit"),
    ]
    corner = (1, -(28 if clock else 18) / _size_in_points(ax)[1])
    ax.legend(handles=handles, ncols=4, frameon=False, fontsize=8.5, loc="upper right", bbox_to_anchor=corner)
    return ax


def draw_gantt(
    ax: Axes, timeline: Timeline, plan: str, clock: Clock | None, window: tuple[float, float]
) -> None:
    times = timeline.times(plan)
    left, right = window[0], window[1] if window[1] > window[0] else window[0] + 1
    seen = [
        k
        for k, (s, e) in enumerate(zip(times.start, times.end, strict=True))
        if s[0] <= right and e[-1] >= left
    ]
    # One more, as the cleaning before it may be in view.
    shown = range(seen[0], min(seen[-1] + 2, len(times.start))) if seen else range(0)
    _draw_axes(ax, timeline.problem, clock, left, right)
    if shown:
        _draw_bars(ax, timeline, plan, shown)
        _draw_waits(ax, timeline, plan, shown)
        _draw_names(ax, timeline, plan, shown)
        if len(timeline.products) * len(timeline.problem.stages) <= _MOST_NUMBERED_BARS:
            _draw_numbers(ax, timeline, plan, shown)


def _draw_axes(ax: Axes, problem: Problem, clock: Clock | None, left: float, right: float) -> None:
    style.frame(ax, "" if clock else "Time", "" if clock else problem.time_unit)
    ax.set_xlim(left, right)
    ax.set_ylim(len(problem.stages), 0)
    ax.set_yticks([])
    ax.grid(axis="x", color=style.GRID, linewidth=0.6)
    for lane, stage in enumerate(problem.stages):
        name = style.shortened(stage.name, STAGE_CELLS)
        y, across = lane + (BAR_TOP + BAR_BOTTOM) / 2, ax.get_yaxis_transform()
        ax.text(-0.006, y, name, transform=across, ha="right", va="center", size=8.5, **_ink(name))
    if clock:
        _clock_ticks(ax, clock, left, right)


def _clock_ticks(ax: Axes, clock: Clock, left: float, right: float) -> None:
    least = (right - left) * clock.seconds / 12
    step = timedelta(
        seconds=next((s for s in _CLOCK_STEPS if s >= least), math.ceil(least / 86_400) * 86_400)
    )
    first, last = clock.moment(left), clock.moment(right)
    midnight = first.replace(hour=0, minute=0, second=0, microsecond=0)
    steps = range(math.ceil((first - midnight) / step), (last - midnight) // step + 1)
    moments = (midnight + step * index for index in steps)
    ticks, labels, day = [], [], None
    for moment in moments:
        if left <= (tick := clock.time(moment)) <= right:
            label = f"{moment:%H:%M:%S}" if step < timedelta(minutes=1) else f"{moment:%H:%M}"
            ticks.append(tick)
            labels.append(label if moment.date() == day else f"{label}\n{moment:%Y-%m-%d}")
            day = moment.date()
    ax.set_xticks(ticks, labels)


def _draw_bars(ax: Axes, timeline: Timeline, plan: str, shown: range) -> None:
    times = timeline.times(plan)
    start, end, cleaning = (_part(grid, shown) for grid in (times.start, times.end, timeline.changeovers))
    lanes = np.zeros_like(start) + np.arange(start.shape[1])
    for offset, colour in enumerate(style.PRODUCT_COLOURS):
        own = slice((offset - shown.start) % len(style.PRODUCT_COLOURS), None, len(style.PRODUCT_COLOURS))
        top = lanes[own] + BAR_TOP
        _boxes(
            ax, start[own], end[own], top, BAR_BOTTOM - BAR_TOP, facecolor=colour, edgecolor="white", lw=0.3
        )
    vacated = np.array([times.leave[max(k - 1, 0)] for k in shown])
    height = (BAR_BOTTOM - BAR_TOP) / 2
    _boxes(ax, vacated, vacated + cleaning, lanes + BAR_TOP + height / 2, height, facecolor=style.INK, lw=0)


def _draw_waits(ax: Axes, timeline: Timeline, plan: str, shown: range) -> None:
    times = timeline.times(plan)
    ready, wait, limit = (_part(grid, shown) for grid in (times.ready, times.wait, timeline.limits))
    # Neighbours take turns over a few rows, as their limits often overlap.
    turn = np.array(shown)[:, None] % _WAIT_ROWS
    top = np.arange(wait.shape[1]) + BAR_BOTTOM + 0.04 + turn * (_WAIT_HEIGHT + 0.015)
    limited = (wait > 0) & ~np.isnan(limit)
    left, right = ax.get_xlim()
    x0, y = ready[limited], top[limited] + _WAIT_HEIGHT / 2
    x1 = np.minimum(x0 + limit[limited], 2 * right - left)
    tick = _WAIT_HEIGHT * 0.7
    whiskers = np.stack([x0, y, x1, y, x1, y - tick, x1, y + tick], axis=-1)[(x1 >= left) & (x0 <= right)]
    _shapes(ax, whiskers, [Path.MOVETO, Path.LINETO] * 2, fill=False, edgecolor=style.MUTED, lw=0.5)
    full = limited & (wait >= limit - timeline.horizon * 1e-11)
    for which, colour in ((~full, style.AMBER), (full, style.RED)):
        _boxes(ax, ready[which], (ready + wait)[which], top[which], _WAIT_HEIGHT, facecolor=colour, lw=0)


def _draw_names(ax: Axes, timeline: Timeline, plan: str, shown: range) -> None:
    """Name each product above its first operation, moved aside where names would collide."""
    times, late = timeline.times(plan), timeline.lateness(plan)
    left, right = ax.get_xlim()
    middles = {k: (times.start[k][0] + times.end[k][0]) / 2 for k in shown}
    named = [k for k in shown if left <= middles[k] <= right]
    gap = 1.4 * NAME_SIZE / _points_per_time(ax)
    named = named[:: max(1, math.ceil(len(named) * gap / (right - left)))]
    anchors = np.array([middles[k] for k in named])
    spots = _spread(anchors, gap, left, right)
    height = _size_in_points(ax)[1]
    above = 1 + 7 / height
    across = ax.get_xaxis_transform()
    leaders = [Path([(anchor, 1), (spot, above)]) for anchor, spot in zip(anchors, spots, strict=True)]
    lines = PathCollection(
        [Path.make_compound_path(*leaders)],
        transform=across,
        fc="none",
        ec=style.MUTED,
        lw=0.5,
        clip_on=False,
    )
    ax.add_collection(lines, autolim=False)
    for k, spot in zip(named, spots, strict=True):
        label = style.shortened(f"{k + 1} {timeline.products[k].name}", NAME_CELLS - 7 * (k in late))
        look: dict[str, Any] = _ink(label) | ({"color": style.RED} if k in late else {})
        look |= {"rotation": NAME_ANGLE, "rotation_mode": "anchor", "va": "center", "size": NAME_SIZE}
        ax.text(spot, above + 2 / height, label + " (late)" * (k in late), transform=across, **look)


def _spread(anchors: Array, gap: float, left: float, right: float) -> Array:
    """Spots near the ordered anchors, at least `gap` apart and between `left` and `right`."""
    steps = gap * np.arange(len(anchors))
    packed = anchors - steps
    balanced = (np.maximum.accumulate(packed) + np.minimum.accumulate(packed[::-1])[::-1]) / 2
    return np.asarray(np.clip(balanced, left, right - gap * (len(anchors) - 1)) + steps, dtype=np.float64)


def _draw_numbers(ax: Axes, timeline: Timeline, plan: str, shown: range) -> None:
    times, scale = timeline.times(plan), _points_per_time(ax)
    left, right = ax.get_xlim()
    size = 8 if len(shown) <= 30 else 6
    for k in shown:
        label = str(k + 1)
        for lane, (start, end) in enumerate(zip(times.start[k], times.end[k], strict=True)):
            start, end = max(start, left), min(end, right)
            if (end - start) * scale >= 0.62 * size * len(label):
                x, y = (start + end) / 2, lane + (BAR_TOP + BAR_BOTTOM) / 2
                ax.text(
                    x, y, label, ha="center", va="center_baseline", size=size, in_layout=False, **_ink(label)
                )


def _boxes(ax: Axes, x0: Array, x1: Array, top: Array, height: float, **look: Any) -> None:
    left, right = ax.get_xlim()
    visible = (x1 > x0) & (x1 >= left) & (x0 <= right)
    bottom = top + height
    corners = np.stack([x0, top, x1, top, x1, bottom, x0, bottom, x0, top], axis=-1)[visible]
    _shapes(ax, corners, [Path.MOVETO, Path.LINETO, Path.LINETO, Path.LINETO, Path.CLOSEPOLY], **look)


def _shapes(ax: Axes, points: Array, codes: list[Any], **look: Any) -> None:
    """Draw many shapes as one path; an artist for each would take a hundred times as long."""
    if len(points):
        ax.add_artist(PathPatch(Path(points.reshape(-1, 2), codes * len(points)), in_layout=False, **look))


def _part(grid: list[list[Any]], shown: range) -> Array:
    return np.array(grid[shown.start : shown.stop], dtype=np.float64)


def _points_per_time(ax: Axes) -> float:
    left, right = ax.get_xlim()
    return _size_in_points(ax)[0] / (right - left)


def _size_in_points(ax: Axes) -> tuple[float, float]:
    scale = 72 / ax.figure.dpi
    return ax.bbox.width * scale, ax.bbox.height * scale


def _ink(text: str) -> dict[str, Any]:
    return {"color": style.INK, **style.as_text(text)}
