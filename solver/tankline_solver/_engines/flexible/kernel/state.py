"""The flexible kernel's record, and its views of the tables behind it.

A *recipe* has one group of four cells for the product, and then, stage by stage, one for the stage and one
for each of its units. A *section* is a run of stages that a product passes in one go: it can wait without
limit only at a section's end, and only there do products change their order.
"""

from typing import NamedTuple

from ...._native.jit import inlined
from ...._native.lanes import Row
from ...._native.records import Address, as_int, integers_at, singles_at
from ...._native.variants import row_at
from ...state import State
from .variants import Variant

GROUP = 4
# The cells of a product's group.
RELEASE, DUE, PRIORITY, FAMILY = range(GROUP)
# Those of a stage's. LEAVES_PLANT is 0 if the product goes on to another stage, and else NEVER. No unit
# outside the range from FIRST_OPTION up to STOP_OPTION may take it.
LIMIT, LEAVES_PLANT, FIRST_OPTION, STOP_OPTION = range(GROUP)
# A unit's group has the durations and then this cell: 0 if the product may take the unit, and else NEVER.
BARRED = 3

# Later than any time, and yet small enough to add up.
NEVER = 1e30
# The slots of a lane's totals so far. *Effort* is the time for which units work or are cleaned.
MAKESPAN, TARDINESS, FINISHES, CLEANING, EFFORT, TOTALS = range(6)
# The slots of an operation that is being booked.
START, LATEST_START, END, SHORTEST, LONGEST, OPERATION_SLOTS = range(6)
# The slots of a product between two sections: its soonest end, its latest end, and its recipe.
SOONEST, ARRIVAL, RECIPE, QUEUE_SLOTS = range(4)


class FlexibleState(State):
    stages: int
    units: int
    sections: int
    recipe_cells: int
    std_dev_weight: float
    spread_weight: float
    tardiness_weight: float
    changeover_weight: float
    has_reports: bool
    now: float
    # The plant: see `Tables`.
    first_unit: Address
    first_stage: Address
    storage: Address
    keeps_unit: Address
    cleans: Address
    reported: Address
    first_window: Address
    same_calendar_until: Address
    closes: Address
    opens: Address
    # The changeovers: a matrix for each unit or, if that address is 0, the model's sparse tables.
    families: int
    matrices: Address
    matrix_start: Address
    sparse_table: Address
    sparse_stage: Address
    sparse_first: Address
    sparse_key: Address
    sparse_duration: Address
    scale: float
    # The guide: see `GuideParameters`.
    effort_weight: float
    finish_weight: float
    pessimism: float
    # How units are chosen and moves are drawn: see `MoveParameters`.
    choice_effort: float
    choice_share: float
    swap_share: float
    block_share: float
    far_share: float
    near: int
    reach: int
    longest_block: int
    # The candidate, and the choices that the recipes have been given. There is a recipe for each product with
    # its choices, then one for each without any, and then a spare one for each lane.
    sequence: Address
    choices: Address
    applied: Address
    recipes: Address
    # A *load* is what has been booked: the totals, and by unit when it is free, when its tank is, and what
    # it made last. These are the plant's first, that after `head_position` products, and each lane's own.
    load_cells: int
    first_load: Address
    head: Address
    head_position: int
    running: Address
    # By position, the recipe of each lane.
    lineup: Address
    # Scratch: the recipes in lanes, and their offsets; one product's operations, and their units; the
    # products that wait for a section, and for the next; and by unit, the window that was last looked at.
    gathered: Address
    starts: Address
    operations: Address
    chosen: Address
    queues: Address
    cursor: Address
    spare: Address
    # By product and stage, the unit that the head took, and a number that rises along each unit's order.
    booked_unit: Address
    booked_turn: Address
    # Annealing: where the next moves begin; whether the units that the head takes become choices; the
    # moves; and the score and the guide of the candidate.
    position: int
    keeps_units: bool
    moves: Address
    value: float
    guide: float
    random: Address
    # The results: see `Workspace`.
    scores: Address
    keys: Address


class Load(NamedTuple):
    totals: Row
    free: Row
    tank: Row
    made: Row


@inlined
def lanes_at(variant: Variant, address: int) -> Row:
    return row_at(variant, address, variant.lanes)


@inlined
def load_at(variant: Variant, state: FlexibleState, address: int) -> Load:
    totals, slot = lanes_at(variant, address), variant.scenarios * variant.lanes
    free = totals + TOTALS * slot
    tank = free + state.units * slot
    return Load(totals, free, tank, (tank + state.units * slot).crisp)


@inlined
def stage_cell(state: FlexibleState, stage: int) -> int:
    """Where a stage's group lies in a recipe. For the stage after the last, that is the recipe's length."""
    return GROUP * (1 + stage + int(integers_at(state.first_unit)[stage]))


@inlined
def unit_cell(stage: int, unit: int) -> int:
    return GROUP * (2 + stage + unit)


@inlined
def options_of(state: FlexibleState, shared: int, stage: int) -> tuple[int, int]:
    """The range of units that some lane may take. `shared` is the recipe that all lanes have, or -1."""
    if shared < 0:
        return as_int(integers_at(state.first_unit)[stage]), as_int(integers_at(state.first_unit)[stage + 1])
    cell = shared * state.recipe_cells + stage_cell(state, stage)
    return int(singles_at(state.recipes)[cell + FIRST_OPTION]), int(
        singles_at(state.recipes)[cell + STOP_OPTION]
    )


@inlined
def copy_load(variant: Variant, state: FlexibleState, source: int, target: int) -> None:
    rows = lanes_at(variant, source).crisp, lanes_at(variant, target).crisp
    for cell in range(state.load_cells):
        rows[1][cell] = rows[0][cell]
