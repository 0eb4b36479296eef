"""Rank every move of several neighbouring blocks of products at once.

Lane i takes out the block that starts at `first + i`. To move it right, the lane starts from the
shared head at the block's old place and goes on without it, meeting the shared tail at each new place.
Moving left is the mirror image. So all lanes pass the same product at the same time, no lane repeats
what the sequence has in common, and a lane's whole state is one row, which stays in the L1 cache.
"""

import math
from typing import NamedTuple

from ...._native.jit import inlined
from ...._native.lanes import Row, Times, filled, if_less, with_lane
from .gather import OWN, forget_cleaning, gather_between, gather_recipes, recall_cleaning
from .rules import advance, charge_in, join, rank, retreat
from .state import (
    BETWEEN,
    BLOCKS,
    CHARGE_CELLS,
    RUNNING,
    TRIAL,
    Line,
    LineState,
    Recipe,
    cleaning_of,
    copy_slots,
    family_at,
    floats_at,
    head_at,
    head_cost_at,
    line_of,
    next_noise,
    product_at,
    recipe_in,
    recipe_row,
    scratch,
    tail_at,
    tail_cost_at,
)
from .variants import Variant


class Best(NamedTuple):
    """Each lane's best move so far. `key` is its score less the temperature times Gumbel noise.

    The least key is a draw from the Boltzmann distribution over the lane's moves.
    """

    key: Times
    score: Times
    place: Times


@inlined
def _block_recipe(line: Line, state: LineState, member: int) -> Recipe:
    """The recipe of one member of each lane's block."""
    return recipe_in(line, scratch(line.variant, state, BLOCKS + 2 * member), line.variant.lanes)


@inlined
def _block_cleaning(variant: Variant, state: LineState, member: int) -> Row:
    """The cleaning before one member of each lane's block."""
    return scratch(variant, state, BLOCKS + 2 * member + 1).crisp


@inlined
def _cleaning_cells(line: Line) -> int:
    """As in the state, which would have to be read again after every store."""
    return line.stages + CHARGE_CELLS * line.has_charges


@inlined
def _load_blocks(line: Line, state: LineState, first: int, length: int) -> None:
    variant = line.variant
    for member in range(length):
        gather_recipes(
            variant, state, first + member, _block_recipe(line, state, member).durations, variant.lanes
        )
        if line.has_changeovers and member:
            inner = _block_cleaning(variant, state, member)
            gather_between(variant, state, first + member - 1, first + member, inner, variant.lanes)
    if line.has_changeovers:
        forget_cleaning(state)


@inlined
def _keep_better(variant: Variant, state: LineState, best: Best, score: Times, place: int) -> Best:
    key = score - next_noise(variant, state)[0] * state.temperature
    return Best(
        if_less(key, best.key, key, best.key),
        if_less(key, best.key, score, best.score),
        if_less(key, best.key, place, best.place),
    )


@inlined
def _start_lane(line: Line, state: LineState, lane: int, path: Row, gap_before: int, gap_after: int) -> None:
    """Give a lane its column of `path`, and the cleaning across the gap that its block leaves."""
    variant = line.variant
    running, between = scratch(variant, state, RUNNING), scratch(variant, state, BETWEEN).crisp
    for slot in range(1 + variant.stage_slots * line.stages):
        running[slot] = with_lane(running[slot], lane, path[slot])
    if line.has_changeovers:
        across = cleaning_of(variant, state, gap_before, gap_after).spread
        for j in range(_cleaning_cells(line)):
            between[j] = with_lane(between[j], lane, across[j])


@inlined
def _scan(line: Line, state: LineState, first: int, count: int, length: int, low: int, high: int) -> None:
    variant = line.variant
    _load_blocks(line, state, first, length)
    running, trial = scratch(variant, state, RUNNING), scratch(variant, state, TRIAL)
    before = after = between = scratch(variant, state, BETWEEN).crisp
    ramp, last = floats_at(variant, state.ramp), length - 1
    lanes, none = ramp[0], filled(ramp, math.inf)
    best = Best(none, none, lanes + first)
    # The charges within each lane's block, and those on its side of the product that it passes.
    inner = charged = filled(ramp, 0)
    if line.has_charges:
        for member in range(1, length):
            inner = inner + charge_in(line, state, _block_cleaning(variant, state, member))

    for k in range(first + length, high):
        lane, passed = k - length - first, recipe_row(variant, state, product_at(state, k))
        if line.has_changeovers:
            copy_slots(cleaning_of(variant, state, k - 1, k).spread, between, _cleaning_cells(line))
            before = recall_cleaning(variant, state, family_at(state, k), OWN, first)
            after = recall_cleaning(variant, state, OWN, family_at(state, k + 1), first + last)
        if lane < count:
            _start_lane(line, state, lane, head_at(variant, state, first), k - length - 1, k)
        advance(line, running, between, recipe_in(line, passed.spread, 1), running)
        head, cleaning = running, before
        for member in range(last):
            advance(line, head, cleaning, _block_recipe(line, state, member), trial)
            head, cleaning = trial, _block_cleaning(variant, state, member + 1)
        tail = tail_at(variant, state, k + 1).spread
        makespan = join(line, head, cleaning, _block_recipe(line, state, last), after, tail)
        value = rank(variant, state, makespan)
        if line.has_charges:
            if lane < count:
                charged = with_lane(charged, lane, head_cost_at(variant, state, first).crisp[0])
            charged = charged + charge_in(line, state, between)
            around = charge_in(line, state, before) + inner + charge_in(line, state, after)
            value = value + charged + around + tail_cost_at(variant, state, k + 1).spread[0]
        best = _keep_better(variant, state, best, if_less(lane, lanes, none, value), k - last)

    for k in range(first + count - 2, low - 1, -1):
        lane, passed = k + 1 - first, recipe_row(variant, state, product_at(state, k))
        if line.has_changeovers:
            copy_slots(cleaning_of(variant, state, k, k + 1).spread, between, _cleaning_cells(line))
            before = recall_cleaning(variant, state, family_at(state, k - 1), OWN, first)
            after = recall_cleaning(variant, state, OWN, family_at(state, k), first + last)
        if lane >= 0:
            _start_lane(line, state, lane, tail_at(variant, state, first + length), k, k + 1 + length)
        retreat(line, running, between, recipe_in(line, passed.spread, 1), running)
        tail_lanes, cleaning = running, after
        for member in range(last, 0, -1):
            retreat(line, tail_lanes, cleaning, _block_recipe(line, state, member), trial)
            tail_lanes, cleaning = trial, _block_cleaning(variant, state, member)
        shared = head_at(variant, state, k).spread
        makespan = join(line, shared, before, _block_recipe(line, state, 0), cleaning, tail_lanes)
        value = rank(variant, state, makespan)
        if line.has_charges:
            if lane >= 0:
                charged = with_lane(charged, lane, tail_cost_at(variant, state, first + length)[0])
            charged = charged + charge_in(line, state, between)
            around = charge_in(line, state, before) + inner + charge_in(line, state, after)
            value = value + charged + around + head_cost_at(variant, state, k).crisp.spread[0]
        best = _keep_better(variant, state, best, if_less(lanes, lane, none, value), k)

    floats_at(variant, state.keys)[0] = best.key
    floats_at(variant, state.scores)[0] = best.score
    floats_at(variant, state.places)[0] = best.place


def scan(
    variant: Variant, state: LineState, first: int, count: int, length: int, low: int, high: int
) -> None:
    """Write each block's best other place within [low, high), with its objective and its key."""
    line = line_of(variant, state)
    # A copy for each case takes the tests for changeovers and charges out of the loops, and saves a quarter.
    if line.has_charges:
        charged = Line(variant, line.stages, line.storage, has_changeovers=True, has_charges=True)
        _scan(charged, state, first, count, length, low, high)
    elif line.has_changeovers:
        cleaned = Line(variant, line.stages, line.storage, has_changeovers=True, has_charges=False)
        _scan(cleaned, state, first, count, length, low, high)
    else:
        plain = Line(variant, line.stages, line.storage, has_changeovers=False, has_charges=False)
        _scan(plain, state, first, count, length, low, high)
