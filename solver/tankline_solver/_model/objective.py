"""What makes one schedule better than another."""

import enum
import math
import numbers
from dataclasses import dataclass
from typing import NamedTuple

from .._native.jit import step
from .data.checks import times


class Goal(enum.Enum):
    """Which makespan to minimise."""

    FUZZY_MAKESPAN = enum.auto()
    SAFE_MAKESPAN = enum.auto()


class UncertaintyMeasure(enum.Enum):
    """How the uncertainty of a fuzzy makespan is measured."""

    STD_DEV = enum.auto()
    SPREAD = enum.auto()


@dataclass(frozen=True, kw_only=True)
class Objective:
    """The goal's makespan, plus weighted uncertainty (fuzzy goal only), tardiness, cleaning and overruns."""

    goal: Goal = Goal.FUZZY_MAKESPAN
    uncertainty_measure: UncertaintyMeasure = UncertaintyMeasure.STD_DEV
    uncertainty_weight: float = 0.5
    tardiness_weight: float = 1.0
    changeover_weight: float = 0.0
    overrun_weight: float = 1000.0

    def __post_init__(self) -> None:
        require_member("goal", self.goal, Goal)
        require_member("uncertainty_measure", self.uncertainty_measure, UncertaintyMeasure)
        for name in ("uncertainty_weight", "tardiness_weight", "changeover_weight", "overrun_weight"):
            times(name, getattr(self, name), ())


def require_member(name: str, value: object, kind: type[enum.Enum]) -> None:
    if not isinstance(value, kind):
        raise ValueError(f"{name} is {value!r}, but must be a member of {kind.__name__}")


def require_whole(name: str, value: int | None, least: int) -> None:
    if value is not None and not (isinstance(value, numbers.Integral) and int(value) >= least):
        raise ValueError(f"{name}: {value!r} must be a whole number of {least} or more")


class FuzzyTime(NamedTuple):
    """A triangular fuzzy number."""

    low: float
    mode: float
    high: float


class Weights(NamedTuple):
    """An objective as compiled code takes it."""

    std_dev: float
    spread: float
    tardiness: float


def weights_of(objective: Objective) -> Weights:
    uncertainty, tardiness = float(objective.uncertainty_weight), float(objective.tardiness_weight)
    if objective.uncertainty_measure is UncertaintyMeasure.SPREAD:
        return Weights(0.0, uncertainty, tardiness)
    return Weights(uncertainty, 0.0, tardiness)


@step
def triangle(optimistic: float, likely: float, pessimistic: float) -> FuzzyTime:
    """Longer durations can end sooner, so the three scenarios are not always in order."""
    return FuzzyTime(min(optimistic, likely, pessimistic), likely, max(optimistic, likely, pessimistic))


@step
def mean(time: FuzzyTime) -> float:
    """The proportional mean (Lee and Li 1988)."""
    return (time.low + 2 * time.mode + time.high) / 4


@step
def std_dev(time: FuzzyTime) -> float:
    """The proportional standard deviation (Lee and Li 1988)."""
    below, above = time.mode - time.low, time.high - time.mode
    return math.sqrt((3 * below * below + 2 * below * above + 3 * above * above) / 80)


@step
def fuzzy_objective(makespan: FuzzyTime, tardiness: FuzzyTime, weights: Weights) -> float:
    uncertainty = weights.std_dev * std_dev(makespan) + weights.spread * (makespan.high - makespan.low)
    return mean(makespan) + uncertainty + weights.tardiness * mean(tardiness)
