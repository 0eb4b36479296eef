"""The engine interface for any plant.

A candidate is the order in which products are booked, and a choice of unit for each operation. The
products that are pinned or have begun stand at its front, and are booked before the search starts.
"""

import functools

import numpy as np

from ..._model.objective import Objective
from ..._model.plant import Plant
from ..._model.repair import Pins, repair
from ..._model.schedule import exact_objective
from ..._model.solution import Solution, placement, ranked
from ..._model.timetable import MODE
from ..._native.jit import Order
from ..._native.random import new_random
from ..interface import Beams, Start, WalkParameters, followed_by_rest
from ..starting_orders import longest_first, most_urgent_first
from ..workspace import Halt, Workspace
from . import tuning
from .exact import Exact, is_small
from .fixed import fixed_part
from .kernel.memory import Booked, new_workspace
from .kernel.scoring import score_candidate
from .kernel.tables import Tables
from .stages import section_starts, units_differ


class FlexibleEngine:
    has_tails = False
    precise_workspace: Workspace | None = None

    def __init__(
        self, plant: Plant, objective: Objective, start: Start, *, threads: int, seed: int, halt: Halt
    ) -> None:
        self._plant, self._objective, self._seed, self._halt = plant, objective, seed, halt
        self.products, self.candidate_length = plant.products, plant.products * (1 + plant.stages)
        self._repaired: Solution | None = None
        nothing = np.full(plant.skip.shape, -1, np.int32)
        self._pins = Pins(start.sequence[:0], nothing, nothing)
        if len(start.sequence) or len(plant._layout.facts.begun):
            self._repaired, self._pins = repair(plant, *start)
        self.given = self._repaired if start.unit_orders or len(start.sequence) == plant.products else None
        self.kept = self._pins.products
        self._fixed = fixed_part(plant, objective.goal, self._repaired, self._pins)
        self.pinned = len(self._fixed.products)
        listed = self._repaired.sequence if self._repaired else start.sequence
        self.initial = followed_by_rest(self._fixed.products, listed[np.isin(listed, start.sequence)])
        self._tables = Tables(plant, objective, self._fixed)
        self._first_stage = section_starts(plant)
        self._keeps_unit = units_differ(plant) & (len(self._first_stage) == 2)
        self._own, self._booked = self._new_workspace(threads)

    def allow_rounding(self) -> None:
        """This kernel has no ticks."""

    def new_workspace(self, stream: int) -> Workspace:
        return self._new_workspace(stream)[0]

    def walk(self) -> WalkParameters:
        return tuning.WALK

    def beams(self, threads: int) -> Beams | None:
        return None

    @property
    def lanes(self) -> int:
        return self._tables.variant.lanes

    @functools.cached_property
    def move_scale(self) -> float:
        return float(self._plant.durations[~self._plant.skip][:, MODE].mean()) * self._tables.scale

    @property
    def work_nanoseconds(self) -> float:
        tables = self._tables
        return tables.variant.cost * (tables.units + 2 * tables.stages + 6 * (len(self._first_stage) - 2))

    @property
    def settling_work(self) -> float:
        return float((self.products - self.pinned) / 1.5) ** 5

    def neh_cost(self, inserted: int) -> float:
        return inserted * self.products**2 * self._tables.units * 0.3

    def longest_first(self, vertex: int) -> Order:
        return longest_first(self._plant.durations[..., vertex])

    def insertion_order(self) -> Order:
        return most_urgent_first(self._plant, self._plant.durations[..., MODE])

    def plain_start(self) -> Order:
        return self.with_choices(followed_by_rest(self.initial, self.insertion_order()))

    def with_choices(self, sequence: Order) -> Order:
        plain = np.pad(sequence, (0, self.candidate_length - self.products))
        if self.given is None:
            return plain
        unit = placement(self._plant, self.given)[0]
        choices = np.where(unit < 0, 0, unit - self._plant._layout.first_unit[:-1] + 1)
        as_given = np.append(sequence, choices).astype(np.int32)
        return min(plain, as_given, key=functools.partial(score_candidate, self._own))

    @property
    def is_settled(self) -> bool:
        return self._plant._layout.is_line and self.products - self.pinned <= 1 and self.is_small

    @functools.cached_property
    def is_small(self) -> bool:
        return is_small(self._plant, self._pins)

    def optimum(self, workspace: Workspace, start: Order) -> tuple[Solution, bool]:
        exact = Exact(self._plant, self._objective, self.solution_of(start), self._pins, self._halt)
        is_proved = exact.run()
        workspace.state["evaluations"] += exact.evaluations  # type: ignore[index]
        return exact.best, is_proved

    def solution_of(self, candidate: Order) -> Solution:
        sequence = candidate[: self.products].copy()
        if self._plant._layout.is_line:
            return Solution(sequence)
        score_candidate(self._own, candidate)
        fixed, booked = self._fixed, self._booked
        unit, turn = booked.unit.copy(), booked.turn.copy()
        unit[fixed.products], turn[fixed.products] = (
            fixed.unit[fixed.products],
            fixed.rank[fixed.products] - self.products,
        )
        return Solution(sequence, unit, ranked(unit, turn))

    def objective_of(self, solution: Solution) -> float:
        return exact_objective(self._plant, solution, self._objective)

    def _new_workspace(self, stream: int) -> tuple[Workspace, Booked]:
        random = new_random(self._seed, stream)
        return new_workspace(
            self._tables,
            self._first_stage,
            self._keeps_unit,
            tuning.BOOKING,
            tuning.MOVES,
            random,
            self._halt,
        )
