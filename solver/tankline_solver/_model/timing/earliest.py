"""The earliest starts that keep every rule, for any unit orders.

Operations are added a few at a time, and what they move is timed again until nothing moves. Storage limits
and tanks can put off an operation that was added before. If the additions keep moving for longer than any
chain of rules without a circle is long, no timetable exists; so a limit that is missed by a hair takes no
longer to detect than any other.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._native.jit import Order, compiled, inlined, step
from ..data.calendars import ROUNDING, Closed, fitted_start
from .links import Operations, wide

Times = NDArray[Any]

# One operation in one timetable. docs/model.md calls the first three T, W and E.
TIME = np.dtype(
    [
        ("start", np.float64),
        ("latest_start", np.float64),
        ("end", np.float64),
        # What last put the start off: twice an operation for its start, plus 1 for its latest start.
        ("cause", np.int64),
    ]
)

# A rule that subtracts a duration must be broken by more than this to count. Else rounding errors would
# creep round a circle of rules that holds exactly, such as a storage limit of 0.
TOLERANCE = ROUNDING / 2

# After so many jumps past closed windows, a product passes over the openings that are too short for it.
MANY_JUMPS = 64
# What it needs is shortened by this share of the last window's end, which covers the rounding along a route.
SPAN_MARGIN = 1000 * ROUNDING

# Why an operation must be timed again.
CHECK, PUT_OFF = 1, 2


class Work(NamedTuple):
    """The order in which the operations that have not begun are timed, and room to work."""

    order: Order
    # By place, with a spare entry for operations that have none.
    pending: NDArray[np.uint8]
    moved: Order
    # One number: how often a start has been put off past a closed window.
    jumps: NDArray[np.int64]


def new_work(operations: int) -> Work:
    order, moved = np.zeros(operations, np.int32), np.zeros(operations, np.int32)
    return Work(order, np.zeros(operations + 1, np.uint8), moved, np.zeros(1, np.int64))


class Assumptions(NamedTuple):
    """The vertices of the shortest and the longest durations to allow for, and whether calendars count."""

    short: int
    long: int
    calendars: bool


@inlined
def forget(times: Times, index: int) -> None:
    time = times[index]
    time.start, time.latest_start, time.end, time.cause = -math.inf, -math.inf, -math.inf, -1


@inlined
def _later(start: float, cause: int, other: float, other_cause: int) -> tuple[float, int]:
    return (other, other_cause) if other > start else (start, cause)


@inlined
def time_one(
    operations: Operations, times: Times, closed: Closed, work: Work, assumes: Assumptions, index: int
) -> bool:
    """Apply every rule but the storage limit to one operation. Tell whether it moved."""
    own, time = operations[index], times[index]
    # Nothing too early.
    start, cause, arrival = max(time.start, own.earliest), -1, 0.0
    if own.previous >= 0:
        # Stages in order.
        previous, arrival = operations[own.previous], times[own.previous].end
        ready = min(arrival, times[own.previous].start + previous.duration[assumes.short])
        start, cause = _later(start, cause, ready, 2 * own.previous)
        if previous.has_begun and previous.tank >= 0:
            # A product that found the tank full still passes through it.
            start, cause = _later(start, cause, times[previous.tank].latest_start, 2 * previous.tank + 1)
    if own.ahead >= 0:
        # The unit is empty and clean.
        start, cause = _later(start, cause, times[own.ahead].end + own.cleaning, 2 * own.ahead + 1)
        blocker = operations[own.ahead].leaves_at
        if blocker >= 0:
            start, cause = _later(start, cause, times[blocker].latest_start + own.cleaning, 2 * blocker + 1)
    if own.tank >= 0:
        # The unit's single tank is empty.
        emptied = times[own.tank].latest_start
        if emptied * (1 - TOLERANCE) > start + own.duration[assumes.short]:
            start, cause = emptied - own.duration[assumes.short], 2 * own.tank + 1
    if assumes.calendars:
        # No operation is interrupted.
        fitted = fitted_start(closed, closed.calendar[own.unit], start, arrival, own.duration[assumes.long])
        work.jumps[0] += fitted > start
        start = fitted
    latest_start = max(start, arrival)
    moved = start > time.start or latest_start > time.latest_start
    if start > time.start * (1 + TOLERANCE):
        time.cause = cause
    time.start, time.latest_start, time.end = start, latest_start, latest_start + own.duration[assumes.long]
    return bool(moved)


@inlined
def _mark(operations: Operations, work: Work, index: int, reached: int, lowest: int) -> int:
    """Have an operation checked. Return the lowest pending place that the pass has already `reached`."""
    if index < 0:
        return lowest
    place = operations[index].place
    work.pending[place] |= CHECK
    return min(lowest, int(place)) if place <= reached else lowest


@inlined
def _pass(
    operations: Operations,
    times: Times,
    closed: Closed,
    work: Work,
    assumes: Assumptions,
    first: int,
    stop: int,
) -> int:
    """Time the pending operations between two places. Return the lowest place that is pending anew."""
    lowest, count = len(operations), 0
    for place in range(first, stop):
        reason = work.pending[place]
        if not reason:
            continue
        index, work.pending[place] = wide(work.order[place]), 0
        if time_one(operations, times, closed, work, assumes, index) or reason & PUT_OFF:
            own, work.moved[count] = operations[index], index
            count += 1
            lowest = _mark(operations, work, own.next, place, lowest)
            lowest = _mark(operations, work, own.behind, place, lowest)
            if own.lets_leave >= 0:
                held = operations[own.lets_leave]
                lowest = _mark(operations, work, held.behind, place, lowest)
                if held.tank >= 0:
                    lowest = _mark(
                        operations, work, held.next if held.has_begun else own.lets_leave, place, lowest
                    )
    for k in range(count - 1, -1, -1):
        # No spoiling: start late enough not to wait too long for the next stage.
        index = wide(work.moved[k])
        while operations[index].previous >= 0:
            before = wide(operations[index].previous)
            own, next_start = operations[before], times[index].start
            needed = next_start - own.duration[assumes.short] - own.storage_limit
            if own.has_begun or needed <= times[before].start + TOLERANCE * next_start:
                break
            times[before].start, times[before].cause = needed, 2 * index
            work.pending[own.place] = PUT_OFF
            lowest, index = min(lowest, own.place), before
    return lowest


@step
def _put_off(
    operations: Operations, times: Times, closed: Closed, work: Work, index: int, calendar: int, span: float
) -> int:
    """Start an operation where a set of calendars stays open for a span. Return its place if it moved."""
    start = fitted_start(closed, calendar, times[index].start, 0.0, span)
    if start <= times[index].start:
        return len(operations)
    times[index].start, work.pending[operations[index].place] = start, PUT_OFF
    return wide(operations[index].place)


@step
def _pass_short_openings(
    operations: Operations, times: Times, closed: Closed, work: Work, assumes: Assumptions, last: int
) -> int:
    """Do at once for a route up to `last` what the rules would do window by window. Return as `_pass` does.

    A tight limit keeps a unit from the earliest to the latest arrival, which is `doubt` more than the
    duration. And operations with no room for a window of their calendar between them share an opening.
    """
    index, lowest = last, len(operations)
    while operations[index].previous >= 0 and not operations[operations[index].previous].has_begun:
        index = wide(operations[index].previous)
    # The least `span` since the start of `first`, and the greatest `gap` since the last end on its calendar.
    first, doubt, span, gap = index, 0.0, 0.0, math.inf
    while True:
        own = operations[index]
        short, long, main = own.duration[assumes.short], own.duration[assumes.long], closed.main[own.unit]
        if main:
            margin = SPAN_MARGIN * closed.closed_until[closed.calendar[own.unit], -1]
            if main != closed.main[operations[first].unit] or gap + margin >= closed.shortest[main]:
                first, span = index, doubt
            calendar = closed.calendar[own.unit]
            lowest = min(
                lowest,
                _put_off(operations, times, closed, work, index, calendar, doubt + long - margin),
                _put_off(operations, times, closed, work, first, main, span + long - margin),
            )
            gap = -long
        if index == last:
            return lowest
        span, gap = span + long, gap + short + own.storage_limit
        index, doubt = wide(own.next), max(0.0, doubt + long - short - own.storage_limit)


@step
def add(
    operations: Operations,
    times: Times,
    closed: Closed,
    work: Work,
    assumes: Assumptions,
    first: int,
    stop: int,
) -> bool:
    """Add the operations between two places to a timetable of those before. Tell whether there still is one.

    Calendars never make a timetable impossible, but they can hide for long that it is. So ask without them.
    """
    for place in range(first, stop):
        forget(times, wide(work.order[place]))
        work.pending[place] = CHECK
    lowest, rounds, passes, many = first, 0, 0, work.jumps[0] + MANY_JUMPS
    while lowest < stop:
        # A chain of rules without a circle passes each start and each latest start at most once.
        if rounds > 2 * (stop - first) + 3 or passes > 2 * first + 3:
            for place in range(stop):
                work.pending[place] = 0
            return False
        jumps, is_round = work.jumps[0], lowest >= first
        lowest = _pass(operations, times, closed, work, assumes, lowest, stop if is_round else first)
        rounds, passes = (rounds + 1, 0) if is_round else (rounds, passes + 1)
        if work.jumps[0] != jumps:
            rounds = passes = 0
        if work.jumps[0] > many:
            last, many = wide(work.order[stop - 1]), work.jumps[0] + MANY_JUMPS
            lowest = min(lowest, _pass_short_openings(operations, times, closed, work, assumes, last))
        if lowest >= first:
            lowest = first
            while lowest < stop and not work.pending[lowest]:
                lowest += 1
    return True


@compiled
def time_all(
    operations: Operations,
    times: Times,
    closed: Closed,
    work: Work,
    assumes: Assumptions,
    count: int,
    strict: bool,
) -> int:
    """Time what has begun, and the first `count` operations of the order.

    Return -1, or if `strict`, the place of the first operation that leaves no timetable.
    """
    for index in range(len(operations)):
        own, time = operations[index], times[index]
        forget(times, index)
        if own.has_begun:
            time.start = time.latest_start = own.earliest
            time.end = own.earliest + own.duration[assumes.long] if math.isnan(own.ended) else own.ended
    for place in range(count):
        operations[work.order[place]].place = place
    first = 0
    for stop in range(1, count + 1):
        # Neighbours of one product are added together, which saves passes.
        if stop == count or operations[work.order[stop]].previous != work.order[stop - 1]:
            if not add(operations, times, closed, work, assumes, first, stop) and strict:
                return first
            first = stop
    return -1
