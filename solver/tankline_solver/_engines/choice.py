"""Pick the engine for a plant."""

import numpy as np

from .._model.objective import Objective
from .._model.plant import Plant
from .._model.repair import repair
from .flexible.engine import FlexibleEngine
from .interface import Engine, Start
from .line.engine import LineEngine
from .workspace import Halt


def engine_for(
    plant: Plant,
    objective: Objective,
    start: Start,
    *,
    threads: int,
    seed: int,
    random: np.random.Generator,
    halt: Halt,
) -> Engine:
    if not plant._layout.is_plain_line:
        return FlexibleEngine(plant, objective, start, threads=threads, seed=seed, halt=halt)
    initial = start.sequence
    if start.unit_orders:
        # On a line the unit orders are a sequence too, and win over the one that they are listed by.
        repaired = repair(plant, *start)[0].sequence
        initial = repaired[np.isin(repaired, initial)]
    return LineEngine(
        plant, objective, initial, start.pinned_count, threads=threads, seed=seed, random=random, halt=halt
    )
