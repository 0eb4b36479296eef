"""For tight plants: append the product that leaves the units idle least.

That alone would leave the awkward products to the end. So each product has a bonus, which grows
whenever a pass places it late. With due times, the bonus also grows as the product's due time nears.
"""

from typing import NamedTuple

import numpy as np

from ...._model.timetable import SCENARIOS, empty_plant, timetable
from ...._native.jit import Floats, Order, compiled, inlined
from ...._native.lanes import earlier, filled, later
from ...._native.variants import row_of
from ...workspace import Workspace
from ..kernel.general import IN_UNIT, SINGLE_TANK
from ..tuning import DUE_TIMES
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

# A node's state: when each unit and each tank is free; and in one cell each, the bonuses of its products
# less their charges, and their costs.
UNIT, TANK, EARNED, COSTS = range(4)
# A product's urgency counts its weight up to this many times the usual one.
HEAVIEST_URGENCY = 4
# Roughly the share of all products that are late and behind any one.
LATE_SHARE = 0.25
# Lateness of this share of the makespan earns the most that a bonus grows in one pass.
VERY_LATE = 0.02


class Own(NamedTuple):
    """What each thread has for itself."""

    bonus: Table
    # A product's bonus rises by its `urgency` over the time `notice` before it is due.
    urgency: Table
    notice: float
    # How much a charge counts beside a delay of all units.
    charge_share: float
    # Scratch: each stage's starts and ends for one vector of products, and each product's bonus and guide.
    starts: Table
    leaves: Table
    bonus_now: Table
    guides: Table


class ForwardBeam(Pass):
    def __init__(self, given: BeamPlant, random: np.random.Generator) -> None:
        plant, tables, longest = given.plant, given.tables, given.usual_durations[1]
        self._typical, self._passes, self._shared = tables.typical, 0, given.by_vector
        self._pins, self._order = len(given.pins), given.pins_first
        unevenness = longest.std(axis=1) * random.uniform(0.97, 1.03, plant.products)
        bonus = in_one_row(longest.mean(axis=1) + 0.25 * unevenness)
        weights = np.minimum(tables.priority[1:] / (tables.usual_weight or 1), HEAVIEST_URGENCY)
        self._own = Own(
            bonus=bonus,
            urgency=in_one_row(DUE_TIMES.urgency * tables.typical * weights),
            notice=max(1e-9, DUE_TIMES.notice * float(longest.mean()) * plant.products),
            charge_share=1 / (1 + LATE_SHARE * float(tables.priority.sum())),
            starts=vectors(plant.stages),
            leaves=vectors(plant.stages),
            bonus_now=bonus.copy(),
            guides=bonus.copy(),
        )
        free, pins = empty_plant(plant), self._order[: self._pins]
        timetable(plant, pins, SCENARIOS[given.goal][1], plant._cleaning.along(pins), free)
        self._root = np.vstack([tables.scaled(free - tables.shift), np.zeros((2, plant.stages))])

    def begin(self, width: int, best: Order) -> None:
        self._nodes = new_nodes(width, self._order, self._pins, self._root)

    def _grow(self, workspace: Workspace, levels: int) -> None:
        grow(workspace, self._nodes, self._shared, self._own, levels)

    def _finish(self, orders: Order, states: Table) -> Order | None:
        leader = (states[:, UNIT, -1] + states[:, COSTS, 0]).argmin()
        sequence: Order = orders[leader]
        self._passes += 1
        shares: Floats = np.linspace(0, 1, len(sequence))
        if self._shared.priority.any():
            # The products are taken to end at even intervals.
            late = shares - self._shared.due[sequence] / max(1e-9, states[leader, UNIT, -1])
            gain = np.clip(late / VERY_LATE, 0, 1) * (self._shared.priority[sequence] > 0)
        else:
            gain = 0.5 * shares**2
        self._own.bonus[sequence] += self._typical * gain / (self._passes + 2)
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


@inlined
def _update_bonuses(tables: VectorTables, own: Own, now: float) -> None:
    for first in range(0, len(own.bonus), LANES):
        nearness = earlier(later(((row_of(tables.due) + first)[0] - now) * (-1 / own.notice) + 1, 0), 1)
        bonus = (row_of(own.bonus) + first)[0] + (row_of(own.urgency) + first)[0] * (
            nearness * nearness * nearness
        )
        (row_of(own.bonus_now) + first)[0] = bonus


@compiled
def grow(workspace: Workspace, nodes: Nodes, tables: VectorTables, own: Own, levels: int) -> None:
    products, stages = nodes.orders.shape[2], len(tables.storage)
    has_charges = tables.cleaning.shape[2] > stages
    for depth in range(nodes.counts[DEPTH], min(products, nodes.counts[DEPTH] + levels)):
        orders, states = nodes.orders[depth % 2], nodes.states[depth % 2]
        _update_bonuses(tables, own, states[0, UNIT, stages - 1])
        for node in range(nodes.counts[NODES]):
            if workspace.halt[0]:
                return
            family = tables.family[orders[node, depth - 1]] if depth else 0
            for first in range(0, products, LANES):
                _append(tables, own, states[node], family, first // LANES)
                total = row_of(own.leaves)[0]
                for j in range(1, stages):
                    total = total + row_of(own.leaves)[j]
                guides = total * (1 / stages) - (row_of(own.bonus_now) + first)[0]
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
            state[EARNED, 0] += own.bonus_now[product] - own.charge_share * charge
            state[COSTS, 0] += charge + tables.priority[product] * late
            for j in range(stages):
                state[UNIT, j] = own.leaves[j, product % LANES]
                if j and tables.storage[j - 1] == SINGLE_TANK:
                    state[TANK, j - 1] = own.starts[j, product % LANES]
        descend_a_level(nodes)
