"""Random changes to the unit orders of any plant, placed by the times of the present plan."""

import math
from typing import NamedTuple

import numpy as np

from ...._model.data.calendars import Closed, fitted_start
from ...._model.data.changeovers import UnitCleaning, changeover
from ...._model.data.checks import Flags
from ...._model.timing.links import wide
from ...._native.jit import Floats, Order, inlined, step
from ...._native.random import Random, pick, uniform
from .queues import Queues, exchange, insert, remove


class EditParameters(NamedTuple):
    # The shares of the edits, added up: move one operation; exchange two; exchange two products on all stages
    # before or after one; move a product; exchange two products. The rest exchange the ends of two queues.
    shares: tuple[float, float, float, float, float] = (0.2, 0.38, 0.58, 0.78, 0.94)
    # The share of products that move anywhere. The others stay within `near` places, and fit more often.
    far_share: float = 0.3
    near: int = 4
    # In choosing a unit, a delay counts this much against the time that the unit would work and be cleaned.
    delay_weight: float = 0.5
    # Noise in that choice, and in a product's new time, as a share of its duration.
    noise: float = 0.25


EDITS = EditParameters()
UNTOUCHED = np.iinfo(np.int32).max


class Editor(NamedTuple):
    queues: Queues
    # By unit: the first place that an edit has changed, and how many operations have begun there.
    changed_from: Order
    begun: Order
    # The products with operations that have not begun, by their first start.
    products: Order
    # By operation, in the present plan.
    start: Floats
    end: Floats
    is_open: Flags
    first_unit: Order
    # By product and unit.
    may_take: Flags
    durations: Floats
    cleaning: UnitCleaning
    closed: Closed


@inlined
def _touch(editor: Editor, unit: int, place: int) -> None:
    editor.changed_from[unit] = min(editor.changed_from[unit], place)


@inlined
def _remove(editor: Editor, operation: int) -> None:
    _touch(editor, editor.queues.unit[operation], editor.queues.place[operation])
    remove(editor.queues, operation)


@inlined
def _insert(editor: Editor, operation: int, unit: int, place: int) -> None:
    _touch(editor, unit, place)
    insert(editor.queues, operation, unit, place)


@inlined
def _place_at(editor: Editor, unit: int, time: float) -> int:
    """The place behind the operations that are half done by a time."""
    place, queue = wide(editor.begun[unit]), editor.queues.operation[unit]
    while (
        place < editor.queues.length[unit]
        and editor.start[queue[place]] + editor.end[queue[place]] < 2 * time
    ):
        place += 1
    return place


@step
def _refit(editor: Editor, random: Random, operation: int, time: float) -> float:
    """Move an operation to the unit that has most room for it from `time` on. Return about when it ends."""
    queues, cleaning, stages = editor.queues, editor.cleaning, len(editor.first_unit) - 1
    product, stage = divmod(operation, stages)
    family, least, its_end = wide(cleaning.family[product]), math.inf, time
    chosen, its_place = wide(queues.unit[operation]), wide(queues.place[operation])
    _remove(editor, operation)
    for unit in range(wide(editor.first_unit[stage]), wide(editor.first_unit[stage + 1])):
        if not editor.may_take[product, unit]:
            continue
        duration = editor.durations[product, unit]
        opens = fitted_start(editor.closed, editor.closed.calendar[unit], time, 0.0, duration)
        place, made, free = (
            _place_at(editor, unit, opens + duration / 2),
            wide(cleaning.last_family[unit]),
            0.0,
        )
        if place:
            ahead = queues.operation[unit, place - 1]
            made, free = wide(cleaning.family[ahead // stages]), editor.end[ahead]
        added = changeover(cleaning, unit, made, family)
        start = max(opens, free + added)
        delay = start - time
        if place < queues.length[unit]:
            behind = queues.operation[unit, place]
            following = wide(cleaning.family[behind // stages])
            after = changeover(cleaning, unit, family, following)
            added += after - changeover(cleaning, unit, made, following)
            delay += max(0.0, start + duration + after - editor.start[behind])
        key = duration * (1 + EDITS.noise * uniform(random)) + added + EDITS.delay_weight * delay
        if key < least:
            least, chosen, its_place, its_end = key, unit, place, (opens + start) / 2 + duration
    _insert(editor, operation, chosen, its_place)
    return its_end


@inlined
def _time_on(editor: Editor, product: int, stage: int) -> float:
    """When a product starts a stage, or passes it."""
    first = product * (len(editor.first_unit) - 1)
    for operation in range(first + stage, first - 1, -1):
        if editor.queues.unit[operation] >= 0:
            return float(editor.start[operation] if operation == first + stage else editor.end[operation])
    while editor.queues.unit[first] < 0:
        first += 1
    return float(editor.start[first])


@inlined
def _exchange_products(editor: Editor, random: Random, one: int, other: int, first: int, stop: int) -> None:
    """On some stages each takes the other's place or, where it may not, the other's time."""
    queues, stages = editor.queues, len(editor.first_unit) - 1
    for stage in range(first, stop):
        own, its = one * stages + stage, other * stages + stage
        both_open = editor.is_open[own] and editor.is_open[its]
        if both_open and editor.may_take[one, queues.unit[its]] and editor.may_take[other, queues.unit[own]]:
            for operation in (own, its):
                _touch(editor, queues.unit[operation], queues.place[operation])
            exchange(queues, own, its)
            continue
        for operation, partner in ((own, other), (its, one)):
            if editor.is_open[operation]:
                _refit(editor, random, operation, _time_on(editor, partner, stage))


@inlined
def _move_product(editor: Editor, random: Random, product: int, beside: int) -> None:
    stages, time = len(editor.first_unit) - 1, -math.inf
    for stage in range(stages):
        operation = product * stages + stage
        if editor.is_open[operation]:
            if time == -math.inf:
                shift = (
                    EDITS.noise
                    * (2 * uniform(random) - 1)
                    * (editor.end[operation] - editor.start[operation])
                )
                time = _time_on(editor, beside, stage) + shift
            time = _refit(editor, random, operation, time)


@inlined
def _exchange_ends(editor: Editor, operation: int, unit: int, place: int) -> None:
    """The operation and those behind it go to another unit, and that unit's from `place` on come over."""
    queues, stages = editor.queues, len(editor.first_unit) - 1
    own, own_place = wide(queues.unit[operation]), wide(queues.place[operation])
    going, coming = queues.length[own] - own_place, queues.length[unit] - place
    for source, start, target, count in ((own, own_place, unit, going), (unit, place, own, coming)):
        for moving in queues.operation[source, start : start + count]:
            if not editor.may_take[moving // stages, target]:
                return
    for source, start, target, count in ((own, own_place, unit, going), (unit, place, own, coming)):
        for _ in range(count):
            moving = wide(queues.operation[source, start])
            _remove(editor, moving)
            _insert(editor, moving, target, wide(queues.length[target]))


@step
def edit(editor: Editor, random: Random) -> None:
    """Make one random change, which may be none."""
    queues, stages, count = editor.queues, len(editor.first_unit) - 1, len(editor.products)
    position, stage, kind = pick(random, 0, count), pick(random, 0, stages), uniform(random)
    product = wide(editor.products[position])
    operation, unit = (
        product * stages + stage,
        pick(random, editor.first_unit[stage], editor.first_unit[stage + 1]),
    )
    if EDITS.shares[2] <= kind < EDITS.shares[4]:
        reach = count if uniform(random) < EDITS.far_share else EDITS.near
        other = wide(
            editor.products[pick(random, max(0, position - reach), min(count, position + reach + 1))]
        )
        if kind < EDITS.shares[3] or other == product:
            _move_product(editor, random, product, other)
        else:
            _exchange_products(editor, random, product, other, 0, stages)
        return
    if not (editor.is_open[operation] and editor.may_take[product, unit]):
        return
    place = _place_at(editor, unit, (editor.start[operation] + editor.end[operation]) / 2) + pick(
        random, -1, 2
    )
    place, is_own = max(editor.begun[unit], min(place, queues.length[unit])), unit == queues.unit[operation]
    if kind < EDITS.shares[0]:
        _remove(editor, operation)
        _insert(editor, operation, unit, min(place, queues.length[unit]))
    elif kind >= EDITS.shares[4]:
        if not is_own:
            _exchange_ends(editor, operation, unit, place)
    elif place < queues.length[unit] and queues.operation[unit, place] != operation:
        first, stop = stage, stage + 1
        if kind >= EDITS.shares[1]:
            first, stop = (first, stages) if uniform(random) < 0.5 else (0, stop)
        _exchange_products(editor, random, product, queues.operation[unit, place] // stages, first, stop)
