"""Rank every place for a block of waiting products, a different place in each lane."""

from .._jit import inlined
from .gather import gather_cleaning
from .lanes import Row, Times
from .rules import advance, join, rank, rank_tardiness
from .state import (
    AFTER,
    BEFORE,
    BETWEEN,
    RUNNING,
    TARDINESS,
    TRIAL,
    Recipe,
    Shop,
    State,
    cleaning_of,
    copy_slots,
    head_at,
    integers_at,
    product_at,
    recipe_of,
    scratch,
    shop_of,
    tail_at,
)
from .variants import Variant, row_at


@inlined
def _finish(shop: Shop, state: State, place: int, heads: Row, after: Row) -> Times:
    """Tardiness has no tails, so run the rest of the sequence. Lane i joins in at `place + i`."""
    variant = shop.variant
    running, between = scratch(variant, state, RUNNING), scratch(variant, state, BETWEEN).crisp
    for k in range(place, state.size + 1):
        lane, product = k - place, product_at(state, k)
        if shop.cleans:
            copy_slots(
                cleaning_of(variant, state, product_at(state, k - 1), product).spread, between, shop.stages
            )
        if lane < variant.lanes:
            copy_slots((heads + lane).one, (running + lane).one, 1 + variant.stage_slots * shop.stages)
            if shop.cleans:
                copy_slots((after + lane).one, (between + lane).one, shop.stages)
        if k < state.size:
            durations, limits = recipe_of(variant, state, product)
            advance(shop, running, between, Recipe(durations.spread, limits.spread), running)
    makespan = running[1 + variant.stage_slots * (shop.stages - 1)]
    return rank(variant, state, makespan) + rank_tardiness(state, running[TARDINESS])


def place(variant: Variant, state: State, length: int, low: int, high: int) -> None:
    """Write to scores[k] the objective with the first `length` waiting products at k, from low to high."""
    shop, sequence = shop_of(variant, state), integers_at(state.sequence)
    before, after = scratch(variant, state, BEFORE).crisp, scratch(variant, state, AFTER).crisp
    trial, scores = scratch(variant, state, TRIAL), row_at(variant, state.scores, 0).floats
    for k in range(low, high + 1, variant.lanes):
        if shop.cleans:
            gather_cleaning(shop, state, k - 1, 1, -2, 0, before)
            gather_cleaning(shop, state, -1 - length, 0, k, 1, after)
        heads = head_at(variant, state, k)
        for member in range(length):
            product = sequence[state.size + member]
            durations, limits = recipe_of(variant, state, product)
            recipe = Recipe(durations.spread, limits.spread)
            if shop.cleans and member:
                inner = cleaning_of(variant, state, sequence[state.size + member - 1], product)
                copy_slots(inner.spread, before, shop.stages)
            if shop.dues or member < length - 1:
                advance(shop, heads, before, recipe, trial)
                heads = trial
            else:
                makespan = join(shop, heads, before, recipe, after, tail_at(variant, state, k))
                (scores + k)[0] = rank(variant, state, makespan)
        if shop.dues:
            (scores + k)[0] = _finish(shop, state, k, trial, after)
