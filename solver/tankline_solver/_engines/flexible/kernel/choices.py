"""Put a candidate's choices of units into the recipes. Choice 1 is a stage's first unit, and 0 is any."""

from ...._native.jit import inlined, step
from ...._native.records import integers_at, singles_at
from .state import BARRED, FIRST_OPTION, NEVER, STOP_OPTION, FlexibleState, stage_cell, unit_cell


@inlined
def may_take(state: FlexibleState, product: int, stage: int, unit: int) -> bool:
    cell = (state.products + product) * state.recipe_cells + unit_cell(stage, unit) + BARRED
    return not singles_at(state.recipes)[cell]


@step
def write_choice(state: FlexibleState, product: int, recipe: int, stage: int, choice: int) -> None:
    """In one recipe of the product, bar every unit of a stage but the chosen one."""
    cells, first_unit = singles_at(state.recipes), integers_at(state.first_unit)
    own, plain = recipe * state.recipe_cells, (state.products + product) * state.recipe_cells
    chosen, group = first_unit[stage] + choice - 1, stage_cell(state, stage)
    for unit in range(first_unit[stage], first_unit[stage + 1]):
        cell = unit_cell(stage, unit) + BARRED
        cells[own + cell] = NEVER if choice and unit != chosen else cells[plain + cell]
    cells[own + group + FIRST_OPTION] = chosen if choice else cells[plain + group + FIRST_OPTION]
    cells[own + group + STOP_OPTION] = chosen + 1 if choice else cells[plain + group + STOP_OPTION]


@step
def choose(state: FlexibleState, product: int, stage: int, choice: int) -> None:
    operation = product * state.stages + stage
    integers_at(state.choices)[operation] = integers_at(state.applied)[operation] = choice
    write_choice(state, product, product, stage, choice)


@step
def drop_choices(state: FlexibleState, product: int) -> None:
    for stage in range(state.stages):
        if integers_at(state.applied)[product * state.stages + stage]:
            choose(state, product, stage, 0)


@inlined
def follow_choices(state: FlexibleState) -> None:
    """Bring the recipes up to date with a candidate that was loaded."""
    choices, applied = integers_at(state.choices), integers_at(state.applied)
    for operation in range(state.products * state.stages):
        if choices[operation] != applied[operation]:
            product, stage = divmod(operation, state.stages)
            choose(state, product, stage, int(choices[operation]))
