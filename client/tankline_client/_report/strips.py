"""A plan's Gantt chart, cut into strips that stay legible on a screen and on paper."""

import math
from datetime import datetime
from itertools import pairwise
from typing import Any, NamedTuple

from markupsafe import Markup
from matplotlib.figure import Figure
from rich.cells import cell_len

from tankline_client._common.clock import Clock
from tankline_client._common.timeline import PLANS, Timeline
from tankline_client._report.svg import inline
from tankline_client.plots import _gantt as gantt

_PRODUCTS_IN_A_STRIP = 60
# These bound the size of a report and the time to write it.
_MOST_PRODUCTS, _MOST_OPERATIONS = 600, 12_000
_WIDTH = 920  # points, as are the other sizes


class Strip(NamedTuple):
    svg: Markup
    first: int
    last: int
    # For hovering: the times at the left and right of the lanes, and their box as shares of the picture.
    geometry: list[float]


def drawn_products(timeline: Timeline) -> int:
    return min(len(timeline.products), _MOST_PRODUCTS, _MOST_OPERATIONS // len(timeline.problem.stages))


def gantt_strips(timeline: Timeline, plan: str, clock: Clock | None) -> list[Strip]:
    times, count = timeline.times(plan), drawn_products(timeline)
    parts = math.ceil(count / _PRODUCTS_IN_A_STRIP)
    cuts = [count * part // parts for part in range(parts + 1)]
    # One strip has the same scale in every plan, so that they can be compared.
    end = timeline.horizon if parts == 1 else times.end[-1][-1]
    if count < len(timeline.products):
        end = times.start[count][0]
    edges = [*(times.start[cut][0] for cut in cuts[:-1]), end]
    return [
        _strip(timeline, plan, clock, window, range(*span))
        for window, span in zip(pairwise(edges), pairwise(cuts), strict=True)
    ]


def _strip(
    timeline: Timeline, plan: str, clock: Clock | None, window: tuple[float, float], span: range
) -> Strip:
    # The browser picks the font, so margins come from the number of letters and not from measuring.
    stages = timeline.problem.stages
    left = 14 + 5.4 * max(5, min(gantt.STAGE_CELLS, max(cell_len(stage.name) for stage in stages)))
    longest = max(cell_len(product.name) for product in timeline.products)
    name = 4.6 * min(gantt.NAME_CELLS, 5 + longest + 7 * timeline.has_due_times)
    angle = math.radians(gantt.NAME_ANGLE)
    top, right, bottom = 14 + name * math.sin(angle), max(30, name * math.cos(angle)), 36
    lanes = len(stages) * (36 if len(stages) <= 10 else 22 if len(stages) <= 30 else 14)
    height = top + lanes + bottom
    figure = Figure(figsize=(_WIDTH / 72, height / 72))
    ax = figure.add_axes((left / _WIDTH, bottom / height, 1 - (left + right) / _WIDTH, lanes / height))
    gantt.draw_gantt(ax, timeline, plan, clock, window)
    label = f"Gantt chart of the {plan} plan, from product {span.start + 1} to {span.stop}"
    box = [left / _WIDTH, 1 - right / _WIDTH, top / height, 1 - bottom / height]
    geometry = [*map(float, ax.get_xlim()), *box]
    return Strip(inline(figure, f"{plan}{span.start}", label), span.start + 1, span.stop, geometry)


def hover_data(timeline: Timeline, clock: Clock | None) -> dict[str, Any]:
    """What the page's script needs to describe whatever is under the pointer."""
    count = drawn_products(timeline)
    plans = {plan: timeline.times(plan) for plan in PLANS}
    return {
        "unit": timeline.problem.time_unit,
        "stages": [stage.name for stage in timeline.problem.stages],
        "products": [[product.name, product.family] for product in timeline.products[:count]],
        "limits": timeline.limits[:count],
        "changeovers": timeline.changeovers[:count],
        "barBottom": gantt.BAR_BOTTOM,
        "plans": {
            plan: {
                "start": times.start[:count],
                "end": times.end[:count],
                "wait": times.wait[:count],
                "leave": times.leave[:count] if any(map(any, timeline.changeovers)) else None,
            }
            for plan, times in plans.items()
        },
        "clock": _clock_data(clock, timeline.horizon) if clock else None,
    }


def _clock_data(clock: Clock, horizon: float) -> dict[str, Any]:
    """The wall clock's reading at time 0 and after each change of daylight saving, as UTC seconds."""
    shifts: list[tuple[float, float]] = []
    quarter = 900 / clock.seconds
    steps = min(math.ceil(horizon / quarter), 100_000) if clock.start.tzinfo else 0
    epoch = datetime(1970, 1, 1)
    for time in (step * quarter for step in range(steps + 1)):
        zero = round((clock.moment(time).replace(tzinfo=None) - epoch).total_seconds() - time * clock.seconds)
        if not shifts or zero != shifts[-1][1]:
            shifts.append((time, zero))
    return {"seconds": clock.seconds, "zeros": shifts}
