"""Lay out the memory of a workspace."""

from typing import NamedTuple

import numpy as np

from ...._native.random import Random
from ...._native.records import Arrays, aligned, dtype_of, record_over
from ...state import LONGEST_BLOCK, State
from ...workspace import Halt, Workspace
from .entries import entries_of
from .state import BLOCKS, DRAWS, REMEMBERED, SLACK, LineState
from .tables import Tables

_BY_POSITION = ("tail_costs", "weights", "late_weights", "scores", "keys", "places")
# The fields of the state that are those of the tables.
_COPIED = (
    *("products", "stages", "families", "recipe_cells", "cleaning_cells"),
    *("has_changeovers", "has_charges", "has_due_times"),
    *("std_dev_weight", "spread_weight", "charge_unit", "delay_share"),
)


class Extension(NamedTuple):
    """A longer state, the values of its further fields, and the arrays that each workspace copies."""

    state: type[LineState]
    values: dict[str, int]
    arrays: Arrays


def new_workspace(
    tables: Tables,
    pinned: int,
    random: Random,
    halt: Halt,
    lookahead: int | None = None,
    extension: Extension | None = None,
) -> Workspace:
    """An empty workspace. The tables must outlive it. With a first `lookahead`, `vary` may use estimates."""
    variant, products, stages = tables.variant, tables.products, tables.stages
    lanes, slots = variant.lanes, 1 + variant.stage_slots * stages
    row_cells = max(slots * variant.scenarios, tables.recipe_cells) + SLACK
    # An odd number of cache lines spreads the slots of a column over the cache's sets.
    line = 64 // np.dtype(tables.dtype).itemsize
    pitch = ((products + 2 * lanes) // line + 1 | 1) * line
    extension = extension or Extension(LineState, {}, {})
    chance = np.random.default_rng(random)
    parts: Arrays = {
        "state": np.zeros(1, dtype_of(extension.state)),
        "sequence": np.arange(products, dtype=np.int32),
        "heads": np.zeros((slots, variant.scenarios, pitch), tables.dtype),
        "tails": np.zeros((slots, variant.scenarios, pitch), tables.dtype),
        "head_costs": np.zeros((variant.scenarios, pitch), np.float32),
        "lineup": np.zeros(
            (tables.has_due_times * (tables.recipe_cells + tables.cleaning_cells + 2 * SLACK), pitch),
            tables.dtype,
        ),
        "scratch": np.zeros((BLOCKS + 2 * LONGEST_BLOCK, row_cells, lanes), tables.dtype),
        "packed": np.zeros((slots, 8), tables.dtype),
        "remembered": np.zeros(
            (tables.has_changeovers * 2 * REMEMBERED, tables.cleaning_cells + SLACK, lanes), tables.dtype
        ),
        "tags": np.zeros(2 * REMEMBERED, np.int32),
        "starts": np.zeros(lanes, np.int32),
        "noise": chance.gumbel(size=DRAWS + lanes).astype(np.float32),
        "joints": np.zeros((4, lanes, lanes), np.float32),
        "ramp": np.arange(lanes, dtype=np.float32),
        **{name: np.zeros(pitch, np.float32) for name in _BY_POSITION},
        **extension.arrays,
    }
    parts["heads"][1 :: variant.stage_slots, :, 0] = tables.available[:, None]
    memory, parts = aligned(parts)
    record = parts.pop("state")
    state = record[0]
    shared = {"storage": tables.storage, "pairs": tables.pairs, "cleaning": tables.cleaning}
    by_product = {
        "recipes": tables.recipes[tables.recipe_cells :],
        "priority": tables.priority[1:],
        "family": tables.family[1:],
    }
    for name, array in (parts | shared | by_product).items():
        state[name] = array.ctypes.data
    for name, entry in entries_of(variant, due_times=tables.has_due_times).items():
        state[name] = entry.address
    for name, value in extension.values.items():
        state[name] = value
    for name in _COPIED:
        state[name] = getattr(tables, name)
    state["lookahead"] = products if lookahead is None else lookahead
    state["pinned"], state["pitch"], state["row_cells"], state["lanes"] = pinned, pitch, row_cells, lanes
    state["has_tails"] = not tables.has_due_times
    state["draw"] = chance.integers(2**62)
    results = parts["scores"], parts["keys"], parts["places"], parts["joints"]
    return Workspace(
        record_over(record, State), parts["sequence"], np.zeros(0, np.int32), *results, random, halt, memory
    )
