"""A value that no possible schedule's objective is below.

Storage limits, full tanks and closed time only ever put operations off. So each timetable is bounded on its
own without them, by product and by stage, and the bounds are combined as the objective combines the times.
"""

import math

import numpy as np

from ..._native.jit import Floats
from ..data.alone import Alone, EmptyPlant, time_alone
from ..data.calendars import ROUNDING
from ..data.layout import Layout
from ..data.routes import least_by_stage
from ..objective import Objective, Weights, fuzzy_objective, triangle, weights_of
from ..plant import Plant
from ..timetable import ASSUMES, HIGH, LOW, SCENARIOS
from .stages import Loads, by_load, by_open_time, by_position, least_changeovers

# Up to these weights of uncertainty, the objective never falls when one of the three makespans rises.
MONOTONE_STD_DEV, MONOTONE_SPREAD = 1.29, 0.25
# Each pass takes a product that is alone past one more closed window at least.
PASSES_ALONE = 4


def monotone_weights(objective: Objective) -> Weights:
    """Weights that turn lower bounds of the three timetables into one of the objective."""
    weights = weights_of(objective)
    return weights._replace(
        std_dev=min(weights.std_dev, MONOTONE_STD_DEV), spread=min(weights.spread, MONOTONE_SPREAD)
    )


def lower_bound(plant: Plant, objective: Objective) -> float:
    """It holds for any pins, and up to the rounding of its last digits."""
    layout = plant._layout
    changeovers = least_changeovers(layout)
    crisp = np.array_equal(layout.durations[..., LOW], layout.durations[..., HIGH])
    scenarios = [(LOW, LOW) if crisp else ASSUMES[plan] for plan in SCENARIOS[objective.goal]]
    bounds = {
        each: _bounds(plant, *each, changeovers, objective.tardiness_weight > 0) for each in set(scenarios)
    }
    makespan, tardiness = (triangle(*(bounds[each][figure] for each in scenarios)) for figure in (0, 1))
    return float(
        fuzzy_objective(makespan, tardiness, monotone_weights(objective))
        + objective.changeover_weight * (changeovers.sum() + _past_changeovers(layout))
        + objective.overrun_weight * _certain_overruns(plant)
    )


def _bounds(
    plant: Plant, short: int, long: int, changeovers: Floats, with_tardiness: bool
) -> tuple[float, float]:
    """Of one timetable's makespan and tardiness."""
    layout = plant._layout
    durations, is_open = layout.durations[..., long], layout.is_open
    allowed = layout.allowed & is_open[:, layout.stage_of]
    ready, finish = _after_facts(layout, long)
    times = Alone.starting(np.zeros(is_open.shape))
    if len(layout.closed.start):
        empty = EmptyPlant.of(layout, plant.max_storage_time, np.arange(plant.products))
        time_alone(empty, short, long, PASSES_ALONE, 10**9, times)
    alone = times.end

    # The first moment at which each operation can be under way, and the least time that must follow it.
    head = np.empty(is_open.shape)
    finish = np.where(is_open.any(axis=1), np.maximum(finish, plant.release_time), finish)
    for stage in range(plant.stages):
        units = slice(*layout.first_unit[stage : stage + 2])
        starts = np.where(allowed[:, units].T, np.maximum(finish, ready[units, None]), math.inf)
        head[:, stage] = starts.min(axis=0)
        ends = np.maximum((starts + durations[:, units].T).min(axis=0), alone[:, stage])
        finish = np.where(is_open[:, stage], ends, finish)
    work = least_by_stage(durations, allowed, layout.first_unit)
    tail = np.zeros(is_open.shape)
    tail[:, :-1] = work[:, :0:-1].cumsum(axis=1)[:, ::-1]
    tail[~is_open] = math.inf

    in_use = np.asarray(allowed.any(axis=0))
    usable = np.full((plant.stages, plant.units.max()), math.inf)
    place = np.arange(layout.units) - layout.first_unit[layout.stage_of]
    usable[layout.stage_of, place] = np.where(in_use, ready, math.inf)
    stages = Loads(head.T.copy(), work.T.copy(), tail.T.copy(), np.sort(usable))
    makespan = max(finish.max(), by_load(stages, changeovers), by_open_time(layout, stages, in_use))
    if layout.units > plant.stages:
        # Operations that have one choice load that unit alone.
        choices = np.add.reduceat(allowed, layout.first_unit[:-1], axis=1, dtype=np.int32)
        tied = allowed & ((choices == 1) & (plant.units > 1))[:, layout.stage_of]
        loaded = np.flatnonzero(tied.any(axis=0))
        makespan = max(
            makespan, by_load(stages.only(layout.stage_of[loaded], tied.T[loaded], ready[loaded]), 0.0)
        )
    if _is_whole(plant, durations, layout.durations[..., short]):
        makespan = math.ceil(makespan * (1 - ROUNDING))

    late = plant.priority * np.maximum(0.0, finish - plant.due_time)
    counted = np.isfinite(plant.due_time) & (plant.priority > 0)
    if not (with_tardiness and counted.any()):
        return float(makespan), float(late.sum())
    return float(makespan), max(
        float(late.sum()), by_position(stages, counted, plant.due_time, plant.priority, late)
    )


def _after_facts(layout: Layout, long: int) -> tuple[Floats, Floats]:
    """When each unit can first take something new, and when each product's last begun operation ends."""
    facts, ready, finish = layout.facts, layout.ready.copy(), np.zeros(len(layout.skip))
    product, stage = np.nonzero(facts.unit >= 0)
    unit, end = facts.unit[product, stage], facts.end[product, stage]
    end = np.where(np.isnan(end), facts.start[product, stage] + layout.durations[product, unit, long], end)
    np.maximum.at(ready, unit, end)
    is_last = np.diff(product, append=-1) != 0
    finish[product[is_last]] = end[is_last]
    return ready, finish


def _is_whole(plant: Plant, *durations: Floats) -> bool:
    """Whether every start and end is a whole number."""
    layout = plant._layout
    given = (
        *durations,
        plant.release_time,
        plant.max_storage_time,
        layout.ready,
        layout.available,
        layout.cleaning.duration,
        layout.closed.end,
        layout.reports.start,
        layout.facts.start,
    )
    return not any((np.floor(times) < times).any() for times in given) and layout.now % 1 == 0


def _past_changeovers(layout: Layout) -> float:
    """The changeovers before the operations that have begun, if their order is certain."""
    facts, cleaning = layout.facts, layout.cleaning
    product, stage = np.nonzero((facts.unit >= 0) & (not facts.tied))
    unit, rank = facts.unit[product, stage], facts.rank[product, stage]
    order = np.lexsort((rank, unit))
    unit, family = unit[order], cleaning.family[product[order]]
    made = np.where(rank[order] == 0, cleaning.last_family[unit], np.roll(family, 1))
    return float(cleaning.between(unit, made, family).sum())


def _certain_overruns(plant: Plant) -> float:
    """The price and the excess of every product that overruns even as the next on the first free unit."""
    layout = plant._layout
    product, stage, next_stage = layout.waiting
    may_use = layout.allowed[product] & (layout.stage_of == next_stage[:, None])
    free = np.where(may_use, _after_facts(layout, HIGH)[0], math.inf).min(axis=1)
    next_start = np.maximum(free, plant.release_time[product])
    shortest = layout.durations[product, layout.facts.unit[product, stage], LOW]
    excess = (
        next_start - layout.facts.start[product, stage] - shortest - plant.max_storage_time[product, stage]
    )
    return float((layout.overrun_price + excess[excess > 2 * ROUNDING * next_start]).sum())
