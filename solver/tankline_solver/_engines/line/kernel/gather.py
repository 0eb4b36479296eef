"""Bring the recipe or the changeovers of a different product into each lane."""

import numpy as np

from ...._native.jit import inlined, step
from ...._native.lanes import Row
from ...._native.records import as_int, integers_at
from ...._native.transpose import transpose
from ...._native.variants import row_at
from .state import REMEMBERED, SLACK, LineState, family_at, product_at
from .variants import Variant

# Stands for the family of each lane's own product.
OWN = -1


@step
def _gather(variant: Variant, state: LineState, table: int, cells: int, out: Row, pitch: int) -> None:
    for cell in range(0, cells, 8 if variant.in_ticks else 4):
        transpose(row_at(variant, table, 1) + cell, integers_at(state.starts), out + cell * pitch)


@step
def gather_recipes(variant: Variant, state: LineState, first: int, out: Row, pitch: int) -> None:
    """Lane i gets the recipe of the product at `first + i`."""
    for lane in range(variant.lanes):
        integers_at(state.starts)[lane] = product_at(state, first + lane) * state.recipe_cells
    _gather(variant, state, state.recipes, state.recipe_cells, out.crisp, pitch)


@step
def gather_cleaning(
    variant: Variant, state: LineState, before: int, after: int, first: int, out: Row, pitch: int
) -> None:
    """Get the cleaning between two families. Lane i's own product is at `first + i`.

    If both are OWN, it gets the cleaning from the product before its own.
    """
    # Read once: for all that LLVM knows, each store below could change the state.
    sequence, family, size = integers_at(state.sequence), integers_at(state.family), state.size
    pairs, families, starts = integers_at(state.pairs), state.families, integers_at(state.starts)
    previous = family_at(state, first - 1)
    for k in range(first, first + variant.lanes):
        own = as_int(family[sequence[k]]) if np.uint64(k) < np.uint64(size) else 0
        if after == OWN:
            starts[k - first] = pairs[(previous if before == OWN else before) * families + own]
        else:
            starts[k - first] = pairs[own * families + after]
        previous = own
    _gather(variant, state, state.cleaning, state.stages, out, pitch)


@inlined
def forget_cleaning(state: LineState) -> None:
    for entry in range(2 * REMEMBERED):
        integers_at(state.tags)[entry] = OWN


@step
def recall_cleaning(variant: Variant, state: LineState, before: int, after: int, first: int) -> Row:
    """What `gather_cleaning` gives when one family is OWN. Most plants have few, so rows are kept."""
    family = max(before, after)
    entry = 2 * (family & REMEMBERED - 1) + (after == OWN)
    row = (
        row_at(variant, state.remembered, variant.lanes).crisp
        + entry * (state.stages + SLACK) * variant.lanes
    )
    if integers_at(state.tags)[entry] != family:
        integers_at(state.tags)[entry] = family
        gather_cleaning(variant, state, before, after, first, row, variant.lanes)
    return row
