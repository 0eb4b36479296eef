"""The time axis of a Gantt chart, in the problem's unit or on the clock."""

import math
from datetime import timedelta

from matplotlib.axes import Axes

from tankline_client._common.clock import Clock, is_skipped
from tankline_client.plots import _style as style

_MOST_TICKS = 12
_STEP_SECONDS = (1, 5, 15, 60, 300, 900, 1_800, 3_600, 7_200, 10_800, 21_600, 43_200)
_DAY_SECONDS = 86_400
# Not from strftime, which follows the machine's language while the rest of a chart is English.
_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


def draw_time_axis(ax: Axes, unit: str, clock: Clock | None, left: float, right: float) -> None:
    style.frame(ax, "" if clock else "Time", "" if clock else unit)
    ax.set_xlim(left, right)
    ax.grid(axis="x", color=style.GRID, linewidth=0.6)
    if clock:
        _clock_ticks(ax, clock, left, right)


def _clock_ticks(ax: Axes, clock: Clock, left: float, right: float) -> None:
    least = (right - left) * clock.seconds / _MOST_TICKS
    whole_days = math.ceil(least / _DAY_SECONDS) * _DAY_SECONDS
    step = timedelta(seconds=next((seconds for seconds in _STEP_SECONDS if seconds >= least), whole_days))
    first, last = clock.moment(left), clock.moment(right)
    midnight = first.replace(hour=0, minute=0, second=0, microsecond=0)
    steps = range(math.ceil((first - midnight) / step), (last - midnight) // step + 1)
    labels: dict[float, str] = {}
    day = None
    for moment in (midnight + step * index for index in steps):
        if not is_skipped(moment) and left <= (tick := clock.time(moment)) <= right:
            label = f"{moment:%H:%M:%S}" if step < timedelta(minutes=1) else f"{moment:%H:%M}"
            dated = f"{_WEEKDAYS[moment.weekday()]} {label}\n{moment:%Y-%m-%d}"
            labels[tick] = label if moment.date() == day else dated
            day = moment.date()
    ax.set_xticks(list(labels), list(labels.values()))
