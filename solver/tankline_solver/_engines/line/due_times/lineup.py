"""The *lineup* has the recipes by position, so that one load gives each lane the next product along."""

from ...._native.jit import inlined, step
from ...._native.lanes import Row, Times
from ...._native.variants import row_at
from ..kernel.gather import gather_between, gather_recipes
from ..kernel.rules import advance, charge_in, finish_of, lateness, mean_of, rank
from ..kernel.state import RUNNING, SLACK, Line, LineState, Recipe, floats_at, product_at, recipe_in, scratch
from ..kernel.variants import Variant


@inlined
def recipes_at(line: Line, state: LineState, position: int) -> Recipe:
    return recipe_in(line, row_at(line.variant, state.lineup, state.pitch) + position, state.pitch)


@inlined
def cleaning_before(variant: Variant, state: LineState, position: int) -> Row:
    lineup = row_at(variant, state.lineup, state.pitch).crisp
    return lineup + ((state.recipe_cells + SLACK) * state.pitch + position)


@step
def line_up(line: Line, state: LineState, first: int, stop: int) -> None:
    """Bring the positions from `first` up to `stop` up to date."""
    variant = line.variant
    for k in range(first, stop, variant.lanes):
        gather_recipes(variant, state, k, recipes_at(line, state, k).durations, state.pitch)
        if line.has_changeovers:
            gather_between(variant, state, k - 1, k, cleaning_before(variant, state, k), state.pitch)
    priority, weights = floats_at(variant, state.priority), floats_at(variant, state.weights)
    for k in range(first, stop):
        (weights + k).one[0] = (priority + product_at(state, k)).one[0]


@inlined
def run(line: Line, state: LineState, first: int, stop: int, cleaning: Row, costs: Times) -> Times:
    """Add the products from `first + i` up to `stop + i` to lane i of the running head; return the costs.

    `cleaning` comes before the first of them. A lane that passes the end meets products that change nothing.
    """
    variant = line.variant
    running, weights = scratch(variant, state, RUNNING), floats_at(variant, state.weights)
    # Read once: for all that LLVM knows, each store below could change the state.
    recipes, cleanings = recipes_at(line, state, 0), cleaning_before(variant, state, 0)
    for k in range(first, stop):
        recipe = Recipe(recipes.durations + k, recipes.limits + k)
        advance(line, running, cleaning, recipe, running)
        costs = costs + lateness(line, running, recipe) * (weights + k)[0]
        if line.has_charges:
            costs = costs + charge_in(line, state, cleaning)
        cleaning = cleanings + (k + 1)
    return costs


@inlined
def final_score(line: Line, state: LineState, costs: Times) -> Times:
    """The score of each lane that has run to the end."""
    makespan = finish_of(line, scratch(line.variant, state, RUNNING))
    return rank(line.variant, state, makespan) + mean_of(line.variant, costs)
