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
    variant: Variant, state: LineState, before: int, after: int, first: int, out: Row
) -> None:
    """Get the cleaning between two families, one of which is OWN. Lane i's own product is at `first + i`."""
    # Read once: for all that LLVM knows, each store below could change the state.
    sequence, family, size = integers_at(state.sequence), integers_at(state.family), state.size
    pairs, starts = integers_at(state.pairs), integers_at(state.starts)
    base, stride = (before * state.families, 1) if after == OWN else (after, state.families)
    for k in range(first, first + variant.lanes):
        own = as_int(family[sequence[k]]) if np.uint64(k) < np.uint64(size) else 0
        starts[k - first] = pairs[base + own * stride]
    _gather(variant, state, state.cleaning, state.cleaning_cells, out, variant.lanes)


@step
def gather_between(variant: Variant, state: LineState, before: int, after: int, out: Row, pitch: int) -> None:
    """Lane i gets the cleaning from the product at `before + i` to that at `after + i`."""
    for lane in range(variant.lanes):
        pair = family_at(state, before + lane) * state.families + family_at(state, after + lane)
        integers_at(state.starts)[lane] = integers_at(state.pairs)[pair]
    _gather(variant, state, state.cleaning, state.cleaning_cells, out, pitch)


@inlined
def forget_cleaning(state: LineState) -> None:
    for entry in range(2 * REMEMBERED):
        integers_at(state.tags)[entry] = OWN


@step
def recall_cleaning(variant: Variant, state: LineState, before: int, after: int, first: int) -> Row:
    """What `gather_cleaning` gives. Most plants have few families, so rows are kept."""
    family = max(before, after)
    entry = 2 * (family & REMEMBERED - 1) + (after == OWN)
    row = (
        row_at(variant, state.remembered, variant.lanes).crisp
        + entry * (state.cleaning_cells + SLACK) * variant.lanes
    )
    if integers_at(state.tags)[entry] != family:
        integers_at(state.tags)[entry] = family
        gather_cleaning(variant, state, before, after, first, row)
    return row
