"""Time changed unit orders by the model's own rules, and give up early on bad or impossible ones."""

import math
from typing import NamedTuple

from ...._model.data.calendars import Closed
from ...._model.data.checks import Flags
from ...._model.timing.earliest import TOLERANCE, Assumptions, Times, Work, forget, time_one
from ...._model.timing.links import Operations, wide
from ...._native.jit import Order, inlined, step

# Orders in which products must be timed more often than this, on average, are taken for impossible.
MOST_TIMINGS = 8


class Timer(NamedTuple):
    operations: Operations
    closed: Closed
    work: Work
    # The products with operations that have not begun, in the order of timing. By product, its position
    # among them, and its first such operation; and by position, whether it must be timed again.
    products: Order
    position: Order
    first_open: Order
    pending: Flags


@inlined
def _time_product(timer: Timer, times: Times, assumes: Assumptions, first: int) -> tuple[bool, float]:
    """Whether the product moved, and its finish."""
    operations, moved, put_off, finish = timer.operations, False, True, 0.0
    while put_off:
        index, last, put_off = first, first, False
        while index >= 0:
            moved |= time_one(operations, times, timer.closed, timer.work, assumes, index)
            index, last = wide(operations[index].next), index
        finish = times[last].end
        while last != first:
            # No spoiling: start late enough not to wait too long for the next stage.
            before, next_start = wide(operations[last].previous), times[last].start
            needed = (
                next_start - operations[before].duration[assumes.short] - operations[before].storage_limit
            )
            if needed > times[before].start + TOLERANCE * next_start:
                times[before].start, put_off = needed, True
            last = before
    return moved, finish


@inlined
def _mark(timer: Timer, operation: int, lowest: int) -> int:
    if operation < 0:
        return lowest
    position = wide(timer.position[timer.operations[operation].product])
    timer.pending[position] = True
    return min(lowest, position)


@step
def retime(timer: Timer, times: Times, assumes: Assumptions, latest: float) -> bool:
    """Time what has not begun. Tell whether there is a timetable that ends by `latest`.

    If `latest` is infinite the orders must be possible.
    """
    operations, count = timer.operations, len(timer.products)
    for position in range(count):
        timer.pending[position], index = True, wide(timer.first_open[timer.products[position]])
        while index >= 0:
            forget(times, index)
            index = wide(operations[index].next)
    position = timings = 0
    while position < count:
        if not timer.pending[position]:
            position += 1
            continue
        timer.pending[position], index = False, wide(timer.first_open[timer.products[position]])
        moved, finish = _time_product(timer, times, assumes, index)
        position, timings = position + 1, timings + 1
        if finish > latest or (timings > MOST_TIMINGS * count and latest < math.inf):
            return False
        while moved and index >= 0:
            own = operations[index]
            position = _mark(timer, own.behind, position)
            if own.lets_leave >= 0:
                held = operations[own.lets_leave]
                position = _mark(timer, held.behind, position)
                if held.tank == index:
                    position = _mark(timer, own.lets_leave, position)
            index = wide(own.next)
    return True
