"""Who waits for whom. Operation `product * stages + stage` has one record, and -1 means none."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from ..._native.jit import Floats, Order, compiled, inlined, step
from ..data.calendars import ROUNDING
from ..data.changeovers import UnitCleaning, changeover
from ..data.checks import Flags
from ..storage import Storage

Operations = NDArray[Any]

# Indices are passed on as 64 bits, so that each step is compiled for one set of types.
wide: Callable[[Any], int] = cast(Any, np.int64)

OPERATION = np.dtype(
    [
        ("product", np.int32),
        ("stage", np.int32),
        ("unit", np.int32),
        # Its neighbours on the product's route, and on the unit.
        ("previous", np.int32),
        ("next", np.int32),
        ("ahead", np.int32),
        ("behind", np.int32),
        # The operation whose start empties the single tank that this one's product must pass.
        ("tank", np.int32),
        # The same, for the operation behind this one.
        ("next_tank", np.int32),
        # The operation whose start lets this one's product leave the unit, and the reverse of that link.
        ("leaves_at", np.int32),
        ("lets_leave", np.int32),
        # Its place in the order of timing, or the number of operations if it has none.
        ("place", np.int32),
        ("has_begun", np.bool_),
        ("duration", np.float64, (3,)),
        ("cleaning", np.float64),
        ("storage_limit", np.float64),
        # What no other operation affects. For one that has begun, its start.
        ("earliest", np.float64),
        # The reported end, or NaN.
        ("ended", np.float64),
    ],
    align=True,
)
WAITS = 4


class Rules(NamedTuple):
    """A plant as this folder's compiled code takes it. The fields are the `Layout`'s and the `Plant`'s."""

    first_unit: Order
    skip: Flags
    allowed: Flags
    durations: Floats
    max_storage_time: Floats
    storage: Order
    release_time: Floats
    family: Order
    available: Floats
    cleaning: UnitCleaning
    now: float
    actual_start: Floats
    actual_end: Floats
    reported_family: Order
    reported_start: Floats


@step
def link(rules: Rules, operations: Operations, index: int, unit: int, ahead: int) -> None:
    """Put an operation on a unit, behind `ahead`."""
    own, tables = operations[index], rules.cleaning
    own.unit, own.ahead, own.behind = unit, ahead, -1
    for vertex in range(3):
        own.duration[vertex] = rules.durations[own.product, unit, vertex]
    made, emptied, in_tank, is_first_open = tables.last_family[unit], 0.0, -1, True
    if ahead >= 0:
        other = operations[ahead]
        other.behind = index
        made, emptied, in_tank = tables.family[other.product], other.ended, other.next_tank
        is_first_open = other.has_begun
    own.cleaning = changeover(tables, unit, made, tables.family[own.product])

    if not own.has_begun:
        own.earliest = max(rules.now, rules.release_time[own.product], rules.available[unit])
        if is_first_open:
            # Cleaning that was not reported since the unit's last operation ended has not happened.
            since, reported = rules.now, rules.reported_start[unit]
            if rules.reported_family[unit] == rules.family[own.product] and reported >= emptied * (
                1 - ROUNDING
            ):
                since = reported
            own.earliest = max(own.earliest, max(since, rules.available[unit]) + own.cleaning)

    own.tank, own.next_tank, own.leaves_at = -1, in_tank, -1
    if own.next >= 0 and rules.storage[own.stage] == Storage.IN_UNIT.value:
        own.leaves_at = own.next
    elif own.next >= 0 and rules.storage[own.stage] == Storage.SINGLE_TANK.value:  # noqa: SIM102
        if not operations[own.next].has_begun:
            own.tank, own.next_tank, own.leaves_at = in_tank, own.next, in_tank
    if own.leaves_at >= 0:
        operations[own.leaves_at].lets_leave = index


@inlined
def unlink(operations: Operations, index: int) -> None:
    """Take the last operation of a unit off it again."""
    own = operations[index]
    if own.ahead >= 0:
        operations[own.ahead].behind = -1
    if own.leaves_at >= 0:
        operations[own.leaves_at].lets_leave = -1
    own.unit, own.ahead, own.tank, own.leaves_at, own.place = -1, -1, -1, -1, len(operations)


@compiled
def link_all(rules: Rules, operations: Operations, queue: Order, unit: Order) -> None:
    """Fill in every record, and put the operations of `queue`, which is sorted by `unit`, on their units."""
    products, stages = rules.skip.shape
    for product in range(products):
        previous = -1
        for stage in range(stages):
            index = product * stages + stage
            own = operations[index]
            own.product, own.stage, own.place = product, stage, len(operations)
            own.unit = own.previous = own.next = own.ahead = own.behind = -1
            own.tank = own.next_tank = own.leaves_at = own.lets_leave = -1
            own.earliest, own.ended = rules.actual_start[product, stage], rules.actual_end[product, stage]
            own.has_begun = not math.isnan(own.earliest)
            own.storage_limit, own.cleaning = rules.max_storage_time[product, stage], 0.0
            if not rules.skip[product, stage]:
                own.previous = previous
                if previous >= 0:
                    operations[previous].next = index
                previous = index
    for k in range(len(queue)):
        ahead = wide(queue[k - 1]) if k and unit[k - 1] == unit[k] else -1
        link(rules, operations, wide(queue[k]), wide(unit[k]), ahead)


@inlined
def awaited(operations: Operations, index: int, wait: int) -> int:
    """One of the `WAITS` operations that must start before this one can, or -1 if it has or there is none."""
    own = operations[index]
    other = own.previous if wait < 2 else own.ahead
    if other >= 0 and wait == 1:
        other = operations[other].tank
    elif other >= 0 and wait == 3:
        other = operations[other].leaves_at
    return -1 if other < 0 or own.has_begun or operations[other].has_begun else int(other)


UNSEEN, DONE = -1, -2


@compiled
def sort_by_waits(
    operations: Operations, size: int, roots: Order, cursor: Order, stack: Order, out: Order
) -> int:
    """List groups of `size` operations, each after those that it waits for, and else in the order of `roots`.

    `cursor` is all `UNSEEN`. The result is 0 if no groups wait in a circle. Larger groups are listed even
    so. Among single operations the first circle ends the walk: it is `out[:result]`.
    """
    count, circles = 0, 0
    for root in roots:
        if cursor[root] != UNSEEN:
            continue
        depth, stack[0], cursor[root] = 0, root, 0
        while depth >= 0:
            group = stack[depth]
            tried = cursor[group]
            if tried == size * WAITS:
                cursor[group], out[count] = DONE, group
                count, depth = count + 1, depth - 1
                continue
            cursor[group] += 1
            other = awaited(operations, group * size + tried // WAITS, tried % WAITS)
            if other < 0 or 0 <= other - group * size < size:
                continue
            other //= size
            if cursor[other] == UNSEEN:
                depth += 1
                stack[depth], cursor[other] = other, 0
            elif cursor[other] != DONE and size > 1:
                circles += 1
            elif cursor[other] != DONE:
                for length in range(depth + 1):
                    out[length] = stack[depth - length]
                    if out[length] == other:
                        return length + 1
    return circles
