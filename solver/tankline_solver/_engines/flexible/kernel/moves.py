"""Annealing's moves. Each lane tries one, and all of them begin at the same position.

That position sweeps along the sequence, so the head is never worked out anew but at the start of a sweep.
A product that moves takes the units that suit its new place, and the others keep theirs. If they all chose
again, every move would change the whole rest of the plan at random.
"""

import math
from typing import NamedTuple

from ...._native.jit import inlined, step
from ...._native.random import pick, uniform
from ...._native.records import Pointer, integers_at, singles_at, words_at
from .choices import choose, drop_choices, may_take, write_choice
from .heads import start_lanes
from .running import rank, run
from .state import FlexibleState
from .variants import Variant

# What is kept of each lane's move: the end of what it changes, and the stage with a new choice, or -1.
STOP, STAGE, CHOICE, MOVE_CELLS = range(4)


class Exchange(NamedTuple):
    """The `front` products at the first position change places with the `back` products at `other`."""

    front: int
    other: int
    back: int


@step
def _random_exchange(state: FlexibleState, random: Pointer, other: int) -> Exchange:
    front = back = 1
    if uniform(random) < state.block_share:
        front = back = pick(random, 2, state.longest_block + 1)
        if uniform(random) < 0.5:
            back = pick(random, 1, state.longest_block + 1)
    if uniform(random) < state.swap_share:
        return Exchange(front, other, back)
    return Exchange(front, other + 1, 0) if uniform(random) < 0.5 else Exchange(0, other, back)


@inlined
def _put(state: FlexibleState, lane: int, place: int, start: int, length: int, moves: bool) -> None:
    """Put a stretch of the sequence at a place in one lane, without its choices if it `moves`."""
    lineup, sequence, lanes, plain = (
        singles_at(state.lineup),
        integers_at(state.sequence),
        state.lanes,
        moves * state.products,
    )
    for k in range(length):
        lineup[(place + k) * lanes + lane] = sequence[start + k] + plain


@step
def _exchange(state: FlexibleState, lane: int, first: int, exchange: Exchange) -> int:
    """Return the end of what has changed."""
    other = exchange.other
    front, back = min(exchange.front, other - first), min(exchange.back, state.size - other)
    between = other - first - front
    _put(state, lane, first, other, back, True)
    _put(state, lane, first + back, first + front, between, False)
    _put(state, lane, first + back + between, first, front, True)
    return other + back


@step
def _overrule(state: FlexibleState, random: Pointer, lane: int, first: int) -> None:
    """Give the first product another choice of unit on one stage, in the lane's spare recipe."""
    move, first_unit = integers_at(state.moves + 4 * MOVE_CELLS * lane), integers_at(state.first_unit)
    product, cells, recipes = (
        int(integers_at(state.sequence)[first]),
        state.recipe_cells,
        singles_at(state.recipes),
    )
    for _ in range(state.stages):
        stage = pick(random, 0, state.stages)
        units, present = (
            first_unit[stage + 1] - first_unit[stage],
            integers_at(state.choices)[product * state.stages + stage],
        )
        choice = pick(random, 1, units + 1)
        if (
            units > 1
            and choice != present
            and may_take(state, product, stage, first_unit[stage] + choice - 1)
        ):
            if present and not integers_at(state.keeps_unit)[stage]:
                choice = 0
            spare = 2 * state.products + lane
            for cell in range(cells):
                recipes[spare * cells + cell] = recipes[product * cells + cell]
            write_choice(state, product, spare, stage, choice)
            singles_at(state.lineup)[first * state.lanes + lane], move[STAGE], move[CHOICE] = (
                spare,
                stage,
                choice,
            )
            return


@inlined
def _draw_moves(state: FlexibleState, random: Pointer, first: int) -> None:
    """Near moves are drawn one by one. Far ones differ only in their end, so lanes share the way there."""
    last = state.size - 1
    goes_far = last - first > state.lanes and uniform(random) < state.far_share
    stop = min(state.size, first + 1 + (state.reach if goes_far else state.near))
    end = max(first + 1, min(pick(random, first + 1, stop) - state.lanes // 2, state.size - state.lanes))
    far = _random_exchange(state, random, end)
    for lane in range(state.lanes):
        move = integers_at(state.moves + 4 * MOVE_CELLS * lane)
        move[STOP], move[STAGE] = first, -1
        if goes_far:
            move[STOP] = _exchange(state, lane, first, Exchange(far.front, far.other + lane, far.back))
        elif first == last or uniform(random) < state.choice_share:
            _overrule(state, random, lane, first)
        else:
            move[STOP] = _exchange(
                state, lane, first, _random_exchange(state, random, pick(random, first + 1, stop))
            )


@inlined
def _take(state: FlexibleState, lane: int, first: int) -> None:
    move, sequence = integers_at(state.moves + 4 * MOVE_CELLS * lane), integers_at(state.sequence)
    if move[STAGE] >= 0:
        choose(state, int(sequence[first]), int(move[STAGE]), int(move[CHOICE]))
    for position in range(first, move[STOP]):
        recipe = int(singles_at(state.lineup)[position * state.lanes + lane])
        sequence[position] = recipe % state.products
        if recipe >= state.products:
            drop_choices(state, recipe - state.products)


@inlined
def _accepted(state: FlexibleState, random: Pointer) -> int:
    """The lane with the best guide, if it passes Metropolis's test, or else one that changes nothing, or -1.

    Lanes that change nothing come last, since they would otherwise hide every move uphill.
    """
    guides, best, level = singles_at(state.keys), -1, -1
    lowest = state.guide - state.temperature * math.log(1 - uniform(random))
    for lane in range(state.lanes):
        if guides[lane] == state.guide:
            level = lane
        elif guides[lane] < lowest:
            best, lowest = lane, guides[lane]
    return best if best >= 0 else level


def vary(variant: Variant, state: FlexibleState) -> None:
    """Make one move or none. Write the score to scores[0], and the rise of the guide to keys[0]."""
    random, guides, scores = words_at(state.random), singles_at(state.keys), singles_at(state.scores)
    first = state.position = (
        state.position + 1 if state.pinned <= state.position + 1 < state.size else state.pinned
    )
    state.keeps_units = True
    start = start_lanes(variant, state, first)
    state.keeps_units = False
    _draw_moves(state, random, first)
    run(variant, state, state.running, start, state.size)
    rank(variant, state, state.running, 0)
    lane, before = _accepted(state, random), state.guide
    if lane >= 0:
        _take(state, lane, first)
        state.value, state.guide = scores[lane], guides[lane]
    scores[0], guides[0] = state.value, state.guide - before
