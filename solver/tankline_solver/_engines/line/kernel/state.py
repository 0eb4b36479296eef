"""The record that a search shares with its kernel, and the kernel's views of the tables behind it.

A *head* says when each unit and tank is free after a prefix of the sequence. A *tail* has the longest
paths from each stage to the end of a suffix. A *recipe* is one product's durations and limits.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numba
import numpy as np
from numba import types

from ...._native.jit import inlined, intrinsic
from ...._native.lanes import Row
from .variants import Variant, row_at

State: TypeAlias = Any
Pointer: TypeAlias = Any

LONGEST_BLOCK = 3
# A recipe's limits are followed by these.
RELEASE, DUE = range(2)
# Slot 0 of a tail has the makespan that later releases force.
FLOOR = 0
# Scratch rows. The two rows of each of the moving blocks' members come after them.
RUNNING, TRIAL, BEFORE, AFTER, BETWEEN, BLOCKS = range(6)
# A scan remembers the changeovers of this many families. A power of two.
REMEMBERED = 64
# The length of the table of noise. A power of two.
DRAWS = 8192
# A gather may write this many cells more than it was asked for.
SLACK = 8

_SIZES = "stages products size pinned lanes pitch row_cells recipe_cells families cleans dues"
_PROGRESS = "valid_heads valid_tails evaluations work draw"
_PLANT = "recipes priority storage family pairs cleaning noise"
_WORKSPACE = "sequence heads tails tardiness lineup weights scratch packed remembered tags starts joints"
_RESULTS = "scores keys places ramp"
_ENTRIES = "refresh score scan place splice"
STATE = np.dtype(
    [(name, np.int64) for name in f"{_SIZES} {_PROGRESS} {_PLANT} {_WORKSPACE} {_RESULTS} {_ENTRIES}".split()]
    + [(name, np.float64) for name in ("std_dev_weight", "spread_weight", "tardiness_weight", "heat")],
    align=True,
)
STATE_TYPE = numba.from_dtype(STATE)
# Widens a table's integer, so that a step that takes it is not compiled a second time.
whole: Callable[[Any], int] = numba.int64


@intrinsic
def integers_at(_: Any, address: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[0], context.get_value_type(signature.return_type))

    return types.CPointer(types.int32)(types.int64), generate


class Shop(NamedTuple):
    """What every recurrence needs, read from the state once so that it can stay in registers."""

    variant: Variant
    stages: int
    storage: Pointer
    cleans: bool
    dues: bool


class Recipe(NamedTuple):
    durations: Row
    limits: Row


@inlined
def shop_of(variant: Variant, state: State) -> Shop:
    cleans, dues = variant.general and state.cleans > 0, variant.general and state.dues > 0
    return Shop(variant, state.stages, integers_at(state.storage), cleans, dues)


@inlined
def floats_at(variant: Variant, address: int) -> Row:
    return row_at(variant, address, 0).crisp.floats


@inlined
def head_at(variant: Variant, state: State, position: int) -> Row:
    """The head after the products before `position`."""
    return row_at(variant, state.heads, state.pitch) + position


@inlined
def tail_at(variant: Variant, state: State, position: int) -> Row:
    """The tail from `position` on. Tails are kept from the right, so an insertion leaves those behind it."""
    return row_at(variant, state.tails, state.pitch) + (state.products - state.size + position)


@inlined
def tardiness_at(variant: Variant, state: State, position: int) -> Row:
    """The tardiness of the products before `position`."""
    return row_at(variant, state.tardiness, state.pitch).floats + position


@inlined
def scratch(variant: Variant, state: State, index: int) -> Row:
    return row_at(variant, state.scratch, variant.lanes) + index * state.row_cells * variant.lanes


@inlined
def recipe_in(shop: Shop, row: Row, pitch: int) -> Recipe:
    """The recipe whose cells start at a row: the durations, and then the limits."""
    return Recipe(row, row.crisp + shop.stages * shop.variant.durations * shop.variant.scenarios * pitch)


@inlined
def recipe_row(variant: Variant, state: State, product: int) -> Row:
    return row_at(variant, state.recipes, 1) + product * state.recipe_cells


@inlined
def product_at(state: State, position: int) -> int:
    """The product at a position. Outside the sequence it is -1, which takes no time and has no family."""
    return whole(integers_at(state.sequence)[position]) if 0 <= position < state.size else -1


@inlined
def family_at(state: State, position: int) -> int:
    return whole(integers_at(state.family)[product_at(state, position)])


@inlined
def cleaning_of(variant: Variant, state: State, before: int, after: int) -> Row:
    """The changeovers between the products at two positions."""
    start = integers_at(state.pairs)[family_at(state, before) * state.families + family_at(state, after)]
    return row_at(variant, state.cleaning, 1).crisp + start


@inlined
def next_noise(variant: Variant, state: State) -> Row:
    """Standard Gumbel variates, from a random place in a table of them."""
    state.draw = state.draw * 6364136223846793005 + 1442695040888963407
    return floats_at(variant, state.noise) + (state.draw >> 40 & DRAWS - 1)


@inlined
def copy_slots(source: Row, target: Row, slots: int) -> None:
    for slot in range(slots):
        target[slot] = source[slot]
