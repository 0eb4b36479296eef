"""A solution with its score and its timetables."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._native.jit import Order
from .data.calendars import ROUNDING
from .figures import Figures, Overrun
from .network import line_order
from .objective import (
    FuzzyTime,
    Goal,
    Objective,
    UncertaintyMeasure,
    mean,
    std_dev,
)
from .plant import Plant, checked_sequence
from .repair import following
from .solution import Solution, placement, positions_in, unit_orders_of
from .timetable import Plan, Timetable


@dataclass(frozen=True, kw_only=True, eq=False)
class Schedule:
    """A sequence of product indices, its unit orders, its score and its four timetables.

    `unit_orders` has an array for each unit, of positions in `sequence`. `past_calendar` tells whether a safe
    end lies beyond the `known_until` of its unit.
    """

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
    unit_orders: tuple[Order, ...] = ()
    changeover_time: float = 0.0
    overruns: tuple[Overrun, ...] = ()
    past_calendar: bool = False


class Score(NamedTuple):
    """An objective and what a trade-off compares. `makespan` and `tardiness` are the goal's."""

    objective: float
    makespan: float
    tardiness: float
    uncertainty: float
    changeover_time: float
    overrun_charge: float


def evaluate(
    plant: Plant,
    sequence: ArrayLike,
    objective: Objective | None = None,
    *,
    unit_orders: Sequence[ArrayLike] | None = None,
) -> Schedule:
    """Score a sequence that names every product once.

    `unit_orders` has, for each unit, the positions in `sequence` that it takes, in order. They are used
    exactly, or raise `ImpossibleOrders`. Without them, each product in turn takes the units on which it ends
    soonest, and every unit keeps the sequence as far as the facts allow.
    """
    order = checked_sequence("sequence", sequence, plant.products, complete=True)
    return schedule_of(plant, following(plant, order, unit_orders), objective or Objective())


def schedule_of(plant: Plant, solution: Solution, objective: Objective) -> Schedule:
    figures = Figures(plant, solution)
    makespan = figures.makespan(Goal.FUZZY_MAKESPAN)
    safe_ends = figures.times(Plan.SAFE).end
    known_until = plant._layout.known_until[placement(plant, solution)[0]]
    return Schedule(
        sequence=solution.sequence,
        objective=figures.objective(objective),
        makespan=makespan,
        makespan_mean=mean(makespan),
        makespan_std_dev=std_dev(makespan),
        tardiness=figures.tardiness(Goal.FUZZY_MAKESPAN),
        safe_makespan=figures.makespan(Goal.SAFE_MAKESPAN).mode,
        optimistic=figures.times(Plan.OPTIMISTIC),
        likely=figures.times(Plan.LIKELY),
        pessimistic=figures.times(Plan.PESSIMISTIC),
        safe=figures.times(Plan.SAFE),
        unit_orders=unit_orders_of(plant, solution),
        changeover_time=figures.changeover_time,
        overruns=figures.overruns,
        past_calendar=bool(((safe_ends > known_until[figures.order] * (1 + ROUNDING)) & ~figures.skip).any()),
    )


def exact_objective(plant: Plant, solution: Solution | Order, objective: Objective) -> float:
    """The objective that `evaluate` gives, without the timetables that it does not need."""
    whole = solution if isinstance(solution, Solution) else Solution(solution)
    return Figures(plant, whole).objective(objective)


def score(plant: Plant, solution: Solution, objective: Objective) -> Score:
    figures = Figures(plant, solution)
    fuzzy = figures.makespan(Goal.FUZZY_MAKESPAN)
    by_spread = objective.uncertainty_measure is UncertaintyMeasure.SPREAD
    return Score(
        objective=figures.objective(objective),
        makespan=mean(figures.makespan(objective.goal)),
        tardiness=mean(figures.tardiness(objective.goal)),
        uncertainty=fuzzy.high - fuzzy.low if by_spread else std_dev(fuzzy),
        changeover_time=figures.changeover_time,
        overrun_charge=figures.overrun_charge(objective),
    )


def listed(plant: Plant, solution: Solution, pinned: Order) -> Solution:
    """The same unit orders, with the sequence that a search reports.

    On a line that is the units' order. Elsewhere the pinned products come first, and the rest by their first
    likely start, ties by index.
    """
    if plant._layout.is_line:
        return Solution(line_order(plant, solution))
    first_start = Figures(plant, solution).times(Plan.LIKELY).start[positions_in(solution.sequence), 0]
    by_start = first_start.argsort(kind="stable")
    return solution._replace(
        sequence=np.append(pinned, by_start[~np.isin(by_start, pinned)]).astype(np.int32)
    )
