"""The data from which a page's script describes whatever is under the pointer."""

import math
from collections.abc import Mapping
from datetime import datetime
from typing import Any

import numpy as np

from tankline_client._common.clock import Clock
from tankline_client._common.plant import family_of
from tankline_client._common.wording import printable
from tankline_client._report.strips import Window
from tankline_client.plots import _style as style
from tankline_client.plots._operations import Array, Indices, Operations

# More closed windows than this are too narrow to point at.
_MOST_CLOSED_WINDOWS = 2_000
_MOST_CLOCK_READINGS = 100_000


def page_data(unit: str, clock: Clock | None, horizon: float) -> dict[str, Any]:
    """What all the charts of a page share."""
    return {
        "unit": printable(unit),
        "barBottom": style.BAR_BOTTOM,
        "clock": _clock_data(clock, horizon) if clock else None,
    }


def schedule_data(operations: Operations, windows: Mapping[str, Window]) -> dict[str, Any]:
    """The operations that can be seen in any plan's window, as lists that are ordered by lane."""
    timeline = operations.timeline
    seen = np.zeros(len(operations.lane), dtype=bool)
    for plan, (left, right) in windows.items():
        times = operations.times(plan)
        first = np.where(operations.changeover > 0, times.cleaning, times.start)
        seen |= (first <= right) & (np.maximum(times.leave, times.ready + times.wait) >= left)
    shown = np.flatnonzero(seen)
    is_last = np.isin(shown, operations.last)
    products = timeline.products
    return {
        "lanes": [
            [printable(timeline.problem.stages[unit.stage].name), printable(unit.name)]
            for unit in timeline.units
        ],
        "bounds": np.searchsorted(shown, operations.bounds).tolist(),
        "products": {
            k: [printable(products[k].name), printable(products[k].family)]
            for k in set(operations.position[shown].tolist())
        },
        "position": operations.position[shown].tolist(),
        "state": operations.state[shown].tolist(),
        # -1 is no limit, and null is no wait: the product leaves the plant.
        "limit": [
            None if last else limit
            for last, limit in zip(
                is_last, _short(np.nan_to_num(operations.limit[shown], nan=-1)), strict=True
            )
        ],
        "changeover": _short(operations.changeover[shown]),
        "cleanedOff": {
            index: printable(_family_before(operations, operation))
            for index, operation in enumerate(shown.tolist())
            if operations.changeover[operation]
        },
        "plans": {plan: _plan_data(operations, plan, shown) for plan in windows},
        **_closed_data(operations),
    }


def _plan_data(operations: Operations, plan: str, shown: Indices) -> dict[str, Any]:
    times = operations.times(plan)
    # Where a time has nothing to say it is 0, which keeps the page small.
    lists = {
        "start": times.start,
        "end": times.end,
        "wait": times.wait,
        "ready": np.where(times.wait > 0, times.ready, 0),
        "leave": np.where(times.leave > times.end, times.leave, 0),
        "cleaning": np.where(operations.changeover > 0, times.cleaning, 0),
    }
    return {name: _short(values[shown]) for name, values in lists.items()}


def _short(values: Array) -> list[float]:
    """Whole numbers without their ".0"."""
    return [int(value) if value.is_integer() else value for value in values.tolist()]


def _family_before(operations: Operations, index: int) -> str:
    if not operations.turn[index]:
        return operations.timeline.units[int(operations.lane[index])].unit.last_family
    return family_of(operations.timeline.products[operations.position[index - 1]])


def _closed_data(operations: Operations) -> dict[str, Any]:
    """Each distinct list of closed windows once, and by lane which of them is the unit's."""
    distinct = {id(spans): spans for spans in operations.closed}
    few = sum(map(len, distinct.values())) <= _MOST_CLOSED_WINDOWS
    numbers = {key: number for number, key in enumerate(distinct)}
    return {
        "closed": [spans.tolist() if few else [] for spans in distinct.values()],
        "closedOfLane": [numbers[id(spans)] for spans in operations.closed],
    }


def _clock_data(clock: Clock, horizon: float) -> dict[str, Any]:
    """For time 0 and each change to or from summer time: what to add to a time to get the local clock.

    Both are in seconds, and the clock is counted from 1970 as if it were UTC.
    """
    offsets: list[tuple[float, float]] = []
    quarter_hour = 900 / clock.seconds
    steps = min(math.ceil(horizon / quarter_hour), _MOST_CLOCK_READINGS) if clock.start.tzinfo else 0
    epoch = datetime(1970, 1, 1)
    for time in (step * quarter_hour for step in range(steps + 1)):
        reading = (clock.moment(time).replace(tzinfo=None) - epoch).total_seconds()
        offset = round(reading - time * clock.seconds)
        if not offsets or offset != offsets[-1][1]:
            offsets.append((time, offset))
    return {"seconds": clock.seconds, "offsets": offsets}
