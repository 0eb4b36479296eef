"""The heads and tails of the current sequence. Only those that a change outdated are computed again."""

from ...._native.jit import inlined
from ...._native.lanes import Row
from ...._native.variants import row_at
from .rules import advance, charge_in, finish_of, lateness, mean_of, rank, retreat
from .state import (
    Line,
    LineState,
    Recipe,
    cleaning_of,
    floats_at,
    head_at,
    head_cost_at,
    line_of,
    product_at,
    recipe_in,
    recipe_row,
    tail_at,
    tail_cost_at,
)
from .variants import Variant


@inlined
def _packed_recipe(line: Line, state: LineState, product: int) -> Recipe:
    """A recipe whose first lanes are its scenarios, which lie side by side in the table."""
    variant = line.variant
    durations = row_at(variant, state.recipes, variant.scenarios).crisp.narrow + product * state.recipe_cells
    return Recipe(durations, recipe_in(line, recipe_row(variant, state, product), 1).limits.narrow.spread)


@inlined
def _pack(line: Line, path: Row, packed: Row) -> None:
    for slot in range(1 + line.variant.stage_slots * line.stages):
        for lane in range(line.variant.scenarios):
            (packed + lane).one[slot] = path.crisp.one[slot * line.variant.scenarios + lane]


@inlined
def _unpack(line: Line, packed: Row, path: Row) -> None:
    for slot in range(1 + line.variant.stage_slots * line.stages):
        for lane in range(line.variant.scenarios):
            path.crisp.one[slot * line.variant.scenarios + lane] = (packed + lane).one[slot]


def refresh(variant: Variant, state: LineState, last_head: int, first_tail: int) -> None:
    """Make the heads valid up to one position, and the tails from another.

    There is only one sequence, so the scenarios take the lanes.
    """
    line, packed = line_of(variant, state), row_at(variant, state.packed, 8).crisp.narrow
    for k in range(state.valid_heads, last_head):
        product, head = product_at(state, k), head_at(variant, state, k)
        if k == state.valid_heads:
            _pack(line, head, packed)
        cleaning = cleaning_of(variant, state, k - 1, k).narrow.spread
        advance(line, packed, cleaning, _packed_recipe(line, state, product), packed)
        _unpack(line, packed, head + 1)
        if state.has_due_times or line.has_charges:
            cost = head_cost_at(variant, state, k).spread[0]
            if state.has_due_times:
                recipe = recipe_in(line, recipe_row(variant, state, product).spread, 1)
                priority = (floats_at(variant, state.priority) + product).spread[0]
                cost = cost + lateness(line, (head + 1).spread, recipe) * priority
            if line.has_charges:
                cost = cost + charge_in(line, state, cleaning_of(variant, state, k - 1, k).spread)
            head_cost_at(variant, state, k + 1).one[0] = cost
    for k in range(state.size - state.valid_tails - 1, first_tail - 1, -1):
        tail = tail_at(variant, state, k)
        if k == state.size - state.valid_tails - 1:
            _pack(line, tail + 1, packed)
        cleaning = cleaning_of(variant, state, k, k + 1).narrow.spread
        retreat(line, packed, cleaning, _packed_recipe(line, state, product_at(state, k)), packed)
        _unpack(line, packed, tail)
        if line.has_charges:
            charge = charge_in(line, state, cleaning_of(variant, state, k, k + 1).spread)
            tail_cost_at(variant, state, k).one[0] = tail_cost_at(variant, state, k + 1).spread[0] + charge


def score(variant: Variant, state: LineState) -> None:
    """Write the objective of the sequence to scores[0]. Every head must be valid."""
    makespan = finish_of(line_of(variant, state), head_at(variant, state, state.size).spread)
    costs = head_cost_at(variant, state, state.size).spread[0]
    floats_at(variant, state.scores)[0] = rank(variant, state, makespan) + mean_of(variant, costs)
    state.is_lined_up = False
