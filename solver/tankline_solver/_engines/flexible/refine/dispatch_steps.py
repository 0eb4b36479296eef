"""Anneal by dispatching forwards and backwards, in plants where a product that waits holds up no other.

A *pass* fills the stages one after another, either from the first stage and the start of the plan, or from
the last stage and its end. It takes first the product with the longest way still to go, which is that
product's end in the pass before. Each pass closes the gaps that the last one left, as justification does in
project scheduling. A try disturbs those ends, and makes a few passes.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from ...._model.timing.links import wide
from ...._native.jit import Floats, Order, compiled, inlined, step
from ...._native.random import Random, pick, uniform
from ...workspace import Halt


class DispatchParameters(NamedTuple):
    # The share of tries that move or exchange whole products. The rest disturb three operations of one stage,
    # each by up to `noise` usual operations.
    product_share: float = 0.7
    noise: float = 1.0
    # The share of those tries that take a product about `end_places` from an end of the plan, where the
    # bottleneck waits for the other stages; and the share that go anywhere, not only `near` places.
    end_share: float = 0.5
    end_places: float = 8.0
    far_share: float = 0.5
    near: int = 10
    # A try gets this many passes, unless it is worse by `hopeless` usual operations. More mend more.
    passes: int = 3
    hopeless: float = 1.2
    # A pass chooses among this many products. More fill more gaps, and take longer.
    looks_ahead: int = 8


# Indices that cannot be negative need no test for counting from the end.
unsigned: Callable[[Any], int] = cast(Any, np.uint64)

DISPATCH = DispatchParameters()
# Of two units on which a product ends equally soon, this takes the one that would stand idle for less.
TIE_BREAK = 1e-9
# When a unit is free before a backward pass has used it.
UNUSED = -1e-300
# The plans: three that take turns as the present one and the two sides of a pass, and the best.
BEST, PLANS = 3, 4


class Works(NamedTuple):
    first_unit: Order
    # By stage, how many products visit it.
    visits: Order
    # By product and unit; infinite where the product may not take the unit.
    durations: Floats
    release: Floats
    ready: Floats
    usual_time: float


class Plans(NamedTuple):
    # By plan, stage and product: its end, in the direction of the plan's pass.
    end: Floats
    # By plan, stage and turn: the product that was dispatched, and its unit.
    product: Order
    unit: Order
    # By plan.
    makespan: Floats
    is_backward: NDArray[np.bool_]
    # The number of the present plan, and room for when each unit is free.
    present: Order
    free: Floats


@inlined
def _sort_longest_first(before: Order, way: Floats, queue: Order, count: int) -> None:
    """The reverse of the last pass's order is nearly sorted already."""
    for turn in range(count):
        product, place = before[unsigned(count - 1 - turn)], turn
        while place and way[np.uint32(queue[unsigned(place - 1)])] < way[np.uint32(product)]:
            queue[unsigned(place)] = queue[unsigned(place - 1)]
            place -= 1
        queue[unsigned(place)] = product


@inlined
def _take_next(
    queue: Order, turn: int, count: int, way: Floats, end: Floats, now: float, haste: float
) -> int:
    """Bring forward the product with the longest way, less `haste` times the wait for its arrival."""
    chosen, highest = turn, -math.inf
    for place in range(turn, min(count, turn + DISPATCH.looks_ahead)):
        other = np.uint32(queue[unsigned(place)])
        if way[other] <= highest:
            break
        urgency = way[other] - haste * max(0.0, end[other] - now)
        chosen, highest = (place if urgency > highest else chosen), max(highest, urgency)
    product = queue[unsigned(chosen)]
    for place in range(chosen, turn, -1):
        queue[unsigned(place)] = queue[unsigned(place - 1)]
    queue[unsigned(turn)] = product
    return wide(product)


@inlined
def _fill_stage(works: Works, plans: Plans, source: int, target: int, stage: int, haste: float) -> None:
    """The stage's ends must hold the products' arrivals."""
    way, end, queue = plans.end[source, stage], plans.end[target, stage], plans.product[target, stage]
    first, stop = unsigned(works.first_unit[stage]), unsigned(works.first_unit[stage + 1])
    free, count, units = plans.free, wide(works.visits[stage]), plans.unit[target, stage]
    # Backwards, a unit that is ready late must be left that much before the end.
    horizon = math.inf if plans.is_backward[source] else plans.makespan[source]
    _sort_longest_first(plans.product[source, stage], way, queue, count)
    for turn in range(count):
        now = math.inf
        for unit in range(first, stop):
            now = min(now, free[unit])
        product = unsigned(_take_next(queue, turn, count, way, end, now, haste))
        arrival, durations, least, chosen = end[product], works.durations[product], math.inf, first
        for unit in range(first, stop):
            finish = max(arrival, free[unit]) + durations[unit]
            key = finish - TIE_BREAK * free[unit] + (finish + works.ready[unit] > horizon) * works.ready[unit]
            chosen, least = (unit if key < least else chosen), min(least, key)
        end[product] = free[chosen] = max(arrival, free[chosen]) + durations[chosen]
        units[unsigned(turn)] = chosen


@step
def _make_pass(works: Works, plans: Plans, source: int, target: int, haste: float) -> None:
    stages, is_backward, free = len(works.visits), not plans.is_backward[source], plans.free
    for unit in range(len(free)):
        free[unit] = UNUSED if is_backward else works.ready[unit]
    arrival = works.release
    for passed in range(stages):
        stage = stages - 1 - passed if is_backward else passed
        end = plans.end[target, stage]
        for product in range(len(end)):
            end[product] = 0.0 if is_backward and not passed else arrival[product]
        _fill_stage(works, plans, source, target, stage, haste)
        arrival = end
    makespan = 0.0
    for product in range(len(arrival)):
        makespan = max(makespan, arrival[product] + is_backward * works.release[product])
    for unit in range(len(free) if is_backward else 0):
        if free[unit] != UNUSED:
            makespan = max(makespan, free[unit] + works.ready[unit])
    plans.makespan[target], plans.is_backward[target] = makespan, is_backward


@step
def _copy_plan(plans: Plans, source: int, target: int) -> None:
    plans.makespan[target], plans.is_backward[target] = plans.makespan[source], plans.is_backward[source]
    for stage in range(plans.end.shape[1]):
        ends, products = plans.end[source, stage], plans.product[source, stage]
        new_ends, new_products = plans.end[target, stage], plans.product[target, stage]
        for k in range(len(ends)):
            new_ends[k], new_products[k] = ends[k], products[k]
        for k in range(len(ends) if target == BEST else 0):
            plans.unit[target, stage, k] = plans.unit[source, stage, k]


@step
def _disturb(works: Works, plans: Plans, plan: int, random: Random) -> None:
    stage = pick(random, 0, len(works.visits))
    count, queue, end = wide(works.visits[stage]), plans.product[plan, stage], plans.end[plan]
    if not count:
        return
    place = pick(random, 0, count)
    if uniform(random) >= DISPATCH.product_share:
        for product in queue[place : min(count, place + 3)]:
            end[stage, product] += DISPATCH.noise * works.usual_time * (2 * uniform(random) - 1)
        return
    if uniform(random) < DISPATCH.end_share:
        place = min(count - 1, int(-DISPATCH.end_places * math.log(1 - uniform(random))))
        place = place if pick(random, 0, 2) else count - 1 - place
    reach = count if uniform(random) < DISPATCH.far_share else DISPATCH.near
    one, other = queue[place], queue[pick(random, max(0, place - reach), min(count, place + reach + 1))]
    kind = pick(random, 0, 4)
    for ends in end:
        if kind == 0:
            ends[one] = ends[other] + 0.01 * works.usual_time
        elif kind == 1:
            ends[other] = ends[one] + 0.01 * works.usual_time
        else:
            ends[one], ends[other] = ends[other], ends[one]


@compiled
def anneal_passes(
    works: Works, plans: Plans, random: Random, halt: Halt, temperature: float, passes: int
) -> int:
    """Make about so many passes, and return how many. A present plan with no makespan is only a start."""
    made = 0
    while made < passes and not (halt[0] and plans.makespan[BEST] < math.inf):
        present = wide(plans.present[0])
        source, target = (present + 1) % BEST, (present + 2) % BEST
        _copy_plan(plans, present, source)
        is_start = plans.makespan[present] == math.inf
        if not is_start:
            _disturb(works, plans, source, random)
        allowed = plans.makespan[present] - temperature * math.log(1 - uniform(random))
        for number in range(DISPATCH.passes):
            haste = 0.0 if is_start else uniform(random) + (0.0 if number else 0.5)
            _make_pass(works, plans, source, target, haste)
            source, target, made = target, source, made + 1
            if not allowed < plans.makespan[source] <= allowed + DISPATCH.hopeless * works.usual_time:
                break
        if plans.makespan[source] <= allowed:
            plans.present[0] = source
            if plans.makespan[source] < plans.makespan[BEST]:
                _copy_plan(plans, source, BEST)
    return made
