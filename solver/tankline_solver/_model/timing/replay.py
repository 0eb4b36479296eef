"""Follow a plan on a simulated floor, for any unit orders."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._native.jit import Floats, Order, compiled, inlined
from ..._native.random import Random, uniform
from ..data.calendars import ROUNDING, Closed, fitted_start
from ..data.checks import Flags
from .links import Operations

SHORTEST_TIME = math.ulp(0.0)


class Tally(NamedTuple):
    """The number of runs with each kind of trouble. Those of stages have one more entry, for any stage."""

    spoiled_products: NDArray[np.int64]
    late_products: NDArray[np.int64]
    spoiled_stages: NDArray[np.int64]
    overtime_stages: NDArray[np.int64]


class Floor(NamedTuple):
    """A plan, and the state of the plant while it is replayed."""

    # The operations that are running, and then those to come in an order in which they can start.
    order: Order
    # By operation. Those that have begun have their reported times.
    planned: Floats
    start: Floats
    end: Floats
    # By product.
    running: Floats
    last_operation: Order
    due_time: Floats
    spoiled: Flags
    # By stage, and for any stage.
    spoiled_after: Flags
    overtime: Flags
    now: float


@inlined
def draw(random: Random, low: float, mode: float, high: float) -> float:
    """A triangular variate from the least and greatest of two uniform ones (Stein and Keblis 2009)."""
    one, other = uniform(random), uniform(random)
    return min(high, low + (high - mode) * min(one, other) + (mode - low) * max(one, other))


@inlined
def _draw_at_least(random: Random, low: float, mode: float, high: float, least: float) -> float:
    """A triangular variate, given that it is at least `least`, by inverting the chance of a greater one."""
    if least >= high or low == high:
        return max(least, high)
    rising, falling = (high - low) * (mode - low), (high - low) * (high - mode)
    if least >= mode:
        above = (high - least) ** 2 / falling
    else:
        above = 1 - (least - low) ** 2 / rising if least > low else 1.0
    above *= uniform(random)
    if above * (high - low) <= high - mode:
        return max(least, high - math.sqrt(above * falling))
    return min(high, max(least, low + math.sqrt((1 - above) * rising)))


@inlined
def _start(operations: Operations, closed: Closed, floor: Floor, index: int) -> float:
    """As planned, or when the product is there and the unit is empty, clean and open."""
    own, start = operations[index], floor.planned[index]
    if own.previous >= 0:
        tank = operations[own.previous].tank
        start = max(start, floor.end[own.previous], floor.start[tank] if tank >= 0 else 0.0)
    if own.ahead >= 0:
        blocker = operations[own.ahead].leaves_at
        start = max(
            start, max(floor.end[own.ahead], floor.start[blocker] if blocker >= 0 else 0.0) + own.cleaning
        )
    # At the moment of closing, only what takes no time may start.
    moment = min(own.duration[2], max(2 * ROUNDING * start, SHORTEST_TIME))
    return fitted_start(closed, closed.calendar[own.unit], start, start, moment)


@compiled
def replay(
    operations: Operations, closed: Closed, floor: Floor, random: Random, tally: Tally, makespans: Floats
) -> None:
    for run in range(len(makespans)):
        for index in floor.order:
            own = operations[index]
            if own.has_begun:
                time, start = floor.running[own.product], own.earliest
                end = start + _draw_at_least(random, time[0], time[1], time[2], floor.now - start)
            else:
                start = _start(operations, closed, floor, index)
                end = start + draw(random, own.duration[0], own.duration[1], own.duration[2])
                if own.previous >= 0:
                    previous = operations[own.previous]
                    if start - floor.end[own.previous] > previous.storage_limit + ROUNDING * start:
                        floor.spoiled[own.product] = True
                        floor.spoiled_after[previous.stage] = floor.spoiled_after[-1] = True
            if fitted_start(closed, closed.calendar[own.unit], start, end, 0.0) > start:
                floor.overtime[own.stage] = floor.overtime[-1] = True
            floor.start[index], floor.end[index] = start, end
        makespans[run] = 0.0
        for product in range(len(floor.spoiled)):
            finish = floor.end[floor.last_operation[product]]
            makespans[run] = max(makespans[run], finish)
            tally.late_products[product] += finish > floor.due_time[product] + ROUNDING * finish
            tally.spoiled_products[product] += floor.spoiled[product]
            floor.spoiled[product] = False
        for stage in range(len(floor.overtime)):
            tally.spoiled_stages[stage] += floor.spoiled_after[stage]
            tally.overtime_stages[stage] += floor.overtime[stage]
            floor.spoiled_after[stage] = floor.overtime[stage] = False
