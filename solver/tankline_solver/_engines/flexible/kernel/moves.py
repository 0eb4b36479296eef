"""Annealing's moves. Each lane tries one, and all of them begin at the same position.

That position sweeps along the sequence, so the head is never worked out anew but at the start of a sweep.
"""

import math

from ...._native.jit import inlined, step
from ...._native.random import pick, uniform
from ...._native.records import Pointer, integers_at, singles_at, words_at
from .heads import apply_choice, start_lanes
from .running import rank, run
from .state import BARRED, FAMILY, FlexibleState, unit_cell
from .variants import Variant

# What is kept of each lane's move: the end of what it changes, and the operation with a new choice, or -1.
STOP, OPERATION, CHOICE, MOVE_CELLS = range(4)


@inlined
def _family_at(state: FlexibleState, position: int) -> float:
    return float(
        singles_at(state.recipes)[integers_at(state.sequence)[position] * state.recipe_cells + FAMILY]
    )


@inlined
def _other_position(state: FlexibleState, random: Pointer, first: int) -> int:
    reach = state.reach if uniform(random) < state.far_share else state.near
    return pick(random, first + 1, min(state.size, first + 1 + reach))


@inlined
def _put(state: FlexibleState, lane: int, place: int, start: int, length: int) -> None:
    """Put a stretch of the sequence at a place in one lane."""
    for k in range(length):
        singles_at(state.lineup)[(place + k) * state.lanes + lane] = integers_at(state.sequence)[start + k]


@step
def _reorder(state: FlexibleState, random: Pointer, lane: int, first: int) -> int:
    """Exchange a block at `first` with a later one, and return where that ended. Either may be empty."""
    swaps, moves_back = uniform(random) < state.swap_share, uniform(random) < 0.5
    other = _other_position(state, random, first)
    if uniform(random) < state.family_share:
        # Look for a neighbour of the same family, which needs little cleaning.
        beside = first - 1 if (swaps or not moves_back) and first > 0 else first
        for _ in range(state.near):
            if _family_at(state, other) != _family_at(state, beside):
                other = _other_position(state, random, first)
    front = back = 1
    if uniform(random) < state.block_share:
        front = back = pick(random, 2, state.longest_block + 1)
        if uniform(random) < 0.5:
            back = pick(random, 1, state.longest_block + 1)
    front, back = min(front, other - first), min(back, state.size - other)
    if not swaps and moves_back:
        other, back = other + 1, 0
    elif not swaps:
        front = 0
    between = other - first - front
    _put(state, lane, first, other, back)
    _put(state, lane, first + back, first + front, between)
    _put(state, lane, first + back + between, first, front)
    return other + back


@step
def _overrule(state: FlexibleState, random: Pointer, lane: int, first: int) -> None:
    """Give the lane's first product another choice of unit on one stage, in a spare recipe."""
    move, lineup = integers_at(state.moves + 4 * MOVE_CELLS * lane), singles_at(state.lineup)
    product, cells, first_unit = (
        int(lineup[first * state.lanes + lane]),
        state.recipe_cells,
        integers_at(state.first_unit),
    )
    for _ in range(state.near):
        stage = pick(random, 0, state.stages)
        operation, units = product * state.stages + stage, first_unit[stage + 1] - first_unit[stage]
        choice, present = pick(random, 1, units + 1), integers_at(state.choices)[operation]
        cell = product * cells + unit_cell(stage, first_unit[stage] + choice - 1) + BARRED
        if present or (units > 1 and not singles_at(state.plant_recipes)[cell]):
            choice, spare = 0 if present else choice, state.products + lane
            for cell in range(cells):
                singles_at(state.recipes)[spare * cells + cell] = singles_at(state.recipes)[
                    product * cells + cell
                ]
            apply_choice(state, product, spare, stage, choice)
            lineup[first * state.lanes + lane], move[OPERATION], move[CHOICE] = spare, operation, choice
            return


@inlined
def _take(state: FlexibleState, lane: int, first: int) -> None:
    move, sequence = integers_at(state.moves + 4 * MOVE_CELLS * lane), integers_at(state.sequence)
    for position in range(first, move[STOP]):
        sequence[position] = int(singles_at(state.lineup)[position * state.lanes + lane])
    if move[OPERATION] >= 0:
        product, stage = divmod(int(move[OPERATION]), state.stages)
        sequence[first] = product
        integers_at(state.choices)[move[OPERATION]] = integers_at(state.applied)[move[OPERATION]] = move[
            CHOICE
        ]
        apply_choice(state, product, product, stage, int(move[CHOICE]))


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
    start = start_lanes(variant, state, first)
    for lane in range(variant.lanes):
        move = integers_at(state.moves + 4 * MOVE_CELLS * lane)
        move[STOP], move[OPERATION] = first + 1, -1
        overrules = uniform(random) < state.choice_share or first == state.size - 1
        if not overrules:
            move[STOP] = _reorder(state, random, lane, first)
        else:
            _overrule(state, random, lane, first)
    run(variant, state, state.running, start, state.size)
    rank(variant, state, state.running, 0)
    lane, before = _accepted(state, random), state.guide
    if lane >= 0:
        _take(state, lane, first)
        state.value, state.guide = scores[lane], guides[lane]
    scores[0], guides[0] = state.value, state.guide - before
