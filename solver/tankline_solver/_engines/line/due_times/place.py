"""Rank every place for the first waiting product, when products have due times."""

from ..kernel.place import cleaning_around, waiting_product, write_places
from ..kernel.rules import advance, charge_in, lateness
from ..kernel.state import (
    RUNNING,
    LineState,
    floats_at,
    head_at,
    head_cost_at,
    line_of,
    recipe_in,
    recipe_row,
    scratch,
)
from ..kernel.variants import Variant
from .lineup import final_score, line_up, run


def place(variant: Variant, state: LineState, low: int, high: int) -> None:
    """Write the objective and the key with the product at k, from low to high, to scores[k] and keys[k]."""
    line, product = line_of(variant, state), waiting_product(state)
    recipe = recipe_in(line, recipe_row(variant, state, product).spread, 1)
    priority = (floats_at(variant, state.priority) + product).spread[0]
    running = scratch(variant, state, RUNNING)
    line_up(line, state, low, state.size + variant.lanes)
    for k in range(low, high + 1, variant.lanes):
        before, after = cleaning_around(line, state, k)
        advance(line, head_at(variant, state, k), before, recipe, running)
        costs = head_cost_at(variant, state, k)[0] + lateness(line, running, recipe) * priority
        if line.has_charges:
            costs = costs + charge_in(line, state, before)
        write_places(
            variant, state, k, final_score(line, state, run(line, state, k, state.size, after, costs))
        )
