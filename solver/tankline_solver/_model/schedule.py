"""A sequence with its score and its timetables."""

from collections.abc import Iterable
from dataclasses import dataclass

from numpy.typing import ArrayLike

from .._native.jit import Order
from .objective import FuzzyTime, Goal, Objective, fuzzy_objective, mean, std_dev, triangle, weights_of
from .plant import Plant, checked_sequence
from .timetable import SCENARIOS, Plan, Timetable, tardiness, timetable


@dataclass(frozen=True, kw_only=True, eq=False)
class Schedule:
    """A sequence of product indices, its score and its four timetables."""

    sequence: Order
    objective: float
    makespan: FuzzyTime
    makespan_mean: float
    makespan_std_dev: float
    tardiness: FuzzyTime
    safe_makespan: float
    optimistic: Timetable
    likely: Timetable
    pessimistic: Timetable
    safe: Timetable


def evaluate(plant: Plant, sequence: ArrayLike, objective: Objective | None = None) -> Schedule:
    """Score a sequence that names every product once."""
    objective = objective or Objective()
    order = checked_sequence("sequence", sequence, plant.products, complete=True)
    plans = _timetables(plant, order, Plan)
    makespan, late = _triangles(plant, order, plans, Goal.FUZZY_MAKESPAN)
    return Schedule(
        sequence=order,
        objective=fuzzy_objective(*_triangles(plant, order, plans, objective.goal), weights_of(objective)),
        makespan=makespan,
        makespan_mean=mean(makespan),
        makespan_std_dev=std_dev(makespan),
        tardiness=late,
        safe_makespan=float(plans[Plan.SAFE].end[-1, -1]),
        optimistic=plans[Plan.OPTIMISTIC],
        likely=plans[Plan.LIKELY],
        pessimistic=plans[Plan.PESSIMISTIC],
        safe=plans[Plan.SAFE],
    )


def exact_objective(plant: Plant, sequence: Order, objective: Objective) -> float:
    """The objective that `evaluate` gives, without the timetables that it does not need."""
    plans = _timetables(plant, sequence, set(SCENARIOS[objective.goal]))
    return fuzzy_objective(*_triangles(plant, sequence, plans, objective.goal), weights_of(objective))


def _timetables(plant: Plant, sequence: Order, plans: Iterable[Plan]) -> dict[Plan, Timetable]:
    cleaning = plant._cleaning.along(sequence)
    return {plan: timetable(plant, sequence, plan, cleaning) for plan in plans}


def _triangles(
    plant: Plant, sequence: Order, plans: dict[Plan, Timetable], goal: Goal
) -> tuple[FuzzyTime, FuzzyTime]:
    """The goal's makespan and tardiness. Those of the safe goal are crisp."""
    scenarios = [plans[plan] for plan in SCENARIOS[goal]]
    return (
        triangle(*(float(times.end[-1, -1]) for times in scenarios)),
        triangle(*(tardiness(plant, sequence, times) for times in scenarios)),
    )
