"""A value that no possible schedule's objective is below.

Storage limits, full tanks and closed time only ever put operations off. So each timetable is bounded on its
own with only some of them, and the bounds are combined as the objective combines the times.
"""

import numpy as np

from ..._native.jit import Floats
from ..data.checks import Flags
from ..objective import Objective, Weights, fuzzy_objective, triangle, weights_of
from ..plant import Plant
from ..timetable import ASSUMES, HIGH, LOW, SCENARIOS
from .cleaning import least_cleaning, past_changeovers
from .overruns import least_overruns
from .timetable import TimetableBound

# Up to these weights of uncertainty, the objective never falls when one of the three makespans rises.
MONOTONE_STD_DEV, MONOTONE_SPREAD = 1.29, 0.25


def monotone_weights(objective: Objective) -> Weights:
    """Weights that turn lower bounds of the three timetables into one of the objective."""
    weights = weights_of(objective)
    return weights._replace(
        std_dev=min(weights.std_dev, MONOTONE_STD_DEV), spread=min(weights.spread, MONOTONE_SPREAD)
    )


def lower_bound(
    plant: Plant, objective: Objective, *, quick: bool = False, halt: Flags | None = None
) -> float:
    """It holds for any pins, and up to the rounding of its last digits.

    If it is `quick`, it looks at no single unit's share of the work. Once `halt[0]` is set, it soon returns
    with what it has.
    """
    layout, halt = plant._layout, np.zeros(1, np.bool_) if halt is None else halt
    if halt[0]:
        return 0.0
    cleaning = least_cleaning(layout)
    changeovers = cleaning.by_stage(layout)
    total = objective.changeover_weight * (changeovers.sum() + past_changeovers(layout))
    if objective.overrun_weight:
        overruns, excess = least_overruns(plant, cleaning, halt)
        total += objective.overrun_weight * (overruns * layout.overrun_price + excess)

    crisp = np.array_equal(layout.durations[..., LOW], layout.durations[..., HIGH])
    scenarios = [(LOW, LOW) if crisp else ASSUMES[plan] for plan in SCENARIOS[objective.goal]]
    figures = dict.fromkeys(scenarios, (0.0, 0.0))
    unit_weights: dict[int, Floats] = {}
    for assumes in figures:
        if halt[0]:
            break
        bound = TimetableBound(plant, *assumes, cleaning)
        makespan = 0.0 if halt[0] else bound.by_stages(changeovers)
        if not quick:
            makespan = bound.by_units(makespan, unit_weights, halt)
        late = bound.tardiness(quick, halt) if objective.tardiness_weight and not halt[0] else 0.0
        figures[assumes] = makespan if halt[0] else bound.rounded_up(makespan), late
    makespans, tardiness = (triangle(*(figures[each][figure] for each in scenarios)) for figure in (0, 1))
    return float(total + fuzzy_objective(makespans, tardiness, monotone_weights(objective)))
