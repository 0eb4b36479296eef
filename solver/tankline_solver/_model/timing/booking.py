"""Choose units greedily, for operations in an order in which each product is whole."""

import math

from ..._native.jit import Order, compiled
from ..data.calendars import ROUNDING, Closed
from .earliest import Assumptions, Times, Work, add, forget, time_one
from .links import Operations, Rules, link, unlink, wide


@compiled
def book(
    rules: Rules,
    operations: Operations,
    times: Times,
    closed: Closed,
    work: Work,
    assumes: Assumptions,
    last: Order,
    chosen: Order,
) -> None:
    """Put each operation of the order behind the `last` one of the unit on which it ends soonest.

    `chosen` has a unit for each of them: where that is not -1 it is kept, and else it is filled in.
    """
    for place in range(len(chosen)):
        index, soonest = wide(work.order[place]), math.inf
        own = operations[index]
        if chosen[place] < 0:
            for unit in range(rules.first_unit[own.stage], rules.first_unit[own.stage + 1]):
                if rules.allowed[own.product, unit]:
                    link(rules, operations, index, wide(unit), wide(last[unit]))
                    forget(times, index)
                    time_one(operations, times, closed, work, assumes, index)
                    if times[index].end < soonest * (1 - ROUNDING):
                        chosen[place], soonest = unit, times[index].end
                    unlink(operations, index)
        link(rules, operations, index, wide(chosen[place]), wide(last[chosen[place]]))
        own.place, last[chosen[place]] = place, index
        add(operations, times, closed, work, assumes, place, place + 1)
