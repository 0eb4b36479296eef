"""Rank every move of several neighbouring blocks of products at once.

Lane i takes out the block that starts at `first + i`. To move it right, the lane starts from the
shared head at the block's old place and goes on without it, meeting the shared tail at each new place.
Moving left is the mirror image. So all lanes pass the same product at the same time, no lane repeats
what the sequence has in common, and a lane's whole state is one row, which stays in the L1 cache.
"""

import math
from typing import NamedTuple

from .._jit import inlined
from .gather import gather_cleaning
from .lanes import Row, Times, filled, if_less
from .rules import advance, join, rank, retreat
from .state import (
    AFTER,
    BEFORE,
    BETWEEN,
    BLOCKS,
    RUNNING,
    TRIAL,
    Recipe,
    Shop,
    State,
    cleaning_of,
    copy_slots,
    head_at,
    product_at,
    recipe_of,
    scratch,
    shop_of,
    tail_at,
)
from .variants import Variant, row_at


class Best(NamedTuple):
    """Each lane's best move so far. `key` is its score with the jitter that breaks ties."""

    key: Times
    score: Times
    place: Times


@inlined
def _block_recipe(variant: Variant, state: State, member: int) -> Recipe:
    """The recipe of one member of each lane's block."""
    return Recipe(
        scratch(variant, state, BLOCKS + 3 * member), scratch(variant, state, BLOCKS + 3 * member + 1).crisp
    )


@inlined
def _block_cleaning(variant: Variant, state: State, member: int) -> Row:
    """The cleaning before one member of each lane's block."""
    return scratch(variant, state, BLOCKS + 3 * member + 2).crisp


@inlined
def _load_blocks(shop: Shop, state: State, first: int, count: int, length: int) -> None:
    variant = shop.variant
    for member in range(length):
        durations, limits = _block_recipe(variant, state, member)
        for lane in range(count):
            recipe = recipe_of(variant, state, product_at(state, first + member + lane))
            copy_slots(recipe.durations.one, (durations + lane).one, shop.stages * variant.durations)
            if not variant.whole:
                copy_slots(recipe.limits.one, (limits + lane).one, shop.stages + 3)
        if shop.cleans and member:
            gather_cleaning(
                shop, state, first + member - 1, 1, first + member, 1, _block_cleaning(variant, state, member)
            )


@inlined
def _keep_better(state: State, best: Best, score: Times, place: int) -> Best:
    state.noise = state.noise * 6364136223846793005 + 1442695040888963407
    key = score + (state.noise >> 40 & 0xFFFFFF) * (state.jitter / 0x1000000)
    return Best(
        if_less(key, best.key, key, best.key),
        if_less(key, best.key, score, best.score),
        if_less(key, best.key, place, best.place),
    )


@inlined
def _start_lane(shop: Shop, state: State, lane: int, path: Row, gap_before: int, gap_after: int) -> None:
    """Give a lane the head or tail at its block's old place, and the cleaning across the gap there."""
    variant = shop.variant
    copy_slots(path.one, (scratch(variant, state, RUNNING) + lane).one, 1 + variant.stage_slots * shop.stages)
    if shop.cleans:
        across = cleaning_of(variant, state, product_at(state, gap_before), product_at(state, gap_after))
        copy_slots(across.one, (scratch(variant, state, BETWEEN).crisp + lane).one, shop.stages)


def scan(variant: Variant, state: State, first: int, count: int, length: int, low: int, high: int) -> None:
    """Write each block's best other place within [low, high) to `places`, and its objective to `scores`."""
    shop = shop_of(variant, state)
    _load_blocks(shop, state, first, count, length)
    running, trial = scratch(variant, state, RUNNING), scratch(variant, state, TRIAL)
    before, after = scratch(variant, state, BEFORE).crisp, scratch(variant, state, AFTER).crisp
    between, last = scratch(variant, state, BETWEEN).crisp, length - 1
    ramp = row_at(variant, state.ramp, 0).floats
    lanes, none = ramp[0], filled(ramp, math.inf)
    best = Best(none, none, lanes + first)

    for k in range(first + length, high):
        lane, product = k - length - first, product_at(state, k)
        if shop.cleans:
            copy_slots(
                cleaning_of(variant, state, product_at(state, k - 1), product).spread, between, shop.stages
            )
            gather_cleaning(shop, state, k, 0, first, 1, before)
            gather_cleaning(shop, state, first + last, 1, k + 1, 0, after)
        if lane < count:
            _start_lane(shop, state, lane, head_at(variant, state, first + lane), k - length - 1, k)
        durations, limits = recipe_of(variant, state, product)
        advance(shop, running, between, Recipe(durations.spread, limits.spread), running)
        head, cleaning = running, before
        for member in range(last):
            advance(shop, head, cleaning, _block_recipe(variant, state, member), trial)
            head, cleaning = trial, _block_cleaning(variant, state, member + 1)
        tail = tail_at(variant, state, k + 1).spread
        makespan = join(shop, head, cleaning, _block_recipe(variant, state, last), after, tail)
        best = _keep_better(state, best, if_less(lane, lanes, none, rank(variant, state, makespan)), k - last)

    for k in range(first + count - 2, low - 1, -1):
        lane, product = k + 1 - first, product_at(state, k)
        if shop.cleans:
            copy_slots(
                cleaning_of(variant, state, product, product_at(state, k + 1)).spread, between, shop.stages
            )
            gather_cleaning(shop, state, k - 1, 0, first, 1, before)
            gather_cleaning(shop, state, first + last, 1, k, 0, after)
        if lane >= 0:
            _start_lane(shop, state, lane, tail_at(variant, state, k + 1 + length), k, k + 1 + length)
        durations, limits = recipe_of(variant, state, product)
        retreat(shop, running, between, Recipe(durations.spread, limits.spread), running)
        tail_lanes, cleaning = running, after
        for member in range(last, 0, -1):
            retreat(shop, tail_lanes, cleaning, _block_recipe(variant, state, member), trial)
            tail_lanes, cleaning = trial, _block_cleaning(variant, state, member)
        shared = head_at(variant, state, k).spread
        makespan = join(shop, shared, before, _block_recipe(variant, state, 0), cleaning, tail_lanes)
        best = _keep_better(state, best, if_less(lanes, lane, none, rank(variant, state, makespan)), k)

    row_at(variant, state.scores, 0).floats[0] = best.score
    row_at(variant, state.places, 0).floats[0] = best.place
