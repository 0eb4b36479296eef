"""How hot annealing must be, by the plant's times and the objective's weights."""

from typing import NamedTuple

import numpy as np

from ..._model.data.checks import Flags
from ..._model.network import Network
from ..._model.objective import Goal, Objective, weights_of
from ..._model.plant import Plant
from ..._model.solution import Solution
from ..._model.timetable import HIGH, LOW, MODE, SCENARIOS
from ..._native.jit import Floats
from .tuning import SENSITIVITY


class Sensitivity(NamedTuple):
    # How many times more a move changes the objective than it changes the makespan.
    factor: float
    # The share of a cooling that is left for the makespan, once the heavier terms have settled.
    light_share: float


def usual_time(plant: Plant) -> float:
    """That of an operation or, if longer, of a changeover. Times that stand for "never" do not count."""
    layout = plant._layout
    likely = plant.durations[~layout.skip][:, MODE]
    operation = _capped_mean(likely, _median_above_zero(likely))
    cleaning = layout.cleaning.duration
    return max(operation, _capped_mean(cleaning, operation or _median_above_zero(cleaning)))


def _median_above_zero(times: Floats) -> float:
    return float(np.median(times[times > 0])) if times.any() else 0.0


def _capped_mean(times: Floats, usual: float) -> float:
    """The mean of those that are no outliers."""
    kept = times[times <= SENSITIVITY.outlier * usual]
    return float(kept.mean()) if len(kept) else 0.0


def weighs_lateness(plant: Plant, objective: Objective) -> bool:
    return bool(objective.tardiness_weight and (np.isfinite(plant.due_time) & (plant.priority > 0)).any())


def uncertainty_share(plant: Plant, objective: Objective) -> float:
    """Roughly by how much the uncertainty's term changes, for each unit by which the makespan does."""
    if objective.goal is Goal.SAFE_MAKESPAN:
        return 0.0
    times, (std_dev_weight, spread_weight, *_) = plant.durations[~plant.skip], weights_of(objective)
    width = np.divide(
        times[:, HIGH] - times[:, LOW], times[:, HIGH], out=np.zeros(len(times)), where=times[:, HIGH] > 0
    )
    # A triangle's standard deviation is about a fifth of its width.
    return float(width.mean() * (std_dev_weight / 5 + spread_weight))


def sensitivity(plant: Plant, objective: Objective, solution: Solution | None = None) -> Sensitivity:
    """Only the products that are late in the solution count or, without one, all that could be."""
    layout, values = plant._layout, SENSITIVITY
    is_late = np.isfinite(plant.due_time) & (plant.priority > 0) & layout.is_open.any(axis=1)
    if solution and weighs_lateness(plant, objective):
        is_late &= _is_late(plant, objective, solution)
    priority = plant.priority[is_late]
    lateness = objective.tardiness_weight * priority.sum() / max(1, len(priority)) ** values.late_power
    cleaning = objective.changeover_weight * bool(len(layout.cleaning.key))
    uncertainty = uncertainty_share(plant, objective)
    late_share = 1.0 if cleaning + uncertainty > 1 + lateness else len(priority) / plant.products
    return Sensitivity(
        factor=float(1 + values.lateness * lateness + values.cleaning * cleaning + uncertainty),
        light_share=float(np.interp(late_share, values.late_shares, values.light_shares)),
    )


def _is_late(plant: Plant, objective: Objective, solution: Solution) -> Flags:
    network = Network.of(plant, solution)
    ends = network.times(network.assumptions(SCENARIOS[objective.goal][-1]))["end"]
    return np.asarray(ends.reshape(plant.skip.shape).max(axis=1) > plant.due_time)
