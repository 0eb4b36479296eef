"""The heads and tails of the current sequence. Only those that a change outdated are computed again."""

from .rules import advance, rank, rank_tardiness, retreat
from .state import TARDINESS, Recipe, State, cleaning_of, head_at, product_at, recipe_of, shop_of, tail_at
from .variants import Variant, row_at


def refresh(variant: Variant, state: State, last_head: int, first_tail: int) -> None:
    """Make the heads valid up to one position, and the tails from another."""
    shop = shop_of(variant, state)
    for k in range(state.valid_heads, last_head):
        product = product_at(state, k)
        durations, limits = recipe_of(variant, state, product)
        cleaning, head = (
            cleaning_of(variant, state, product_at(state, k - 1), product),
            head_at(variant, state, k),
        )
        advance(shop, head.one, cleaning.one, Recipe(durations.one, limits.one), (head + 1).one)
    for k in range(state.size - state.valid_tails - 1, first_tail - 1, -1):
        product = product_at(state, k)
        durations, limits = recipe_of(variant, state, product)
        cleaning, tail = (
            cleaning_of(variant, state, product, product_at(state, k + 1)),
            tail_at(variant, state, k),
        )
        retreat(shop, (tail + 1).one, cleaning.one, Recipe(durations.one, limits.one), tail.one)


def score(variant: Variant, state: State) -> None:
    """Write the objective of the sequence to scores[0]. Every head must be valid."""
    head = head_at(variant, state, state.size).spread
    value = rank(variant, state, head[1 + variant.stage_slots * (state.stages - 1)])
    row_at(variant, state.scores, 0).floats[0] = value + rank_tardiness(state, head[TARDINESS])
