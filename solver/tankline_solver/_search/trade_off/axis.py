"""The costs that can be traded against the makespan, and the objectives that weigh them."""

import enum
from dataclasses import replace

import numpy as np

from ..._model.data.checks import LARGEST
from ..._model.objective import Goal, Objective
from ..._model.plant import Plant
from ..._model.schedule import Score
from ..._model.timetable import HIGH, LOW
from .tuning import WEIGHTS


class TradeOffAxis(enum.Enum):
    """The goal's tardiness, the uncertainty of the fuzzy makespan, or the sum of all changeovers."""

    TARDINESS = "tardiness"
    UNCERTAINTY = "uncertainty"
    CHANGEOVER_TIME = "changeover_time"


def cost_of(score: Score, axis: TradeOffAxis) -> float:
    return float(getattr(score, axis.value))


def has_cost(plant: Plant, axis: TradeOffAxis) -> bool:
    """Whether the plant has what it takes for a schedule to cost anything."""
    layout = plant._layout
    if axis is TradeOffAxis.TARDINESS:
        return bool(plant.priority[np.isfinite(plant.due_time)].any())
    if axis is TradeOffAxis.UNCERTAINTY:
        durations = layout.durations[layout.allowed]
        return bool((durations[:, LOW] != durations[:, HIGH]).any())
    return bool(layout.cleaning.duration.any())


def heaviest_weight(plant: Plant, axis: TradeOffAxis) -> float:
    """The weight at which the makespan only breaks ties."""
    if axis is not TradeOffAxis.TARDINESS or not has_cost(plant, axis):
        return WEIGHTS.heaviest
    priority = plant.priority[np.isfinite(plant.due_time)]
    return min(LARGEST, WEIGHTS.heaviest / float(np.median(priority[priority > 0])))


def weighted(objective: Objective, axis: TradeOffAxis, weight: float) -> Objective:
    """The makespan plus `weight` times the cost. If overruns count at all, they outweigh both."""
    plain = replace(
        objective,
        uncertainty_weight=0.0,
        tardiness_weight=0.0,
        changeover_weight=0.0,
        overrun_weight=WEIGHTS.overrun if objective.overrun_weight else 0.0,
    )
    if axis is TradeOffAxis.TARDINESS:
        return replace(plain, tardiness_weight=weight)
    if axis is TradeOffAxis.CHANGEOVER_TIME:
        return replace(plain, changeover_weight=weight)
    # Only the fuzzy goal weighs uncertainty, so its makespan stands in for the safe one.
    return replace(plain, goal=Goal.FUZZY_MAKESPAN, uncertainty_weight=weight) if weight else plain
