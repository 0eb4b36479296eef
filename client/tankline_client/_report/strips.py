"""A plan's Gantt chart, cut into strips of time that stay legible on a screen and on paper."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from markupsafe import Markup
from matplotlib.figure import Figure

from tankline_client._common.clock import Clock
from tankline_client._report.svg import inline
from tankline_client.plots import _gantt as gantt
from tankline_client.plots._labels import margins
from tankline_client.plots._operations import DONE, Operations

Window = tuple[float, float]

# These bound the size of a report and the time to write it.
MOST_OPERATIONS = 12_000
_MOST_PRODUCTS = 600
# As many names as fit above a strip.
_PRODUCTS_IN_A_STRIP = 60
# A chart of few products gets up to this many strips, if its bars would be too narrow for their numbers.
_MOST_STRIPS_FOR_NUMBERS = 4
# In points.
_WIDTH, _BOTTOM_MARGIN, _NUMBERED_BAR_WIDTH = 920, 36, 8
# For up to so many lanes, each is so high.
_LANE_HEIGHTS = ((10, 36), (20, 22), (30, 16), (math.inf, 13))


class Strip(NamedTuple):
    svg: Markup
    window: Window
    lanes: int
    # For pointing at it: the times at the left and right of the lanes, the number of lanes that their
    # height stands for, and their left, right, top and bottom as shares of the picture.
    geometry: list[float]


class Extent(NamedTuple):
    """The part of a plan that is drawn."""

    window: Window
    # When each of the products that are drawn begins, in rising order.
    starts: list[float]
    is_whole: bool


def extent(operations: Operations, plan: str, most_operations: int = MOST_OPERATIONS) -> Extent:
    """The whole plan or, if that is too large, the part that begins with the first unfinished product."""
    times = operations.times(plan)
    order = np.argsort(times.start[operations.first], kind="stable")
    starts = times.start[operations.first[order]].tolist()
    total = len(starts)
    count = min(total, _MOST_PRODUCTS, max(1, most_operations * total // len(times.start)))
    unfinished = np.flatnonzero(operations.state[operations.last[order]] != DONE)
    first = min(int(unfinished[0]) if len(unfinished) else 0, total - count)
    begin = starts[first] if first else gantt.first_moment(operations, plan)
    end = float(times.end.max())
    # Products that begin together with the first must not leave the window empty.
    end = next((start for start in starts[first + count :] if start > begin), end)
    return Extent((begin, end), starts[first : first + count], not first and end == times.end.max())


def gantt_strips(operations: Operations, plan: str, drawn: Extent, clock: Clock | None) -> list[Strip]:
    windows = _windows(operations, plan, drawn)
    if len(windows) == 1 and drawn.is_whole:
        # A chart in one strip has the same scale in every plan, so that they can be compared.
        windows = [(drawn.window[0], operations.timeline.horizon)]
    return [strip(operations, plan, window, clock, f"{plan}{index}") for index, window in enumerate(windows)]


def _windows(operations: Operations, plan: str, drawn: Extent) -> list[Window]:
    """Windows of one length or, where those would hold too many names, of equally many products."""
    times, (begin, end), count = operations.times(plan), drawn.window, len(drawn.starts)
    for_names = math.ceil(count / _PRODUCTS_IN_A_STRIP)
    fewest = max(for_names, _strips_for_numbers(operations, plan, end - begin))
    for strips in range(fewest, fewest + 3):
        edges = np.linspace(begin, end, strips + 1).tolist()
        if np.histogram(drawn.starts, edges)[0].max() <= _PRODUCTS_IN_A_STRIP:
            break
    else:
        edges = sorted({begin, end, *(drawn.starts[count * i // for_names] for i in range(1, for_names))})
    with_work = [(a, b) for a, b in pairwise(edges) if ((times.start <= b) & (times.end >= a)).any()]
    return with_work or [drawn.window]


def _strips_for_numbers(operations: Operations, plan: str, span: float) -> int:
    """How many strips it takes for three bars in four to have room for a number."""
    times = operations.times(plan)
    durations = (times.end - times.start)[times.end > times.start]
    if not len(durations):
        return 1
    left, _, right = margins(operations.timeline)
    longest = float(np.quantile(durations, 0.25)) * (_WIDTH - left - right) / _NUMBERED_BAR_WIDTH
    return math.ceil(min(span / longest, _MOST_STRIPS_FOR_NUMBERS))


def strip(operations: Operations, plan: str, window: Window, clock: Clock | None, name: str) -> Strip:
    count = len(operations.timeline.units)
    left, top, right = margins(operations.timeline)
    top += gantt.top_axis_height(operations, clock)
    lanes = count * next(height for most, height in _LANE_HEIGHTS if count <= most)
    lanes += 0 if operations.now is None else gantt.NOW_HEIGHT
    height = top + lanes + _BOTTOM_MARGIN
    figure = Figure(figsize=(_WIDTH / 72, height / 72), dpi=72)
    ax = figure.add_axes(
        (left / _WIDTH, _BOTTOM_MARGIN / height, 1 - (left + right) / _WIDTH, lanes / height)
    )
    labels = gantt.draw_gantt(ax, operations, plan, clock, window)
    box = [left / _WIDTH, 1 - right / _WIDTH, top / height, 1 - _BOTTOM_MARGIN / height]
    geometry = [*map(float, ax.get_xlim()), float(ax.get_ylim()[0]), *box]
    return Strip(inline(figure, name, f"Gantt chart of the {plan} plan", labels), window, count, geometry)
