"""The texts of a Gantt chart: the names of units and products, and the numbers on the bars.

They are given as plain values, because matplotlib takes a millisecond for each text and a report has
thousands. `plot_gantt` hands them to matplotlib, and the report writes them as SVG itself.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Literal, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.path import Path
from matplotlib.transforms import Transform
from rich.cells import cell_len

from tankline_client._common.timeline import Timeline
from tankline_client.plots import _style as style
from tankline_client.plots._operations import Array, Operations

# Sizes are in points, and lengths of names in the cells that a terminal would give them.
_NAME_SIZE, _NAME_ANGLE, _NAME_CELLS = 7.5, 60, 30
_LANE_SIZE, _LANE_CELLS = 8.5, 24
_LANE_CELL_WIDTH, _NAME_CELL_WIDTH = 5.4, 4.6
_DIGIT_WIDTH = 0.62  # of the font's size
_LATE, _OVERRUN = " (late)", " (overrun)"


class Labels(NamedTuple):
    """Texts that look alike, each centred vertically on its point."""

    transform: Transform
    points: Array
    texts: Sequence[str]
    size: float
    align: Literal["left", "center", "right"] = "center"
    colour: str = style.INK
    angle: float = 0
    bold: bool = False


def write_labels(ax: Axes, labels: Labels) -> None:
    for (x, y), text in zip(labels.points, labels.texts, strict=True):
        ax.text(
            x,
            y,
            text,
            transform=labels.transform,
            size=labels.size,
            ha=labels.align,
            va="center_baseline",
            color=labels.colour,
            rotation=labels.angle,
            rotation_mode="anchor",
            weight="bold" if labels.bold else "normal",
            in_layout=labels.transform is not ax.transData,
            **style.as_text(text),
        )


def margins(timeline: Timeline) -> tuple[float, float, float]:
    """The room that names need to the left of the lanes, above them and to their right.

    It comes from the number of letters, since in a report the browser picks the font.
    """
    longest = max(cell_len(product.name) for product in timeline.products)
    note = _OVERRUN if timeline.schedule.overruns else _LATE if timeline.has_due_times else ""
    name = _NAME_CELL_WIDTH * min(_NAME_CELLS, 5 + longest + len(note))
    angle = math.radians(_NAME_ANGLE)
    return 8 + sum(_lane_columns(timeline)), 14 + name * math.sin(angle), max(30, name * math.cos(angle))


def has_named_units(timeline: Timeline) -> bool:
    return any(unit.name != timeline.problem.stages[unit.stage].name for unit in timeline.units)


def _lane_columns(timeline: Timeline) -> tuple[float, float]:
    """The widths of the stages' names, where they have a column of their own, and of the units' names."""

    def width(names: Iterator[str]) -> float:
        return 6 + _LANE_CELL_WIDTH * max(5, min(_LANE_CELLS, max(map(cell_len, names))))

    stages = 1.1 * width(stage.name for stage in timeline.problem.stages)
    return stages if has_named_units(timeline) else 0, width(unit.name for unit in timeline.units)


def lane_names(ax: Axes, timeline: Timeline) -> Iterator[Labels]:
    """Name each unit beside its lane, and each stage beside its first unit."""
    width, beside = style.size_in_points(ax)[0], ax.get_yaxis_transform()
    middles = np.arange(len(timeline.units)) + style.BAR_MIDDLE
    names = [style.shortened(unit.name, _LANE_CELLS) for unit in timeline.units]
    if has_named_units(timeline):
        # A stage's only unit often has the stage's name, which is in the column beside it.
        stages = timeline.problem.stages
        for lane, unit in enumerate(timeline.units):
            if unit.name == stages[unit.stage].name and len(stages[unit.stage].units) <= 1:
                names[lane] = ""
    points = np.column_stack([np.full(len(names), -5 / width), middles])
    yield Labels(beside, points, names, _LANE_SIZE, "right")
    if has_named_units(timeline):
        x = -sum(_lane_columns(timeline)) / width
        points = np.array([(x, middles[lanes.start]) for lanes in stage_lanes(timeline)])
        names = [style.shortened(stage.name, _LANE_CELLS) for stage in timeline.problem.stages]
        yield Labels(beside, points, names, _LANE_SIZE, "left", bold=True)


def stage_lanes(timeline: Timeline) -> list[range]:
    """The lanes of each stage."""
    groups = (list(lanes) for _, lanes in groupby(enumerate(timeline.units), lambda lane: lane[1].stage))
    return [range(lanes[0][0], lanes[-1][0] + 1) for lanes in groups]


def product_names(ax: Axes, operations: Operations, plan: str, clearance: float) -> Iterator[Labels]:
    """Name each product above its first operation, moved aside where names would collide.

    The names begin `clearance` points above the lanes.
    """
    timeline, times = operations.timeline, operations.times(plan)
    left, right = ax.get_xlim()
    width, height = style.size_in_points(ax)
    middles = (times.start + times.end)[operations.first] / 2
    named = np.flatnonzero((left <= middles) & (middles <= right))
    if not len(named):
        return
    gap = 1.4 * _NAME_SIZE * (right - left) / width
    named = named[np.argsort(middles[named], kind="stable")]
    named = named[:: math.ceil(len(named) * gap / (right - left))]
    spots = _spread(middles[named], gap, left, right)
    foot, head = 1 + clearance / height, 1 + (clearance + 7) / height
    above = ax.get_xaxis_transform()
    leaders = [
        Path([(anchor, foot), (spot, head)]) for anchor, spot in zip(middles[named], spots, strict=True)
    ]
    lines = PathCollection(
        [Path.make_compound_path(*leaders)], transform=above, fc="none", ec=style.MUTED, lw=0.5, clip_on=False
    )
    ax.add_collection(lines, autolim=False)

    notes = dict.fromkeys(timeline.lateness(plan), _LATE)
    notes |= {overrun.position: _OVERRUN for overrun in timeline.schedule.overruns}
    points = np.column_stack([spots, np.full(len(spots), head + 2 / height)])
    texts = []
    for k in named.tolist():
        note = notes.get(k, "")
        texts.append(style.shortened(f"{k + 1} {timeline.products[k].name}", _NAME_CELLS - len(note)) + note)
    noted = np.array([k in notes for k in named])
    for which, colour in ((~noted, style.INK), (noted, style.RED)):
        own = [texts[index] for index in np.flatnonzero(which)]
        yield Labels(above, points[which], own, _NAME_SIZE, "left", colour, _NAME_ANGLE)


def _spread(anchors: Array, gap: float, left: float, right: float) -> Array:
    """Spots near the ordered anchors, at least `gap` apart and between `left` and `right`."""
    steps = gap * np.arange(len(anchors))
    packed = anchors - steps
    balanced = (np.maximum.accumulate(packed) + np.minimum.accumulate(packed[::-1])[::-1]) / 2
    return np.asarray(np.clip(balanced, left, right - gap * (len(anchors) - 1)) + steps, dtype=np.float64)


def bar_numbers(ax: Axes, operations: Operations, plan: str) -> Iterator[Labels]:
    """Put its product's number on each bar that has room for it, in small digits if need be."""
    times = operations.times(plan)
    left, right = ax.get_xlim()
    width, height = style.size_in_points(ax)
    start, end = np.maximum(times.start, left), np.minimum(times.end, right)
    digits = np.floor(np.log10(operations.position + 1.5)) + 1
    bar_height = (style.BAR_BOTTOM - style.BAR_TOP) * height / len(operations.timeline.units)
    largest = np.minimum((end - start) * width / (right - left) / (_DIGIT_WIDTH * digits), 1.1 * bar_height)
    points = np.column_stack([(start + end) / 2, operations.lane + style.BAR_MIDDLE])
    for size, which in ((7.5, largest >= 8.5), (6, (largest >= 6) & (largest < 8.5))):
        yield Labels(ax.transData, points[which], [str(k + 1) for k in operations.position[which]], size)
