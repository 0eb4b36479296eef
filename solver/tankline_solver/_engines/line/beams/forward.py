"""For tight plants: append the product that leaves the units idle least.

That alone would leave the awkward products to the end. So each product has a bonus, which grows
whenever a pass places it late.
"""

from typing import NamedTuple

import numpy as np

from ...._model.timetable import SCENARIOS, empty_plant, timetable
from ...._native.jit import Floats, Order, compiled, inlined
from ...._native.lanes import filled, later
from ...._native.variants import row_of
from ...workspace import Workspace
from ..kernel.general import IN_UNIT, SINGLE_TANK
from .nodes import (
    DEPTH,
    KEPT,
    LANES,
    NODES,
    BeamPlant,
    Nodes,
    Pass,
    Table,
    adopt,
    descend_a_level,
    in_vectors,
    keep,
    new_nodes,
    threshold,
    vectors,
)

# A node's state: when each unit and each tank is free, and in one cell the bonuses of its products.
UNIT, TANK, EARNED = range(3)


class ForwardTables(NamedTuple):
    """One scenario, by vector of products and stage. `cleaning` starts with the family before."""

    shortest: Table
    longest: Table
    slack: Table
    cleaning: Table
    release: Table
    bonus: Table
    family: Order
    storage: Order
    # Scratch: each stage's starts and ends for one vector of products, and the guide of every product.
    starts: Table
    leaves: Table
    guides: Table


class ForwardBeam(Pass):
    def __init__(self, given: BeamPlant, random: np.random.Generator) -> None:
        plant, tables = given.plant, given.tables
        self._typical, self._passes = tables.typical, 0
        self._pins, self._order = len(given.pins), given.pins_first
        shortest, longest = given.usual_durations()
        cleaning = tables.cleaning[
            tables.pairs.reshape(tables.families, -1)[:, tables.family[1:], None] + np.arange(plant.stages)
        ]
        unevenness = longest.std(axis=1) * random.uniform(0.97, 1.03, plant.products)
        bonus = longest.mean(axis=1) + 0.25 * unevenness
        self._tables = ForwardTables(
            shortest=in_vectors(shortest),
            longest=in_vectors(longest),
            slack=in_vectors(shortest + tables.scaled(plant.max_storage_time)),
            cleaning=in_vectors(cleaning),
            release=in_vectors(tables.scaled(plant.release_time - tables.shift)[:, None]).ravel(),
            bonus=in_vectors(bonus[:, None]).ravel(),
            family=tables.family[1:],
            storage=plant.storage,
            starts=vectors(plant.stages),
            leaves=vectors(plant.stages),
            guides=vectors(plant.products // LANES + 1).ravel(),
        )
        free, pins = empty_plant(plant), self._order[: self._pins]
        timetable(plant, pins, SCENARIOS[given.goal][1], plant._cleaning.along(pins), free)
        self._root = np.vstack([tables.scaled(free - tables.shift), np.zeros(plant.stages)])

    def begin(self, width: int, best: Order) -> None:
        self._nodes = new_nodes(width, self._order, self._pins, self._root)

    def _grow(self, workspace: Workspace, levels: int) -> None:
        grow(workspace, self._nodes, self._tables, levels)

    def _finish(self, orders: Order, states: Table) -> Order | None:
        sequence: Order = orders[states[:, UNIT, -1].argmin()]
        self._passes += 1
        lateness: Floats = np.linspace(0, 1, len(sequence)) ** 2
        self._tables.bonus[sequence] += 0.5 * self._typical * lateness / (self._passes + 2)
        return sequence


@inlined
def _append(tables: ForwardTables, state: Table, family: int, vector: int) -> None:
    """Fill `starts` and `leaves` for one vector of products behind a node, as the kernel's `advance` does."""
    shortest, longest, slack = (
        row_of(tables.shortest[vector]),
        row_of(tables.longest[vector]),
        row_of(tables.slack[vector]),
    )
    cleaning, starts, leaves = (
        row_of(tables.cleaning[family, vector]),
        row_of(tables.starts),
        row_of(tables.leaves),
    )
    start = filled(starts, 0)
    for j in range(len(tables.storage) - 1, -1, -1):
        starts[j] = start = later(
            later(cleaning[j] + state[UNIT, j], filled(starts, state[TANK, j]) - shortest[j]),
            start - slack[j],
        )
    end = (row_of(tables.release) + vector * LANES)[0]
    for j in range(len(tables.storage)):
        starts[j] = start = later(starts[j], end)
        if j and tables.storage[j - 1] == IN_UNIT:
            leaves[j - 1] = start
        leaves[j] = end = start + longest[j]


@compiled
def grow(workspace: Workspace, nodes: Nodes, tables: ForwardTables, levels: int) -> None:
    products, stages = nodes.orders.shape[2], len(tables.storage)
    for depth in range(nodes.counts[DEPTH], min(products, nodes.counts[DEPTH] + levels)):
        orders, states = nodes.orders[depth % 2], nodes.states[depth % 2]
        for node in range(nodes.counts[NODES]):
            if workspace.halt[0]:
                return
            family = tables.family[orders[node, depth - 1]] if depth else 0
            for first in range(0, products, LANES):
                _append(tables, states[node], family, first // LANES)
                total = row_of(tables.leaves)[0]
                for j in range(1, stages):
                    total = total + row_of(tables.leaves)[j]
                (row_of(tables.guides) + first)[0] = total * (1 / stages) - (row_of(tables.bonus) + first)[0]
            earned, limit = states[node, EARNED, 0], threshold(nodes)
            for k in range(depth, products):
                guide = tables.guides[np.uint32(orders[node, k])] - earned
                if guide < limit:
                    keep(nodes, guide, node * products + k)
                    limit = threshold(nodes)
            workspace.state.evaluations += products - depth
        for node in range(nodes.counts[KEPT]):
            parent, position = divmod(nodes.children[node], products)
            adopt(nodes, node, parent, position, depth)
            product, state = orders[parent, position], nodes.states[1 - depth % 2, node]
            _append(tables, state, tables.family[orders[parent, depth - 1]] if depth else 0, product // LANES)
            state[EARNED, 0] += tables.bonus[product]
            for j in range(stages):
                state[UNIT, j] = tables.leaves[j, product % LANES]
                if j and tables.storage[j - 1] == SINGLE_TANK:
                    state[TANK, j - 1] = tables.starts[j, product % LANES]
        descend_a_level(nodes)
