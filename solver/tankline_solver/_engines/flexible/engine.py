"""The engine interface for any plant.

A candidate is the order in which products are booked, and a choice of unit for each operation. The
products that are pinned or have begun stand at its front, and are booked before the search starts.
"""

import functools

import numpy as np

from ..._model.bounds.cleaning import least_cleaning
from ..._model.bounds.overruns import least_overruns
from ..._model.figures import Figures
from ..._model.objective import Objective
from ..._model.plant import Plant
from ..._model.repair import Pins, repair
from ..._model.schedule import exact_objective
from ..._model.solution import Solution, placement, ranked
from ..._model.timetable import MODE
from ..._native.jit import Order
from ..._native.random import new_random
from ..interface import Beams, Refiners, Start, WalkParameters, count, followed_by_rest
from ..starting_orders import longest_first, most_urgent_first
from ..workspace import Halt, Workspace
from . import tuning
from .exact import Exact, is_small
from .fixed import fixed_part
from .heat import sensitivity, usual_time, weighs_lateness
from .kernel.memory import Booked, new_workspace, set_guide
from .kernel.scoring import score_candidate
from .kernel.tables import Tables
from .refine.anneal import AnnealingRefiner
from .refine.dispatch import DispatchRefiner, suits_dispatching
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
        self._first_stage, self._own_stream = section_starts(plant), threads
        self._usual_time, self._sensitivity = usual_time(plant), sensitivity(plant, objective)
        self._has_buffers = len(self._first_stage) > 2
        if plant.skip.size > tuning.COOLING.most_operations_in_sections:
            self._first_stage = self._first_stage[[0, -1]]
        self._keeps_unit = units_differ(plant) & (len(self._first_stage) == 2)
        self.book_fixed_as_in(self._repaired)
        self.pinned = len(self._fixed.products)
        listed = self._repaired.sequence if self._repaired else start.sequence
        self.initial = followed_by_rest(self._fixed.products, listed[np.isin(listed, start.sequence)])

    def book_fixed_as_in(self, solution: Solution | None) -> None:
        self._fixed = fixed_part(self._plant, self._objective.goal, solution, self._pins)
        self._tables = Tables(self._plant, self._objective, self._fixed)
        self._own, self._booked = self._new_workspace(self._own_stream)

    def allow_rounding(self) -> None:
        """This kernel has no ticks."""

    def new_workspace(self, stream: int) -> Workspace:
        return self._new_workspace(stream)[0]

    def walk(self) -> WalkParameters:
        return tuning.walk_for(
            self.products - self.pinned, *self._sensitivity, has_sections=len(self._first_stage) > 2
        )

    def fit_heat(self, best: Order) -> bool:
        if not weighs_lateness(self._plant, self._objective):
            return False
        self._sensitivity = sensitivity(self._plant, self._objective, self.solution_of(best))
        return True

    def draw_guide(self, workspace: Workspace, random: np.random.Generator) -> None:
        set_guide(workspace, self._tables, (random.random(), random.random(), random.random()))

    def beams(self, threads: int) -> Beams | None:
        return None

    def refiners(self, threads: int) -> Refiners | None:
        plant, layout = self._plant, self._plant._layout
        if layout.is_line or not layout.is_open.any():
            return None
        if not self.pinned and suits_dispatching(plant, self._objective):
            dispatchers = [
                DispatchRefiner(plant, self._objective.goal, self._usual_time) for _ in range(threads)
            ]
            return Refiners(each=dispatchers, share=tuning.DISPATCHING.share, resumes=True, moves_fixed=False)
        operations = layout.is_open.sum()
        fixed_share = (layout.is_open & (self._pins.unit < 0))[self._fixed.products].sum() / operations
        share = max(
            fixed_share / 2, np.interp(operations, tuning.REFINING.operations, tuning.REFINING.shares)
        )
        if not share:
            return None
        given = plant, self._objective, self._pins, self._usual_time
        return Refiners(
            each=[AnnealingRefiner(*given, (self._seed, thread)) for thread in range(threads)],
            share=float(share),
            resumes=bool(fixed_share),
            moves_fixed=bool(fixed_share),
            may_save_a_batch=self._may_save_a_batch,
        )

    def _may_save_a_batch(self, solution: Solution) -> bool:
        overruns = len(Figures(self._plant, solution).overruns) if self._objective.overrun_weight else 0
        return overruns > 0 and overruns > self._least_overruns

    @functools.cached_property
    def _least_overruns(self) -> int:
        return least_overruns(self._plant, least_cleaning(self._plant._layout), self._halt)[0]

    @property
    def lanes(self) -> int:
        return self._tables.variant.lanes

    @property
    def move_scale(self) -> float:
        return self._usual_time * self._sensitivity.factor * self._tables.scale

    @property
    def work_nanoseconds(self) -> float:
        tables = self._tables
        return tables.variant.cost * (tables.units + 2 * tables.stages + 6 * (len(self._first_stage) - 2))

    @property
    def settling_work(self) -> float:
        return tuning.COOLING.settling * float(self.products - self.pinned) ** 4

    def neh_cost(self, inserted: int) -> float:
        return inserted * self.products**2 * self._tables.units * 0.3

    def longest_first(self, vertex: int) -> Order:
        return longest_first(self._plant.durations[..., vertex])

    def insertion_order(self) -> Order:
        plant = self._plant
        times = plant.durations[..., MODE]
        if self._has_buffers:
            # Palmer's slope: those first that reach the later stages soon, and keep them busy.
            times = times * np.linspace(-1, 1, plant.stages)
        return most_urgent_first(plant, times)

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
        layout = self._plant._layout
        if layout.is_line:
            return self.products - self.pinned <= 1 and not layout.facts.tied
        return not (layout.is_open & (self._pins.unit < 0)).any() and not layout.facts.tied

    @functools.cached_property
    def is_small(self) -> bool:
        return is_small(self._plant, self._pins)

    def optimum(self, workspace: Workspace, start: Order) -> tuple[Solution, bool]:
        exact = Exact(self._plant, self._objective, self.solution_of(start), self._pins, self._halt)
        is_proved = exact.run()
        count(workspace, evaluations=exact.evaluations)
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
        return new_workspace(self._tables, self._first_stage, self._keeps_unit, random, self._halt)
