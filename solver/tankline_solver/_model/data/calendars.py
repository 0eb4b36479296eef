"""When each unit is closed."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._native.jit import Floats, Order, inlined
from .checks import indices, require, shaped, times
from .columns import Calendar

# Times that differ by less than this share of themselves count as equal.
ROUNDING = 1e-13


class Closed(NamedTuple):
    """Closed windows that neither touch nor overlap, in order, for each set of calendars that a unit has.

    Those of unit `u` run from `first[calendar[u]]` up to `first[calendar[u] + 1]`. Calendar 0 has none.
    """

    calendar: Order
    first: Order
    start: Floats
    end: Floats

    def of_unit(self, unit: int) -> tuple[Floats, Floats]:
        windows = slice(self.first[self.calendar[unit]], self.first[self.calendar[unit] + 1])
        return self.start[windows], self.end[windows]


@inlined
def next_window(closed: Closed, unit: int, time: float) -> tuple[int, int]:
    """The range of the unit's windows that end after `time`."""
    low, stop = int(closed.first[closed.calendar[unit]]), int(closed.first[closed.calendar[unit] + 1])
    high = stop
    while low < high:
        middle = (low + high) >> 1
        if closed.end[middle] <= time:
            low = middle + 1
        else:
            high = middle
    return low, stop


@inlined
def fitted_start(closed: Closed, unit: int, start: float, arrival: float, duration: float) -> float:
    """The first start from `start` on at which the unit stays open until `max(start, arrival) + duration`."""
    window, stop = next_window(closed, unit, start)
    while window < stop and max(start, arrival) + duration > closed.start[window] * (1 + ROUNDING):
        start = closed.end[window]
        window += 1
    return start


def closed_times(calendars: Sequence[Calendar], units: int) -> tuple[Closed, Floats]:
    """The units' windows, and the time up to which each unit's are known."""
    known_until = np.full(units, math.inf)
    windows: list[Floats] = []
    of_unit: list[tuple[int, ...]] = [()] * units
    for index, calendar in enumerate(calendars):
        name = f"calendars[{index}]"
        windows.append(_windows(f"{name}.closed", calendar))
        concerned = np.unique(indices(f"{name}.units", calendar.units, (np.size(calendar.units),), units))
        until = times(f"{name}.known_until", calendar.known_until, (), optional=True)
        known_until[concerned] = np.minimum(known_until[concerned], until)
        for unit in concerned if len(windows[-1]) else ():
            of_unit[unit] += (index,)
    number = {chosen: index for index, chosen in enumerate(dict.fromkeys([(), *of_unit]))}
    merged = [_merged(np.concatenate([np.empty((0, 2)), *(windows[k] for k in chosen)])) for chosen in number]
    closed = Closed(
        calendar=np.array([number[chosen] for chosen in of_unit], np.int32),
        first=np.cumsum([0, *(len(start) for start, _ in merged)]).astype(np.int32),
        start=np.concatenate([start for start, _ in merged]),
        end=np.concatenate([end for _, end in merged]),
    )
    return closed, known_until


def _windows(name: str, calendar: Calendar) -> Floats:
    given = shaped(name, calendar.closed, None)
    if given.size and (given.ndim != 2 or given.shape[1] != 2):
        raise ValueError(f"{name} must have the shape (windows, 2), not {given.shape}")
    windows = times(name, given.reshape(-1, 2), (given.size // 2, 2))
    require(windows[:, 0] <= windows[:, 1], name, windows, "a start and then an end")
    return np.ascontiguousarray(_sorted(windows))


def _sorted(windows: Floats) -> Floats:
    # The stable sort takes linear time on a few runs that are in order already.
    return windows[windows[:, 0].argsort(kind="stable")]


def _merged(windows: Floats) -> tuple[Floats, Floats]:
    start, end = _sorted(windows).T
    end = np.maximum.accumulate(end)
    gap = start[1:] > end[:-1]
    return np.concatenate([start[:1], start[1:][gap]]), np.concatenate([end[:-1][gap], end[-1:]])
