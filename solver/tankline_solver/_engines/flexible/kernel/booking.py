"""Book one product in each lane on the stages of a section, behind all that is booked already.

A skipped stage is an operation on no unit that takes no time and cannot wait, so it passes times on.
"""

from ...._model.storage import Storage
from ...._native.jit import inlined, step
from ...._native.lanes import Row, Times, any_less, filled, if_equal, if_less, later, scenarios
from ...._native.records import integers_at
from .calendars import fitted, has_calendar
from .cleaning import cleaning_between
from .state import (
    BARRED,
    CLEANING,
    EFFORT,
    END,
    FAMILY,
    LATEST_START,
    LEAVES_PLANT,
    LIMIT,
    LONGEST,
    NEVER,
    OPERATION_SLOTS,
    SHORTEST,
    START,
    FlexibleState,
    Load,
    lanes_at,
    options_of,
    stage_cell,
    unit_cell,
)
from .variants import Variant

SINGLE_TANK, IN_UNIT = Storage.SINGLE_TANK.value, Storage.IN_UNIT.value


@inlined
def operation_at(variant: Variant, state: FlexibleState, stage: int) -> Row:
    return lanes_at(variant, state.operations) + stage * OPERATION_SLOTS * variant.scenarios * variant.lanes


@inlined
def mean_of(variant: Variant, times: Times) -> Times:
    optimistic, likely, pessimistic = scenarios(times)
    return likely if variant.scenarios == 1 else (optimistic + pessimistic + likely + likely) * 0.25


@step
def choose_units(
    variant: Variant, state: FlexibleState, load: Load, recipe: Row, shared: int, first: int, stop: int
) -> None:
    """On each stage take the unit where the product ends soonest, with a charge for the time that it takes.

    The first operation's slots must hold the product's soonest and latest arrival, as START and END.
    """
    cells, chosen_units = recipe.crisp, lanes_at(variant, state.chosen).crisp
    cleans, weight, pitch = integers_at(state.cleans), state.choice_effort, variant.lanes if shared < 0 else 1
    family, zero = cells[FAMILY], filled(chosen_units, 0)
    soonest, arrival = operation_at(variant, state, first)[START], operation_at(variant, state, first)[END]
    all_cleaning = all_work = zero
    for stage in range(first, stop):
        has_tanks = integers_at(state.storage)[stage] == SINGLE_TANK
        leaves_plant = cells[stage_cell(state, stage) + LEAVES_PLANT]
        least, chosen, its_cleaning = filled(chosen_units, NEVER / 2), filled(chosen_units, -1), zero
        its_start, its_shortest, its_longest = soonest, filled(recipe, 0), filled(recipe, 0)
        first_option, stop_option = options_of(state, shared, stage)
        for unit in range(first_option, stop_option):
            cell = unit_cell(stage, unit)
            barred = cells[cell + BARRED]
            if not any_less(barred, 1):
                continue
            durations = recipe + cell * pitch
            shortest, longest = durations[0], durations[variant.durations - 1]
            # The unit is empty and clean.
            free, cleaning = load.free[unit], zero
            if state.has_reports:
                free = if_equal(family, integers_at(state.reported)[unit], free, later(free, state.now))
            if cleans[unit]:
                cleaning = cleaning_between(variant, state, unit, load.made[unit], family)
            start = later(soonest, free + cleaning)
            if has_tanks:
                start = later(start, load.tank[unit] - (shortest + leaves_plant))
            if has_calendar(state, unit):
                start = fitted(state, unit, start, arrival, longest - barred)
            key = mean_of(variant, later(start, arrival) + longest)
            key = key + ((scenarios(longest)[1] + cleaning) * weight + barred)
            its_start = if_less(key, least, start, its_start)
            its_shortest = if_less(key, least, shortest, its_shortest)
            its_longest = (
                if_less(key, least, longest, its_longest) if variant.durations == 2 else its_shortest
            )
            its_cleaning = if_less(key, least, cleaning, its_cleaning)
            least, chosen = if_less(key, least, key, least), if_less(key, least, unit, chosen)
        operation = operation_at(variant, state, stage)
        operation[START], operation[SHORTEST], operation[LONGEST] = its_start, its_shortest, its_longest
        operation[END] = arrival = later(its_start, arrival) + its_longest
        chosen_units[stage], soonest = chosen, its_start + its_shortest
        all_cleaning, all_work = all_cleaning + its_cleaning, all_work + scenarios(its_longest)[1]
    load.totals[CLEANING] = load.totals[CLEANING] + all_cleaning
    load.totals[EFFORT] = load.totals[EFFORT] + (all_work + all_cleaning)


@inlined
def _refitted(
    variant: Variant, state: FlexibleState, shared: int, stage: int, start: Times, arrival: Times
) -> Times:
    """Fit the operation to the calendar of each lane's unit. Neighbours with one calendar take one turn."""
    unit, stop = options_of(state, shared, stage)
    chosen, longest = (
        lanes_at(variant, state.chosen).crisp[stage],
        operation_at(variant, state, stage)[LONGEST],
    )
    while unit < stop:
        until = int(integers_at(state.same_calendar_until)[unit])
        if has_calendar(state, unit):
            duration = if_less(chosen, unit, -NEVER, if_less(chosen, until, longest, -NEVER))
            start = fitted(state, unit, start, arrival, duration)
        unit = until
    return start


@step
def keep_limits(
    variant: Variant,
    state: FlexibleState,
    recipe: Row,
    shared: int,
    first: int,
    stop: int,
    first_arrival: Times,
) -> None:
    """Put operations off so that the product cannot spoil, and again whenever one meets a closed window."""
    met_a_window = True
    while met_a_window:
        met_a_window, next_start = False, operation_at(variant, state, stop - 1)[START]
        for stage in range(stop - 2, first - 1, -1):
            operation, limit = (
                operation_at(variant, state, stage),
                recipe.crisp[stage_cell(state, stage) + LIMIT],
            )
            operation[START] = next_start = later(
                operation[START], next_start - (operation[SHORTEST] + limit)
            )
        soonest, arrival = next_start, first_arrival
        for stage in range(first, stop):
            operation = operation_at(variant, state, stage)
            start = later(operation[START], soonest)
            if state.closes:
                fitting = _refitted(variant, state, shared, stage, start, arrival)
                met_a_window |= stage > first and any_less(start, fitting)
                start = fitting
            operation[START], soonest = start, start + operation[SHORTEST]
            operation[LATEST_START] = latest_start = later(start, arrival)
            operation[END] = arrival = latest_start + operation[LONGEST]


@inlined
def _set_chosen(by_unit: Row, unit: int, chosen: Times, value: Times) -> None:
    # Without the sum, LLVM makes this a masked store, which is very slow on AMD processors.
    by_unit[unit] = if_equal(chosen, unit, value, by_unit[unit]) + 0.0


@step
def occupy_units(
    variant: Variant, state: FlexibleState, load: Load, recipe: Row, shared: int, first: int, stop: int
) -> None:
    family = recipe.crisp[FAMILY]
    for stage in range(first, stop):
        chosen, storage = lanes_at(variant, state.chosen).crisp[stage], integers_at(state.storage)[stage]
        first_option, stop_option = options_of(state, shared, stage)
        leaves = operation_at(variant, state, stage)[END]
        if stage + 1 < stop and storage == IN_UNIT:
            leaves = operation_at(variant, state, stage + 1)[LATEST_START]
        for unit in range(first_option, stop_option):
            _set_chosen(load.free, unit, chosen, leaves)
            _set_chosen(load.made, unit, chosen, family)
        if stage + 1 < stop and storage == SINGLE_TANK:
            goes_on = operation_at(variant, state, stage + 1)[LATEST_START]
            in_tank = if_less(recipe.crisp[stage_cell(state, stage) + LEAVES_PLANT], 1, chosen, -1)
            for unit in range(first_option, stop_option):
                _set_chosen(load.tank, unit, in_tank, goes_on)
