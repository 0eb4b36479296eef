"""The engine interface for a line. A candidate is its sequence, with no choices."""

import functools
import math

import numpy as np

from ..._model.objective import Objective
from ..._model.plant import Plant
from ..._model.schedule import exact_objective
from ..._model.solution import Solution
from ..._model.storage import Storage
from ..._model.timetable import MODE, SCENARIOS, timetable
from ..._native.jit import Order
from ..._native.random import new_random
from ..._native.variants import FLOAT_LANES
from ..interface import Beams, Refiners, WalkParameters, followed_by_rest
from ..starting_orders import longest_first, most_urgent_first
from ..workspace import Halt, Workspace
from .beams.forward import ForwardBeam
from .beams.nodes import BeamPlant
from .beams.two_ended import TwoEndedBeam
from .enumeration import best_sequence
from .kernel.memory import new_workspace
from .kernel.tables import coarse_tables, fine_tables
from .no_wait.distances import Distances, distances_of, extension_of, is_tour
from .scales import latest_end
from .tuning import DUE_TIMES, LINE, LOOSE_WALK, NO_WAIT, TIGHT_WALK, due_time_walk, no_wait_walk


class LineEngine:
    def __init__(
        self,
        plant: Plant,
        objective: Objective,
        initial: Order,
        pinned: int,
        *,
        threads: int,
        seed: int,
        random: np.random.Generator,
        halt: Halt,
    ) -> None:
        self._plant, self._objective = plant, objective
        self._seed, self._random, self._halt = seed, random, halt
        self.products = self.candidate_length = plant.products
        self.initial, self.pinned = initial, pinned
        self.kept = initial[:pinned]
        self.given = Solution(initial) if len(initial) == plant.products else None
        self._tables = self._fine_tables = fine_tables(plant, objective)
        self._threads = threads
        self._distances: Distances | None = None
        self.precise_workspace: Workspace | None = None

    def allow_rounding(self) -> None:
        self.precise_workspace = self.new_workspace(self._threads)
        self._tables = coarse_tables(self._plant, self._objective, self._horizon()) or self._tables
        plant, objective, pins = self._plant, self._objective, self.initial[: self.pinned]
        fits = self._unpinned >= NO_WAIT.least_products and self.products <= NO_WAIT.most_products
        if fits and is_tour(plant, objective):
            scale = self._tables.scale
            self._distances = distances_of(plant, objective, self._fine_tables, scale, pins, self._halt)

    def new_workspace(self, stream: int) -> Workspace:
        lookahead = DUE_TIMES.first_lookahead if self._unpinned >= DUE_TIMES.long else None
        extension = extension_of(self._distances, self.work_nanoseconds) if self._distances else None
        random = new_random(self._seed, stream)
        return new_workspace(self._tables, self.pinned, random, self._halt, lookahead, extension)

    def walk(self) -> WalkParameters:
        if self._tables.has_due_times:
            return due_time_walk(self._unpinned, self._tables.usual_weight)
        if self._distances:
            return no_wait_walk()
        return TIGHT_WALK if self._tightness > LINE.tight else LOOSE_WALK

    def beams(self, threads: int) -> Beams | None:
        plant, kind = self._plant, self._beam_kind()
        if kind is None:
            return None
        shared = BeamPlant(plant, self._objective.goal, self._fine_tables, self.initial[: self.pinned])
        least, more = kind.NANOSECONDS
        return Beams(
            each=[kind(shared, random) for random in self._random.spawn(threads)],
            widest=LINE.most_beam_cells // (plant.products + 6 * plant.stages),
            node_nanoseconds=(plant.stages + 4) * (least + more * plant.products / FLOAT_LANES),
            beats_neh=kind is ForwardBeam and self.has_tails,
            needs_width=self._tables.has_due_times,
        )

    def fit_heat(self, best: Order) -> bool:
        """This kernel does so itself, at each move."""
        return False

    def draw_guide(self, workspace: Workspace, random: np.random.Generator) -> None:
        """This kernel follows the objective alone."""

    def refiners(self, threads: int) -> Refiners | None:
        """Every solution of a line is a candidate."""
        return None

    def book_fixed_as_in(self, solution: Solution) -> None:
        """There is only one way."""

    @property
    def lanes(self) -> int:
        return self._tables.variant.lanes

    @property
    def has_tails(self) -> bool:
        return not self._tables.has_due_times

    @property
    def move_scale(self) -> float:
        return self._tables.move_scale

    @property
    def work_nanoseconds(self) -> float:
        return self._tables.variant.cost * (self._plant.stages + (2 if self.has_tails else 4))

    @property
    def settling_work(self) -> float:
        return float((self._unpinned / LINE.settling_products) ** LINE.settling_power)

    def neh_cost(self, inserted: int) -> float:
        each = 1 if self.has_tails else self.products * LINE.tardy_insertion_cost
        return inserted * self.products * self._plant.stages * each

    def longest_first(self, vertex: int) -> Order:
        return longest_first(self._plant.durations[..., vertex])

    def insertion_order(self) -> Order:
        return self._most_urgent_first() if self._tables.has_due_times else self.longest_first(MODE)

    def plain_start(self) -> Order:
        return followed_by_rest(self.initial, self._most_urgent_first())

    def with_choices(self, sequence: Order) -> Order:
        return sequence

    @property
    def is_settled(self) -> bool:
        return self._unpinned <= 1

    @property
    def is_small(self) -> bool:
        unpinned = self._unpinned
        return unpinned <= 10 and math.factorial(unpinned) * self._plant.stages <= LINE.most_enumerated

    def optimum(self, workspace: Workspace, start: Order) -> tuple[Solution, bool]:
        best = best_sequence(workspace, self._plant, self._objective, start, self.pinned)
        return Solution(best), not self._halt[0]

    def solution_of(self, candidate: Order) -> Solution:
        return Solution(candidate.copy())

    def objective_of(self, solution: Solution) -> float:
        return exact_objective(self._plant, solution, self._objective)

    @property
    def _unpinned(self) -> int:
        return self.products - self.pinned

    def _beam_kind(self) -> type[ForwardBeam | TwoEndedBeam] | None:
        plant, unpinned = self._plant, self._unpinned
        if self._distances:
            return None
        if self._tables.has_due_times:
            is_tight = self._tightness > LINE.tight
            goes_forward = unpinned >= (DUE_TIMES.tight_beam_from if is_tight else DUE_TIMES.long)
        elif self._tightness < LINE.unhindered:
            return TwoEndedBeam if unpinned >= LINE.two_ended_beam_from and not plant._waits else None
        else:
            goes_forward = self._tightness > LINE.tight and unpinned >= LINE.forward_beam_from
        fits = self._tables.families * plant.products * plant.stages <= LINE.most_beam_cells
        return ForwardBeam if goes_forward and fits else None

    def _most_urgent_first(self) -> Order:
        return most_urgent_first(self._plant, self._plant.durations[..., MODE])

    def _shuffled(self) -> Order:
        return self._random.permutation(self.products).astype(np.int32)

    def _horizon(self) -> float:
        """A time by which every good schedule ends."""
        plant, plan = self._plant, SCENARIOS[self._objective.goal][-1]
        orders = self.plain_start(), followed_by_rest(self.initial[: self.pinned], self._shuffled())
        end = max(
            float(timetable(plant, order, plan, plant._cleaning.along(order)).end[-1, -1]) for order in orders
        )
        if not (self._tables.has_due_times or self._tables.has_charges):
            return end + LINE.horizon_margin * (end - self._tables.shift)
        # Ending late may be worth it. But no mean makespan is above the objective, nor any high above
        # four times the mean.
        objective = min(exact_objective(plant, order, self._objective) for order in orders)
        end = min(latest_end(plant, self._objective.goal), plant.origin + 4 * (objective - plant.origin))
        return end + LINE.rounding_margin * (end - self._tables.shift)

    @functools.cached_property
    def _tightness(self) -> float:
        plant, plan, order = self._plant, SCENARIOS[self._objective.goal][1], self._shuffled()
        tight = Plant(plant.durations, max_storage_time=plant.max_storage_time, storage=plant.storage)
        loose, cleaning = Plant(plant.durations, storage=Storage.UNLIMITED), plant._cleaning.along(order)
        makespan = timetable(tight, order, plan, cleaning).end[-1, -1]
        makespan += self._objective.changeover_weight * cleaning.sum()
        if not makespan:
            return 0.0
        return float(1 - timetable(loose, order, plan, 0 * cleaning).end[-1, -1] / makespan)
