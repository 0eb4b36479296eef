"""The record that a search shares with its kernel, and the kernel's views of the tables behind it.

A *head* says when each unit and tank is free after a prefix of the sequence. A *tail* has the longest
paths from each stage to the end of a suffix. A *recipe* is one product's durations and limits.
"""

from typing import Any, NamedTuple

import numba
import numpy as np
from numba import types

from .._jit import inlined, intrinsic
from .lanes import Row
from .variants import Variant, row_at

State = Pointer = Any

LONGEST_BLOCK = 8
# A recipe's limits are followed by these.
RELEASE, DUE, PRIORITY = range(3)
# Slot 0 of a head has the tardiness so far; that of a tail, the makespan that later releases force.
TARDINESS = FLOOR = 0
# The scratch rows, each as long as a head. The recipes of the moving blocks come after them.
RUNNING, TRIAL, BEFORE, AFTER, BETWEEN, BLOCKS = range(6)

_SIZES = "stages products size pinned lanes pitch slots families cleans dues"
_PROGRESS = "valid_heads valid_tails evaluations work noise"
_TABLES = "sequence durations limits storage family pairs cleaning heads tails scratch scores places ramp"
_ENTRIES = "refresh score scan place"
STATE = np.dtype(
    [(name, np.int64) for name in f"{_SIZES} {_PROGRESS} {_TABLES} {_ENTRIES}".split()]
    + [(name, np.float64) for name in ("std_dev_weight", "spread_weight", "tardiness_weight", "jitter")],
    align=True,
)
STATE_TYPE = numba.from_dtype(STATE)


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
    general = not variant.whole
    return Shop(
        variant,
        state.stages,
        integers_at(state.storage),
        general and state.cleans > 0,
        general and state.dues > 0,
    )


@inlined
def head_at(variant: Variant, state: State, position: int) -> Row:
    """The head after the products before `position`."""
    return row_at(variant, state.heads, state.pitch) + position


@inlined
def tail_at(variant: Variant, state: State, position: int) -> Row:
    """The tail from `position` on. Tails are kept from the right, so an insertion leaves those behind it."""
    return row_at(variant, state.tails, state.pitch) + (state.products - state.size + position)


@inlined
def scratch(variant: Variant, state: State, index: int) -> Row:
    return (
        row_at(variant, state.scratch, variant.lanes)
        + index * state.slots * variant.scenarios * variant.lanes
    )


@inlined
def recipe_of(variant: Variant, state: State, product: int) -> Recipe:
    cells = state.stages * variant.durations * variant.scenarios
    durations, limits = row_at(variant, state.durations, 1), row_at(variant, state.limits, 1)
    return Recipe(durations + product * cells, limits.crisp + product * (state.stages + 3))


@inlined
def product_at(state: State, position: int) -> int:
    """The product at a position, or -1 outside the sequence."""
    return integers_at(state.sequence)[position] if 0 <= position < state.size else -1  # type: ignore[no-any-return]


@inlined
def cleaning_row(state: State, before: int, after: int) -> int:
    """Where the changeovers between two products start. Row 0 has zeros, and product -1 family 0."""
    family = integers_at(state.family)
    return integers_at(state.pairs)[family[before] * state.families + family[after]] * state.stages  # type: ignore[no-any-return]


@inlined
def cleaning_of(variant: Variant, state: State, before: int, after: int) -> Row:
    return row_at(variant, state.cleaning, 1).crisp + cleaning_row(state, before, after)


@inlined
def copy_slots(source: Row, target: Row, slots: int) -> None:
    for slot in range(slots):
        target[slot] = source[slot]
