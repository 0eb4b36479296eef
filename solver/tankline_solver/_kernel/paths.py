"""The heads and tails of the current sequence. Only those that a change outdated are computed again."""

from .rules import advance, finish_of, lateness, rank, rank_tardiness, retreat
from .state import (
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
from .variants import Variant


def refresh(variant: Variant, state: State, last_head: int, first_tail: int) -> None:
    """Make the heads valid up to one position, and the tails from another."""
    shop = shop_of(variant, state)
    for k in range(state.valid_heads, last_head):
        product, head = product_at(state, k), head_at(variant, state, k)
        row, cleaning = recipe_row(variant, state, product), cleaning_of(variant, state, k - 1, k)
        advance(shop, head.one, cleaning.one, recipe_in(shop, row.one, 1), (head + 1).one)
        if shop.dues:
            late = lateness(shop, (head + 1).spread, recipe_in(shop, row.spread, 1))
            priority, before = floats_at(variant, state.priority) + product, tardiness_at(variant, state, k)
            (before + 1).one[0] = before.spread[0] + late * priority.spread[0]
    for k in range(state.size - state.valid_tails - 1, first_tail - 1, -1):
        row, tail = recipe_row(variant, state, product_at(state, k)), tail_at(variant, state, k)
        cleaning = cleaning_of(variant, state, k, k + 1)
        retreat(shop, (tail + 1).one, cleaning.one, recipe_in(shop, row.one, 1), tail.one)


def score(variant: Variant, state: State) -> None:
    """Write the objective of the sequence to scores[0]. Every head must be valid."""
    makespan = finish_of(shop_of(variant, state), head_at(variant, state, state.size).spread)
    tardiness = tardiness_at(variant, state, state.size).spread[0]
    floats_at(variant, state.scores)[0] = rank(variant, state, makespan) + rank_tardiness(state, tardiness)
