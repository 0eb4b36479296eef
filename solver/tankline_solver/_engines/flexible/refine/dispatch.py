"""The refiner for plants with unlimited storage, and with nothing to weigh against the makespan."""

import math

import numpy as np

from ...._model.network import Network
from ...._model.objective import Goal, Objective
from ...._model.plant import Plant
from ...._model.solution import Solution, ranked
from ...._model.timetable import HIGH, MODE, Plan
from ...interface import count
from ...workspace import Workspace
from ..heat import uncertainty_share, weighs_lateness
from ..stages import is_tied
from ..tuning import DISPATCHING
from .dispatch_steps import BEST, PLANS, Plans, Works, anneal_passes


def suits_dispatching(plant: Plant, objective: Objective) -> bool:
    layout = plant._layout
    goes_on = ~layout.skip & (np.arange(plant.stages) < layout.last_stage[:, None])
    return not (
        (goes_on & is_tied(plant)).any()
        or len(layout.closed.start)
        or layout.cleaning.duration.any()
        or len(layout.facts.begun)
        or weighs_lateness(plant, objective)
        or uncertainty_share(plant, objective) > DISPATCHING.most_uncertainty
    )


class DispatchRefiner:
    """It shortens one timetable: the safe one, or for the fuzzy goal that of the mean durations."""

    def __init__(self, plant: Plant, goal: Goal, usual_time: float) -> None:
        self._plant, layout = plant, plant._layout
        times, is_safe = layout.durations, goal is Goal.SAFE_MAKESPAN
        self._plan = Plan.SAFE if is_safe else Plan.LIKELY
        planned = times[..., HIGH] if is_safe else (times.sum(axis=2) + times[..., MODE]) / 4
        self._works = Works(
            first_unit=layout.first_unit,
            visits=(~plant.skip).sum(axis=0).astype(np.int32),
            durations=np.ascontiguousarray(np.where(layout.allowed, planned, math.inf)),
            release=np.maximum(0.0, plant.release_time - plant.origin),
            ready=np.maximum(0.0, layout.ready - plant.origin),
            usual_time=usual_time,
        )
        per_visit = DISPATCHING.operation_nanoseconds + DISPATCHING.unit_nanoseconds * plant.units
        self._pass_nanoseconds = float(self._works.visits @ per_visit)

    def begin(self, solution: Solution) -> None:
        plant, network = self._plant, Network.of(self._plant, solution)
        ends = network.times(network.assumptions(self._plan))["end"].reshape(plant.skip.shape)
        self._sequence = solution.sequence
        ends = np.maximum.accumulate(np.maximum(0.0, ends - plant.origin), axis=1).T
        shape = PLANS, *ends.shape
        self._plans = plans = Plans(
            end=np.zeros(shape),
            product=np.zeros(shape, np.int32),
            unit=np.zeros(shape, np.int32),
            makespan=np.full(PLANS, math.inf),
            is_backward=np.zeros(PLANS, np.bool_),
            present=np.zeros(1, np.int32),
            free=np.zeros(self._plant._layout.units),
        )
        plans.end[0], plans.product[0] = ends, np.where(self._plant.skip.T, math.inf, ends).argsort(axis=1)

    def advance(self, workspace: Workspace, cooled: float, nanoseconds: float) -> None:
        first, last = DISPATCHING.temperatures
        temperature = self._works.usual_time * first * (last / first) ** cooled
        passes = math.ceil(nanoseconds / self._pass_nanoseconds)
        made = anneal_passes(self._works, self._plans, workspace.random, workspace.halt, temperature, passes)
        count(workspace, evaluations=made, work=made)

    @property
    def score(self) -> float:
        return float(self._plans.makespan[BEST])

    def best(self) -> Solution:
        plans = self._plans
        stage, turn = np.nonzero(np.arange(self._plant.products) < self._works.visits[:, None])
        unit, key = np.full((2, *self._plant.skip.shape), -1, np.int32)
        operation = plans.product[BEST, stage, turn], stage
        unit[operation] = plans.unit[BEST, stage, turn]
        key[operation] = -turn if plans.is_backward[BEST] else turn
        return Solution(self._sequence, unit, ranked(unit, key))
