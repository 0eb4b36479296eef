"""Lay out the memory of a workspace."""

from dataclasses import asdict
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...._model.data.checks import Flags
from ...._model.objective import weights_of
from ...._native.jit import Order
from ...._native.random import Random
from ...._native.records import CACHE_LINE, Arrays, aligned, dtype_of, record_over
from ...state import State
from ...workspace import Halt, Workspace
from ..tuning import GUIDE, MOVES
from .entries import entries_of
from .moves import MOVE_CELLS
from .state import OPERATION_SLOTS, QUEUE_SLOTS, FlexibleState
from .tables import Tables


class Booked(NamedTuple):
    """By product and stage, what the last `score` booked: the unit, and the turn in its section."""

    unit: Order
    turn: Order


def new_workspace(
    tables: Tables,
    first_stage: Order,
    keeps_unit: Flags,
    random: Random,
    halt: Halt,
) -> tuple[Workspace, Booked]:
    """An empty workspace. The tables and the random state must outlive it."""
    variant, products, stages = tables.variant, tables.products, tables.stages
    lanes, sections = variant.lanes, len(first_stage) - 1
    load = np.repeat(tables.first_load, lanes)

    def floats(*shape: int) -> NDArray[np.float32]:
        return np.zeros(shape, np.float32)

    parts: Arrays = {
        "state": np.zeros(1, dtype_of(FlexibleState)),
        "first_stage": first_stage,
        "keeps_unit": keeps_unit.astype(np.int32),
        "sequence": np.arange(products, dtype=np.int32),
        "recipes": np.vstack([tables.recipes, tables.recipes, floats(lanes, tables.recipe_cells)]),
        **dict.fromkeys(("first_load", "head", "running"), load),
        "lineup": floats(products, lanes),
        "gathered": floats(tables.recipe_cells, lanes),
        "starts": np.zeros(lanes, np.int32),
        "operations": floats(stages, OPERATION_SLOTS, variant.scenarios, lanes),
        "chosen": floats(stages, lanes),
        "queues": floats(2 * (sections > 1), products, QUEUE_SLOTS, variant.scenarios, lanes),
        "cursor": tables.arrays["first_window"],
        "spare": floats(2, lanes),
        "moves": np.zeros((lanes, MOVE_CELLS), np.int32),
        **dict.fromkeys(
            ("choices", "applied", "booked_unit", "booked_turn"), np.zeros((products, stages), np.int32)
        ),
        **dict.fromkeys(("scores", "keys"), floats(products + lanes)),
    }
    memory, parts = aligned(parts)
    record = parts.pop("state")
    state = record[0]
    for name, array in (tables.arrays | parts | {"random": random}).items():
        state[name] = array.ctypes.data
    for name, entry in entries_of(variant).items():
        state[name] = entry.address
    for name in (
        "products",
        "stages",
        "units",
        "pinned",
        "recipe_cells",
        "families",
        "has_reports",
        "now",
        "scale",
    ):
        state[name] = getattr(tables, name)
    for name, value in asdict(MOVES).items():
        state[name] = value
    weights = weights_of(tables.objective)
    state["std_dev_weight"], state["spread_weight"], state["tardiness_weight"] = weights[:3]
    state["changeover_weight"] = tables.objective.changeover_weight
    state["lanes"], state["sections"], state["load_cells"] = lanes, sections, len(tables.first_load)
    state["head_position"] = tables.pinned
    results = parts["scores"], parts["keys"], floats(0), floats(0, 0, 0)
    candidate = parts["sequence"], parts["choices"].ravel()
    workspace = Workspace(record_over(record, State), *candidate, *results, random, halt, memory)
    set_guide(workspace, tables, (0.5, 0.5, 0.5))
    return workspace, Booked(parts["booked_unit"], parts["booked_turn"])


def set_guide(workspace: Workspace, tables: Tables, shares: tuple[float, float, float]) -> None:
    """`shares` say where the weights of effort, finish and pessimism lie in their ranges."""
    effort_weight, finish_weight = GUIDE.weights(tables.products - tables.pinned, shares[:2])
    # The record comes first in the memory.
    state = record_over(workspace.memory[-workspace.memory.ctypes.data % CACHE_LINE :], FlexibleState)
    state["finish_weight"] = finish_weight / max(1, tables.products - tables.pinned)
    state["effort_weight"] = effort_weight / tables.units
    state["pessimism"] = np.interp(shares[2], (0, 1), GUIDE.pessimism) if state["closes"] else 0.0
