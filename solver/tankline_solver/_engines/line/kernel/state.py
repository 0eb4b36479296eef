"""The line kernel's record, and its views of the tables behind it.

A *recipe* is one product's durations and limits. A *charge* is the weighted time of one changeover on all
stages. *Costs* are the terms of the objective that add up along the sequence: charges and weighted tardiness.
"""

from typing import NamedTuple

from ...._native.jit import inlined
from ...._native.lanes import Row
from ...._native.records import Address, Pointer, as_int, integers_at
from ...._native.variants import row_at
from ...state import State
from .variants import Variant

# A recipe's limits are followed by these. A variant without limits has no release time either.
DUE, RELEASE = range(2)
# The cleaning times of a pair of families are followed by its charge, in a large and a small unit.
CHARGE_CELLS = 2
# Slot 0 of a tail has the makespan that later releases force.
FLOOR = 0
# Scratch rows. The two rows of each of the moving blocks' members come after them.
RUNNING, TRIAL, BEFORE, AFTER, BETWEEN, BLOCKS = range(6)
# A scan remembers the changeovers of this many families. A power of two.
REMEMBERED = 64
# The length of the table of noise. A power of two.
DRAWS = 8192
# A gather may write this many cells more than it was asked for.
SLACK = 8


class LineState(State):
    stages: int
    families: int
    has_changeovers: bool
    has_charges: bool
    has_due_times: bool
    std_dev_weight: float
    spread_weight: float
    charge_unit: float
    # The cells from one slot to the next in a table by position; of a scratch row; of a recipe; and of
    # the cleaning between two families.
    pitch: int
    row_cells: int
    recipe_cells: int
    cleaning_cells: int
    # The plant: see `Tables`.
    recipes: Address
    priority: Address
    storage: Address
    family: Address
    pairs: Address
    cleaning: Address
    # Gumbel variates, and the state of the generator that picks among them.
    noise: Address
    draw: int
    # By position in the sequence. With due times, `lineup` has the recipes and `weights` the priorities.
    sequence: Address
    heads: Address
    tails: Address
    head_costs: Address
    tail_costs: Address
    lineup: Address
    weights: Address
    # What `vary` keeps from call to call: the weight of the late products from each position on, and the
    # vectors since it was summed; whether the lineup is up to date; and where the sweep is.
    late_weights: Address
    unweighed: int
    is_lined_up: bool
    cursor: int
    lookahead: float
    # The share of a typical move's effect that is a delay. The rest is charges.
    delay_share: float
    # Scratch rows; one head with its scenarios in lanes; and each lane's offset into a table.
    scratch: Address
    packed: Address
    starts: Address
    # The rows of changeovers that a scan has gathered, and the family of each.
    remembered: Address
    tags: Address
    # The number of each lane.
    ramp: Address
    # The results: see `Workspace`.
    scores: Address
    keys: Address
    places: Address
    joints: Address


class Line(NamedTuple):
    """What every recurrence needs, read from the state once so that it can stay in registers."""

    variant: Variant
    stages: int
    storage: Pointer
    has_changeovers: bool
    has_charges: bool


class Recipe(NamedTuple):
    durations: Row
    limits: Row


@inlined
def line_of(variant: Variant, state: LineState) -> Line:
    has_changeovers, has_charges = (
        variant.general and state.has_changeovers > 0,
        variant.general and state.has_charges > 0,
    )
    return Line(variant, state.stages, integers_at(state.storage), has_changeovers, has_charges)


@inlined
def floats_at(variant: Variant, address: int) -> Row:
    return row_at(variant, address, 0).crisp.floats


@inlined
def head_at(variant: Variant, state: LineState, position: int) -> Row:
    """The head after the products before `position`."""
    return row_at(variant, state.heads, state.pitch) + position


@inlined
def tail_at(variant: Variant, state: LineState, position: int) -> Row:
    """The tail from `position` on. Tails are kept from the right, so an insertion leaves those behind it."""
    return row_at(variant, state.tails, state.pitch) + (state.products - state.size + position)


@inlined
def head_cost_at(variant: Variant, state: LineState, position: int) -> Row:
    """The costs of the products before `position`. Without due times, every scenario has the same."""
    return row_at(variant, state.head_costs, state.pitch).floats + position


@inlined
def tail_cost_at(variant: Variant, state: LineState, position: int) -> Row:
    """The charges between the products from `position` on."""
    return floats_at(variant, state.tail_costs) + (state.products - state.size + position)


@inlined
def scratch(variant: Variant, state: LineState, index: int) -> Row:
    return row_at(variant, state.scratch, variant.lanes) + index * state.row_cells * variant.lanes


@inlined
def recipe_in(line: Line, row: Row, pitch: int) -> Recipe:
    """The recipe whose cells start at a row: the durations, and then the limits."""
    return Recipe(row, row.crisp + line.stages * line.variant.durations * line.variant.scenarios * pitch)


@inlined
def recipe_row(variant: Variant, state: LineState, product: int) -> Row:
    return row_at(variant, state.recipes, 1) + product * state.recipe_cells


@inlined
def product_at(state: LineState, position: int) -> int:
    """The product at a position. Outside the sequence it is -1, which takes no time and has no family."""
    return as_int(integers_at(state.sequence)[position]) if 0 <= position < state.size else -1


@inlined
def family_at(state: LineState, position: int) -> int:
    return as_int(integers_at(state.family)[product_at(state, position)])


@inlined
def cleaning_of(variant: Variant, state: LineState, before: int, after: int) -> Row:
    """The changeovers between the products at two positions."""
    start = integers_at(state.pairs)[family_at(state, before) * state.families + family_at(state, after)]
    return row_at(variant, state.cleaning, 1).crisp + start


@inlined
def next_bits(state: LineState) -> int:
    """24 random bits, by Knuth's linear congruential generator for MMIX."""
    state.draw = state.draw * 6364136223846793005 + 1442695040888963407
    return state.draw >> 40 & 0xFFFFFF


@inlined
def next_noise(variant: Variant, state: LineState) -> Row:
    """Standard Gumbel variates, from a random place in a table of them."""
    return floats_at(variant, state.noise) + (next_bits(state) & DRAWS - 1)


@inlined
def copy_slots(source: Row, target: Row, slots: int) -> None:
    for slot in range(slots):
        target[slot] = source[slot]
