"""Run each lane's order of products through the plant, and score it."""

from ...._native.jit import inlined, step
from ...._native.lanes import Row, Times, any_less, earlier, filled, if_less, later, root, scenarios
from ...._native.records import integers_at, singles_at
from ...._native.transpose import transpose
from ...._native.variants import row_at
from .booking import choose_units, keep_limits, mean_of, occupy_units, operation_at
from .choices import choose
from .state import (
    ARRIVAL,
    CLEANING,
    DUE,
    EFFORT,
    END,
    FINISHES,
    GROUP,
    MAKESPAN,
    PRIORITY,
    QUEUE_SLOTS,
    RECIPE,
    RELEASE,
    SHORTEST,
    SOONEST,
    START,
    TARDINESS,
    FlexibleState,
    Load,
    lanes_at,
    load_at,
    stage_cell,
)
from .variants import Variant

Waiting = tuple[Times, Times, Times]


@inlined
def _queued(variant: Variant, state: FlexibleState, section: int, position: int) -> Row:
    """A place among the products that wait for a section."""
    place = section % 2 * state.products + position
    return lanes_at(variant, state.queues) + place * QUEUE_SLOTS * variant.scenarios * variant.lanes


@inlined
def _if_sooner(key: Times, other: Times, then: Waiting, otherwise: Waiting) -> Waiting:
    return (
        if_less(key, other, then[0], otherwise[0]),
        if_less(key, other, then[1], otherwise[1]),
        if_less(key, other, then[2], otherwise[2]),
    )


@inlined
def _enqueue(
    variant: Variant, state: FlexibleState, section: int, position: int, last: Row, recipes: Times
) -> None:
    """Let each lane's product wait for a section, behind those that arrive no later."""
    soonest, arrival, recipe = last[START] + last[SHORTEST], last[END], filled(last, 0) + recipes
    key, place = scenarios(arrival)[1], _queued(variant, state, section, position)
    # What belongs at `place`, unless the product ahead must move back to it.
    held = soonest, arrival, recipe
    for ahead in range(position - 1, state.pinned - 1, -1):
        other = _queued(variant, state, section, ahead)
        its = other[SOONEST], other[ARRIVAL], other[RECIPE]
        its_key = scenarios(its[1])[1]
        if not any_less(key, its_key):
            break
        place[SOONEST], place[ARRIVAL], place[RECIPE] = _if_sooner(key, its_key, its, held)
        place, held = other, _if_sooner(key, its_key, (soonest, arrival, recipe), its)
    place[SOONEST], place[ARRIVAL], place[RECIPE] = held


@inlined
def _book(
    variant: Variant, state: FlexibleState, load: Load, recipe: Row, shared: int, section: int, position: int
) -> None:
    first_stage = integers_at(state.first_stage)
    first, stop = int(first_stage[section]), int(first_stage[section + 1])
    entry = operation_at(variant, state, first)
    if section:
        waiting = _queued(variant, state, section, position)
        entry[START], entry[END] = waiting[SOONEST], waiting[ARRIVAL]
    else:
        entry[START] = entry[END] = recipe.crisp[RELEASE]
    arrival = entry[END]
    choose_units(variant, state, load, recipe, shared, first, stop)
    if stop > first + 1:
        keep_limits(variant, state, recipe, shared, first, stop, arrival)
    occupy_units(variant, state, load, recipe, shared, first, stop)
    if stop == state.stages:
        totals, finish = load.totals, operation_at(variant, state, stop - 1)[END]
        totals[MAKESPAN], totals[FINISHES] = later(totals[MAKESPAN], finish), totals[FINISHES] + finish
        totals[TARDINESS] = totals[TARDINESS] + later(finish - recipe.crisp[DUE], 0) * recipe.crisp[PRIORITY]


@inlined
def _gathered(variant: Variant, state: FlexibleState, numbers: Row, section: int) -> Row:
    """Bring what a section needs of each lane's recipe into that lane."""
    starts, recipes = integers_at(state.starts), row_at(variant, state.recipes, 1).crisp
    spare, gathered = lanes_at(variant, state.spare).crisp, lanes_at(variant, state.gathered)
    spare[0] = numbers[0] * state.recipe_cells
    for lane in range(variant.lanes):
        starts[lane] = int(singles_at(state.spare)[lane])
    transpose(recipes, starts, gathered.crisp)
    first_stage = integers_at(state.first_stage)
    for cell in range(
        stage_cell(state, int(first_stage[section])), stage_cell(state, int(first_stage[section + 1])), GROUP
    ):
        transpose(recipes + cell, starts, gathered.crisp + cell * variant.lanes)
    return gathered


@inlined
def _record(state: FlexibleState, product: int, section: int, position: int) -> None:
    first_stage = integers_at(state.first_stage)
    for stage in range(first_stage[section], first_stage[section + 1]):
        unit, operation = int(singles_at(state.chosen)[stage * state.lanes]), product * state.stages + stage
        integers_at(state.booked_unit)[operation], integers_at(state.booked_turn)[operation] = unit, position
        keeps = state.keeps_units and integers_at(state.keeps_unit)[stage] and unit >= 0
        if keeps and not integers_at(state.choices)[operation]:
            choose(state, product, stage, unit - integers_at(state.first_unit)[stage] + 1)


@step
def run(variant: Variant, state: FlexibleState, address: int, first: int, stop: int) -> None:
    """Add the lineup between two positions to a load. With several sections, that must be all of it."""
    load, spare = load_at(variant, state, address), singles_at(state.spare)
    for section in range(state.sections):
        for position in range(first, stop):
            numbers = lanes_at(variant, state.lineup).crisp + position * variant.lanes
            if section:
                numbers = (
                    _queued(variant, state, section, position) + RECIPE * variant.scenarios * variant.lanes
                ).crisp
            lanes_at(variant, state.spare).crisp[0] = own = numbers[0]
            product = int(spare[0])
            if any_less(own, spare[0]) or any_less(spare[0], own):
                _book(
                    variant, state, load, _gathered(variant, state, numbers, section), -1, section, position
                )
            else:
                recipe = row_at(variant, state.recipes, 1).spread + product * state.recipe_cells
                _book(variant, state, load, recipe, product, section, position)
            if address == state.head:
                _record(state, product, section, position)
            if section + 1 < state.sections:
                last = operation_at(variant, state, integers_at(state.first_stage)[section + 1] - 1)
                _enqueue(variant, state, section + 1, position, last, own)
    state.work += stop - first


@inlined
def _triangle(times: Times) -> tuple[Times, Times, Times]:
    optimistic, likely, pessimistic = scenarios(times)
    return (
        earlier(earlier(optimistic, likely), pessimistic),
        likely,
        later(later(optimistic, likely), pessimistic),
    )


@step
def rank(variant: Variant, state: FlexibleState, address: int, index: int) -> None:
    """Write each lane's score to `scores` and its guide to `keys`, from `index` on.

    The *guide* is the score with a slope towards plans that have more room.
    """
    load = load_at(variant, state, address)
    low, mode, high = _triangle(load.totals[MAKESPAN])
    below, above = mode - low, high - mode
    variance = (below * below + above * above) * (3 / 80) + below * above * (2 / 80)
    value = (
        mode
        + (above - below) * 0.25
        + root(variance) * state.std_dev_weight
        + (below + above) * state.spread_weight
    )
    low, mode, high = _triangle(load.totals[TARDINESS])
    value = value + (low + high + mode + mode) * (0.25 * state.tardiness_weight)
    cleaning = scenarios(load.totals[CLEANING])[1] * state.changeover_weight
    value = value + cleaning
    slope = load.totals[FINISHES] * state.finish_weight + load.totals[EFFORT] * state.effort_weight
    (lanes_at(variant, state.scores).crisp + index)[0] = value
    guide = value + mean_of(variant, slope)
    if variant.scenarios > 1:
        worst = scenarios(load.totals[MAKESPAN] + slope)[2] + (high * state.tardiness_weight + cleaning)
        guide = guide + (worst - guide) * state.pessimism
    (lanes_at(variant, state.keys).crisp + index)[0] = guide
