"""For tight plants: append the product that leaves the units idle least.

That alone would leave the awkward products to the end. So each product has a bonus, which grows
whenever a pass places it late. With due times, the bonus follows the product's urgency instead.
"""

import math
from typing import NamedTuple

import numpy as np

from ...._model.timetable import SCENARIOS, empty_plant, timetable
from ...._native.jit import Floats, Order, compiled, inlined
from ...._native.lanes import filled, later
from ...._native.variants import row_of
from ...workspace import Workspace
from ..kernel.general import IN_UNIT, SINGLE_TANK
from ..tuning import URGENCY
from .nodes import (
    DEPTH,
    KEPT,
    LANES,
    NODES,
    BeamPlant,
    Nodes,
    Pass,
    Table,
    VectorTables,
    adopt,
    descend_a_level,
    in_one_row,
    keep,
    new_nodes,
    threshold,
    vectors,
)
from .urgency import Urgency

# A node's state: when each unit and each tank is free; and in one cell each, the bonuses of its products
# less their charges, and their costs.
UNIT, TANK, EARNED, COSTS = range(4)
# Roughly the share of all products that are late and behind any one.
LATE_SHARE = 0.25


class Own(NamedTuple):
    """What each thread has for itself."""

    bonus: Table
    # How much a charge counts beside a delay of all units.
    charge_share: float
    # Scratch: each stage's starts and ends for one vector of products, and each product's guide.
    starts: Table
    leaves: Table
    guides: Table


class ForwardBeam(Pass):
    def __init__(self, given: BeamPlant, random: np.random.Generator) -> None:
        plant, tables, longest = given.plant, given.tables, given.usual_durations[1]
        self._typical, self._passes, self._shared = tables.typical, 0, given.by_vector
        self._pins, self._order = len(given.pins), given.pins_first
        unevenness = longest.std(axis=1) * random.uniform(0.97, 1.03, plant.products)
        self._bonus: Floats = longest.mean(axis=1) + 0.25 * unevenness
        self._urgency = Urgency(given) if tables.priority.any() else None
        self._own = Own(
            bonus=in_one_row(self._bonus),
            charge_share=1 / (1 + LATE_SHARE * float(tables.priority.sum())),
            starts=vectors(plant.stages),
            leaves=vectors(plant.stages),
            guides=in_one_row(self._bonus),
        )
        free, pins = empty_plant(plant), self._order[: self._pins]
        plan = SCENARIOS[given.goal][-1 if tables.has_due_times else 1]
        timetable(plant, pins, plan, plant._cleaning.along(pins), free)
        self._root = np.vstack([tables.scaled(free - tables.shift), np.zeros((2, plant.stages))])

    def begin(self, width: int, best: Order) -> None:
        self._nodes = new_nodes(width, self._order, self._pins, self._root)

    def _grow(self, workspace: Workspace, levels: int) -> None:
        nodes, products = self._nodes, len(self._bonus)
        stride = math.ceil(products / URGENCY.updates) if self._urgency else products
        stop = min(products, int(nodes.counts[DEPTH]) + levels)
        while (depth := int(nodes.counts[DEPTH])) < stop and not workspace.halt[0]:
            since_update = (depth - self._pins) % stride
            if not since_update:
                self._update_bonuses(depth)
            grow(workspace, nodes, self._shared, self._own, min(stride - since_update, stop - depth))

    def _update_bonuses(self, depth: int) -> None:
        level, bonus = (depth % 2, slice(self._nodes.counts[NODES])), self._bonus
        orders, states = self._nodes.orders[level], self._nodes.states[level]
        if self._urgency:
            bonus = bonus + self._urgency.bonuses(depth, float(states[0, UNIT, -1]))
        # Placed products get the new bonus too, or a node would gain by putting an urgent one off.
        earned = states[:, EARNED, 0] + (bonus - self._own.bonus[: len(bonus)])[orders[:, :depth]].sum(axis=1)
        states[:, EARNED, 0], self._own.bonus[: len(bonus)] = earned - earned[0], bonus

    def _finish(self, orders: Order, states: Table) -> Order | None:
        sequence: Order = orders[(states[:, UNIT, -1] + states[:, COSTS, 0]).argmin()]
        self._passes += 1
        if self._urgency:
            self._urgency.learn(sequence)
        else:
            gain = 0.5 * np.linspace(0, 1, len(sequence)) ** 2
            self._bonus[sequence] += self._typical * gain / (self._passes + 2)
        return sequence


@inlined
def _append(tables: VectorTables, own: Own, state: Table, family: int, vector: int) -> None:
    """Fill `starts` and `leaves` for one vector of products behind a node, as the kernel's `advance` does."""
    shortest, longest, slack = (
        row_of(tables.shortest[vector]),
        row_of(tables.longest[vector]),
        row_of(tables.slack[vector]),
    )
    cleaning, starts, leaves = (
        row_of(tables.cleaning[family, vector]),
        row_of(own.starts),
        row_of(own.leaves),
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
def grow(workspace: Workspace, nodes: Nodes, tables: VectorTables, own: Own, levels: int) -> None:
    products, stages = nodes.orders.shape[2], len(tables.storage)
    has_charges = tables.cleaning.shape[2] > stages
    for depth in range(nodes.counts[DEPTH], min(products, nodes.counts[DEPTH] + levels)):
        orders, states = nodes.orders[depth % 2], nodes.states[depth % 2]
        for node in range(nodes.counts[NODES]):
            if workspace.halt[0]:
                return
            family = tables.family[orders[node, depth - 1]] if depth else 0
            for first in range(0, products, LANES):
                _append(tables, own, states[node], family, first // LANES)
                total = row_of(own.leaves)[0]
                for j in range(1, stages):
                    total = total + row_of(own.leaves)[j]
                guides = total * (1 / stages) - (row_of(own.bonus) + first)[0]
                if has_charges:
                    guides = (
                        guides + row_of(tables.cleaning[family, first // LANES])[stages] * own.charge_share
                    )
                (row_of(own.guides) + first)[0] = guides
            earned, limit = states[node, EARNED, 0], threshold(nodes)
            for k in range(depth, products):
                guide = own.guides[np.uint32(orders[node, k])] - earned
                if guide < limit:
                    keep(nodes, guide, node * products + k)
                    limit = threshold(nodes)
            workspace.state.evaluations += products - depth
        for node in range(nodes.counts[KEPT]):
            parent, position = divmod(nodes.children[node], products)
            adopt(nodes, node, parent, position, depth)
            product, state = orders[parent, position], nodes.states[1 - depth % 2, node]
            family = tables.family[orders[parent, depth - 1]] if depth else 0
            _append(tables, own, state, family, product // LANES)
            charge = tables.cleaning[family, product // LANES, stages, product % LANES] if has_charges else 0
            late = max(0, own.leaves[stages - 1, product % LANES] - tables.due[product])
            state[EARNED, 0] += own.bonus[product] - own.charge_share * charge
            state[COSTS, 0] += charge + tables.priority[product] * late
            for j in range(stages):
                state[UNIT, j] = own.leaves[j, product % LANES]
                if j and tables.storage[j - 1] == SINGLE_TANK:
                    state[TANK, j - 1] = own.starts[j, product % LANES]
        descend_a_level(nodes)
