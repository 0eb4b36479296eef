"""Lay out the memory of a workspace."""

import numpy as np

from ...._native.random import Random
from ...._native.records import Arrays, aligned, dtype_of, record_over
from ...state import LONGEST_BLOCK, State
from ...workspace import Halt, Workspace
from .entries import entries_of
from .state import BLOCKS, DRAWS, REMEMBERED, SLACK, LineState
from .tables import Tables


def new_workspace(tables: Tables, pinned: int, random: Random, halt: Halt) -> Workspace:
    """An empty workspace. The tables must outlive it."""
    variant, products, stages = tables.variant, tables.products, tables.stages
    lanes, slots = variant.lanes, 1 + variant.stage_slots * stages
    row_cells = max(slots * variant.scenarios, tables.recipe_cells) + SLACK
    # An odd number of cache lines spreads the slots of a column over the cache's sets.
    line = 64 // np.dtype(tables.dtype).itemsize
    pitch = ((products + 2 * lanes) // line + 1 | 1) * line
    chance = np.random.default_rng(random)
    parts: Arrays = {
        "state": np.zeros(1, dtype_of(LineState)),
        "sequence": np.arange(products, dtype=np.int32),
        "heads": np.zeros((slots, variant.scenarios, pitch), tables.dtype),
        "tails": np.zeros((slots, variant.scenarios, pitch), tables.dtype),
        "tardiness": np.zeros((variant.scenarios, pitch), np.float32),
        "lineup": np.zeros(
            (tables.has_due_times * (tables.recipe_cells + stages + 2 * SLACK), pitch), tables.dtype
        ),
        "scratch": np.zeros((BLOCKS + 2 * LONGEST_BLOCK, row_cells, lanes), tables.dtype),
        "packed": np.zeros((slots, 8), tables.dtype),
        "remembered": np.zeros(
            (tables.has_changeovers * 2 * REMEMBERED, stages + SLACK, lanes), tables.dtype
        ),
        "tags": np.zeros(2 * REMEMBERED, np.int32),
        "starts": np.zeros(lanes, np.int32),
        "noise": chance.gumbel(size=DRAWS + lanes).astype(np.float32),
        "joints": np.zeros((4, lanes, lanes), np.float32),
        "ramp": np.arange(lanes, dtype=np.float32),
        **{name: np.zeros(pitch, np.float32) for name in ("weights", "scores", "keys", "places")},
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
    for name, entry in entries_of(variant).items():
        state[name] = entry.address
    for name in ("products", "stages", "recipe_cells", "families", "has_changeovers", "has_due_times"):
        state[name] = getattr(tables, name)
    state["std_dev_weight"], state["spread_weight"], state["tardiness_weight"] = tables.weights
    state["pinned"], state["pitch"], state["row_cells"], state["lanes"] = pinned, pitch, row_cells, lanes
    state["has_tails"] = not tables.has_due_times
    state["draw"] = chance.integers(2**62)
    results = parts["scores"], parts["keys"], parts["places"], parts["joints"]
    return Workspace(
        record_over(record, State), parts["sequence"], np.zeros(0, np.int32), *results, random, halt, memory
    )
