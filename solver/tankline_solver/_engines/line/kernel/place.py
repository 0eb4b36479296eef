"""Rank every place for the first waiting product, a different place in each lane."""

from ...._native.jit import inlined
from ...._native.lanes import Row, Times
from ...._native.records import as_int, integers_at
from .gather import OWN, gather_cleaning
from .rules import charge_in, join, rank
from .state import (
    AFTER,
    BEFORE,
    Line,
    LineState,
    floats_at,
    head_at,
    head_cost_at,
    line_of,
    next_noise,
    recipe_in,
    recipe_row,
    scratch,
    tail_at,
    tail_cost_at,
)
from .variants import Variant


@inlined
def waiting_product(state: LineState) -> int:
    return as_int(integers_at(state.sequence)[state.size])


@inlined
def cleaning_around(line: Line, state: LineState, first: int) -> tuple[Row, Row]:
    """The cleaning before and after the waiting product, with lane i at the place `first + i`."""
    variant = line.variant
    before, after = scratch(variant, state, BEFORE).crisp, scratch(variant, state, AFTER).crisp
    if line.has_changeovers:
        family = as_int(integers_at(state.family)[waiting_product(state)])
        gather_cleaning(variant, state, OWN, family, first - 1, before)
        gather_cleaning(variant, state, family, OWN, first, after)
    return before, after


@inlined
def write_places(variant: Variant, state: LineState, first: int, value: Times) -> None:
    (floats_at(variant, state.scores) + first)[0] = value
    (floats_at(variant, state.keys) + first)[0] = value - next_noise(variant, state)[0] * state.temperature


def place(variant: Variant, state: LineState, low: int, high: int) -> None:
    """Write the objective and the key with the product at k, from low to high, to scores[k] and keys[k]."""
    line = line_of(variant, state)
    recipe = recipe_in(line, recipe_row(variant, state, waiting_product(state)).spread, 1)
    for k in range(low, high + 1, variant.lanes):
        before, after = cleaning_around(line, state, k)
        makespan = join(line, head_at(variant, state, k), before, recipe, after, tail_at(variant, state, k))
        value = rank(variant, state, makespan)
        if line.has_charges:
            others = head_cost_at(variant, state, k).crisp[0] + tail_cost_at(variant, state, k)[0]
            value = value + others + charge_in(line, state, before) + charge_in(line, state, after)
        write_places(variant, state, k, value)
