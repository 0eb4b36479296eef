"""Score every sequence of a small plant in float64, which proves the best one optimal."""

import math
from typing import NamedTuple

import numpy as np

from ..._model.objective import Objective, Weights, fuzzy_objective, triangle, weights_of
from ..._model.plant import Plant
from ..._model.timetable import (
    ASSUMES,
    SCENARIOS,
    Arrays,
    Timetable,
    add_product,
    arrays_of,
    empty_plant,
    tardiness,
    timetable,
)
from ..._native.jit import Floats, Order, compiled, step
from ..workspace import Workspace, copy


class Tree(NamedTuple):
    """A depth-first search of the orders of the unpinned products, which are numbered from 0."""

    products: Order
    # By the product before (the last index is the last pin, or none), the product, and the stage.
    cleaning: Floats
    # Its sum over the stages, times the changeover weight.
    charges: Floats
    assumes: tuple[tuple[int, int], ...]
    # The state after each depth, by scenario.
    free: Floats
    tardiness: Floats
    charged: Floats
    row: Timetable
    order: Order
    swapped_with: Order
    best: Order


def best_sequence(
    workspace: Workspace, plant: Plant, objective: Objective, start: Order, pinned: int
) -> Order:
    """The best sequence with the same pins or, if the workspace is halted, the best that was reached."""
    tree = _tree(plant, objective, start[:pinned], start[pinned:].copy())
    visit_all(workspace, arrays_of(plant), weights_of(objective), tree)
    return np.concatenate([start[:pinned], tree.products[tree.best]])


def _tree(plant: Plant, objective: Objective, pins: Order, products: Order) -> Tree:
    plans = SCENARIOS[objective.goal]
    count = len(products)
    cleaning = np.zeros((count + 1, count, plant.stages))
    before = np.concatenate([products, pins[-1:]])
    cleaning[: len(before)] = plant._cleaning.between(before[:, None], products)
    free, late = np.tile(empty_plant(plant), (count + 1, 3, 1, 1)), np.zeros((count + 1, 3))
    for scenario, plan in enumerate(plans):
        pinned = timetable(plant, pins, plan, plant._cleaning.along(pins), free[0, scenario])
        late[0, scenario] = tardiness(plant, pins, pinned)
    row = Timetable(np.zeros(plant.stages), np.zeros(plant.stages))
    orders = (np.arange(count, dtype=np.int32) for _ in range(3))
    charges, assumes = (
        objective.changeover_weight * cleaning.sum(axis=2),
        tuple(ASSUMES[plan] for plan in plans),
    )
    return Tree(products, cleaning, charges, assumes, free, late, np.zeros(count + 1), row, *orders)


@step
def _extend(plant: Arrays, tree: Tree, depth: int) -> None:
    chosen, before = tree.order[depth], tree.order[depth - 1] if depth else len(tree.order)
    product = tree.products[chosen]
    tree.charged[depth + 1] = tree.charged[depth] + tree.charges[before, chosen]
    for scenario in range(3):
        free = tree.free[depth + 1, scenario]
        for j in range(free.shape[1]):
            free[0, j], free[1, j] = tree.free[depth, scenario, 0, j], tree.free[depth, scenario, 1, j]
        add_product(plant, product, tree.assumes[scenario], tree.cleaning[before, chosen], free, tree.row)
        lateness = max(0.0, tree.row.end[-1] - plant.due_time[product])
        tree.tardiness[depth + 1, scenario] = (
            tree.tardiness[depth, scenario] + plant.priority[product] * lateness
        )


@compiled
def visit_all(workspace: Workspace, plant: Arrays, weights: Weights, tree: Tree) -> None:
    order, swapped_with = tree.order, tree.swapped_with
    count, depth, lowest = len(order), 0, math.inf
    while not workspace.halt[0]:
        if depth < count and swapped_with[depth] < count:
            other = swapped_with[depth]
            order[depth], order[other] = order[other], order[depth]
            _extend(plant, tree, depth)
            depth += 1
            if depth < count:
                swapped_with[depth] = depth
            continue
        if depth == count:
            ends, late = tree.free[count, :, 0, -1], tree.tardiness[count]
            value = tree.charged[count] + fuzzy_objective(
                triangle(ends[0], ends[1], ends[2]), triangle(late[0], late[1], late[2]), weights
            )
            workspace.state.evaluations += 1
            if value < lowest:
                lowest = value
                copy(order, tree.best)
        if depth == 0:
            return
        depth -= 1
        other = swapped_with[depth]
        order[depth], order[other] = order[other], order[depth]
        swapped_with[depth] += 1
