"""The heads and tails of the current sequence. Only those that a change outdated are computed again."""

from ...._native.jit import inlined
from ...._native.lanes import Row
from .rules import advance, finish_of, lateness, rank, rank_tardiness, retreat
from .state import (
    Recipe,
    Shop,
    State,
    cleaning_of,
    floats_at,
    head_at,
    product_at,
    recipe_in,
    recipe_row,
    shop_of,
    tail_at,
    tardiness_at,
)
from .variants import Variant, row_at


@inlined
def _packed_recipe(shop: Shop, state: State, product: int) -> Recipe:
    """A recipe whose first lanes are its scenarios, which lie side by side in the table."""
    variant = shop.variant
    durations = row_at(variant, state.recipes, variant.scenarios).crisp.narrow + product * state.recipe_cells
    return Recipe(durations, recipe_in(shop, recipe_row(variant, state, product), 1).limits.narrow.spread)


@inlined
def _pack(shop: Shop, path: Row, packed: Row) -> None:
    for slot in range(1 + shop.variant.stage_slots * shop.stages):
        for lane in range(shop.variant.scenarios):
            (packed + lane).one[slot] = path.crisp.one[slot * shop.variant.scenarios + lane]


@inlined
def _unpack(shop: Shop, packed: Row, path: Row) -> None:
    for slot in range(1 + shop.variant.stage_slots * shop.stages):
        for lane in range(shop.variant.scenarios):
            path.crisp.one[slot * shop.variant.scenarios + lane] = (packed + lane).one[slot]


def refresh(variant: Variant, state: State, last_head: int, first_tail: int) -> None:
    """Make the heads valid up to one position, and the tails from another.

    There is only one sequence, so the scenarios take the lanes.
    """
    shop, packed = shop_of(variant, state), row_at(variant, state.packed, 8).crisp.narrow
    for k in range(state.valid_heads, last_head):
        product, head = product_at(state, k), head_at(variant, state, k)
        if k == state.valid_heads:
            _pack(shop, head, packed)
        cleaning = cleaning_of(variant, state, k - 1, k).narrow.spread
        advance(shop, packed, cleaning, _packed_recipe(shop, state, product), packed)
        _unpack(shop, packed, head + 1)
        if shop.dues:
            late = lateness(
                shop, (head + 1).spread, recipe_in(shop, recipe_row(variant, state, product).spread, 1)
            )
            priority, before = floats_at(variant, state.priority) + product, tardiness_at(variant, state, k)
            (before + 1).one[0] = before.spread[0] + late * priority.spread[0]
    for k in range(state.size - state.valid_tails - 1, first_tail - 1, -1):
        tail = tail_at(variant, state, k)
        if k == state.size - state.valid_tails - 1:
            _pack(shop, tail + 1, packed)
        cleaning = cleaning_of(variant, state, k, k + 1).narrow.spread
        retreat(shop, packed, cleaning, _packed_recipe(shop, state, product_at(state, k)), packed)
        _unpack(shop, packed, tail)


def score(variant: Variant, state: State) -> None:
    """Write the objective of the sequence to scores[0]. Every head must be valid."""
    makespan = finish_of(shop_of(variant, state), head_at(variant, state, state.size).spread)
    tardiness = tardiness_at(variant, state, state.size).spread[0]
    floats_at(variant, state.scores)[0] = rank(variant, state, makespan) + rank_tardiness(state, tardiness)
