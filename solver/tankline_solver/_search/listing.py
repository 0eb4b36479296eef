"""List a solution as a search reports it."""

import numpy as np

from .._model.plant import Plant
from .._model.schedule import listed
from .._model.solution import Solution
from .._native.jit import Order


class Listing:
    """Pinned products come first, and products that are alike in everything run in the problem's order."""

    def __init__(self, plant: Plant, pinned: Order) -> None:
        self._plant, self._pinned, layout = plant, pinned, plant._layout
        is_own_kind = layout.has_begun.copy()
        is_own_kind[pinned] = True
        tables = (layout.durations, layout.allowed, plant.max_storage_time)
        numbers = (plant.release_time, plant.due_time, plant.priority, layout.cleaning.family)
        own = np.column_stack([*numbers, np.where(is_own_kind, np.arange(plant.products), -1)])
        kinds: dict[bytes, int] = {}
        self._kind = np.array(
            [
                kinds.setdefault(b"".join(table[product].tobytes() for table in (*tables, own)), len(kinds))
                for product in range(plant.products)
            ]
        )
        self._has_twins = len(kinds) < plant.products

    def of(self, solution: Solution) -> Solution:
        solution = listed(self._plant, solution, self._pinned)
        if not self._has_twins:
            return solution
        # By product, the one whose place it takes.
        source = np.empty_like(solution.sequence)
        source[self._kind.argsort(kind="stable")] = solution.sequence[
            self._kind[solution.sequence].argsort(kind="stable")
        ]
        if (source == np.arange(len(source))).all():
            return solution
        sequence = source.argsort().astype(np.int32)[solution.sequence]
        if solution.unit is None or solution.rank is None:
            return Solution(sequence)
        return listed(
            self._plant, Solution(sequence, solution.unit[source], solution.rank[source]), self._pinned
        )
