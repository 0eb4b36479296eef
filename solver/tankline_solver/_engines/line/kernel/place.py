"""Rank every place for the first waiting product, a different place in each lane."""

from ...._native.jit import inlined
from ...._native.lanes import Row, Times
from ...._native.records import as_int, integers_at
from ...._native.variants import row_at
from .gather import OWN, gather_cleaning, gather_recipes
from .rules import advance, finish_of, join, lateness, rank, rank_tardiness
from .state import (
    AFTER,
    BEFORE,
    RUNNING,
    SLACK,
    Line,
    LineState,
    floats_at,
    head_at,
    line_of,
    next_noise,
    product_at,
    recipe_in,
    recipe_row,
    scratch,
    tail_at,
    tardiness_at,
)
from .variants import Variant


@inlined
def _lineup(variant: Variant, state: LineState) -> tuple[Row, Row]:
    """The recipes by position, and the cleaning before each."""
    recipes = row_at(variant, state.lineup, state.pitch)
    return recipes, recipes.crisp + (state.recipe_cells + SLACK) * state.pitch


@inlined
def _line_up(line: Line, state: LineState, low: int) -> None:
    variant = line.variant
    recipes, cleaning = _lineup(variant, state)
    priority, weights = floats_at(variant, state.priority), floats_at(variant, state.weights)
    for k in range(low, state.size + variant.lanes, variant.lanes):
        gather_recipes(variant, state, k, recipes + k, state.pitch)
        if line.has_changeovers:
            gather_cleaning(variant, state, OWN, OWN, k, cleaning + k, state.pitch)
    for k in range(low, state.size + variant.lanes):
        (weights + k).one[0] = (priority + product_at(state, k)).one[0]


@inlined
def _run_to_end(line: Line, state: LineState, place: int, after: Row, tardiness: Times) -> Times:
    """Tardiness has no tails, so run the rest of the sequence, with lane i at `place + i`.

    A lane that passes the end meets products that change nothing.
    """
    variant = line.variant
    running, cleaning = scratch(variant, state, RUNNING), after
    recipes, cleanings = _lineup(variant, state)
    for k in range(place, state.size):
        recipe = recipe_in(line, recipes + k, state.pitch)
        advance(line, running, cleaning, recipe, running)
        tardiness = tardiness + lateness(line, running, recipe) * (floats_at(variant, state.weights) + k)[0]
        cleaning = cleanings + (k + 1)
    return rank(variant, state, finish_of(line, running)) + rank_tardiness(state, tardiness)


def place(variant: Variant, state: LineState, low: int, high: int) -> None:
    """Write the objective and the key with the product at k, from low to high, to scores[k] and keys[k]."""
    line, product = line_of(variant, state), as_int(integers_at(state.sequence)[state.size])
    before, after = scratch(variant, state, BEFORE).crisp, scratch(variant, state, AFTER).crisp
    recipe = recipe_in(line, recipe_row(variant, state, product).spread, 1)
    family, running = as_int(integers_at(state.family)[product]), scratch(variant, state, RUNNING)
    scores, keys = floats_at(variant, state.scores), floats_at(variant, state.keys)
    if line.has_due_times:
        _line_up(line, state, low)
    for k in range(low, high + 1, variant.lanes):
        if line.has_changeovers:
            gather_cleaning(variant, state, OWN, family, k - 1, before, variant.lanes)
            gather_cleaning(variant, state, family, OWN, k, after, variant.lanes)
        heads = head_at(variant, state, k)
        if line.has_due_times:
            advance(line, heads, before, recipe, running)
            own = lateness(line, running, recipe) * (floats_at(variant, state.priority) + product).spread[0]
            value = _run_to_end(line, state, k, after, tardiness_at(variant, state, k)[0] + own)
        else:
            value = rank(variant, state, join(line, heads, before, recipe, after, tail_at(variant, state, k)))
        (scores + k)[0], (keys + k)[0] = value, value - next_noise(variant, state)[0] * state.temperature
