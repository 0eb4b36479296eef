"""For tight plants: append the product that leaves the units idle least.

That alone would leave the awkward products to the end. So each product has a bonus, which grows
whenever a pass places it late. With due times, the bonus also follows the product's urgency.
"""

import math
from typing import NamedTuple

import numpy as np

from ...._model.solution import positions_in
from ...._model.timetable import SCENARIOS, empty_plant, timetable
from ...._native.jit import Floats, Order, compiled, inlined, step
from ...._native.lanes import Row, Times, any_less, filled, later
from ...._native.variants import row_of
from ...workspace import Workspace
from ..kernel.general import IN_UNIT, SINGLE_TANK
from ..tuning import URGENCY
from .nodes import (
    BONUS,
    DEPTH,
    GROUP,
    KEPT,
    LONGEST,
    NODES,
    RELEASE,
    SHORTEST,
    SLACK,
    TIMES,
    BeamPlant,
    Nodes,
    Pass,
    Table,
    copy_state,
    descend_a_level,
    keep,
    new_nodes,
    threshold,
    vectors,
)
from .pool import Pool, bit_of, groups_in_use, new_pool, remove_settled, set_bonuses
from .urgency import Urgency

# A node's state: when each unit and each tank is free; and in one cell each, the bonuses of its products
# less their charges, their costs, and the family of the last.
UNIT, TANK, EARNED, COSTS, FAMILY = range(5)
# Roughly the share of all products that are late and behind any one.
LATE_SHARE = 0.25
# A product with uneven times fits badly. The share of that in its first bonus, without and with due times.
UNEVENNESS = 0.25, 0.12


class ForwardTables(NamedTuple):
    # By product.
    due: Table
    priority: Table
    family: Order
    # By stage.
    storage: Order
    # How much a charge counts beside a delay of all units.
    charge_share: float
    # Scratch, for one group: each stage's starts, and each product's guide.
    starts: Table
    guides: Table


class History(NamedTuple):
    """By depth and node of the next level: the product that it placed, and its parent."""

    products: Order
    parents: Order


class ForwardBeam(Pass):
    NANOSECONDS = 45, 1.4

    def __init__(self, given: BeamPlant, random: np.random.Generator) -> None:
        plant, tables, longest = given.plant, given.tables, given.usual_durations[1]
        self._given, self._products, self._pins, self._passes = given, plant.products, len(given.pins), 0
        unevenness = longest.std(axis=1) * random.uniform(0.97, 1.03, plant.products)
        self._bonus: Floats = longest.mean(axis=1) + UNEVENNESS[tables.has_due_times] * unevenness
        self._urgency = Urgency(given) if tables.priority.any() else None
        self._tables = ForwardTables(
            due=tables.scaled(plant.due_time - tables.shift),
            priority=tables.priority[1:],
            family=tables.family[1:],
            storage=plant.storage,
            charge_share=1 / (1 + LATE_SHARE * float(tables.priority.sum())),
            starts=vectors(plant.stages, lanes=GROUP),
            guides=vectors(lanes=GROUP),
        )
        free, pins = empty_plant(plant), given.pins
        plan = SCENARIOS[given.goal][-1 if tables.has_due_times else 1]
        timetable(plant, pins, plan, plant._cleaning.along(pins), free)
        self._root = np.vstack([tables.scaled(free - tables.shift), np.zeros((3, plant.stages))])
        self._root[FAMILY, 0] = self._tables.family[pins[-1]] if self._pins else 0

    def begin(self, width: int, best: Order) -> None:
        self._nodes, self._pool = new_nodes(width, self._pins, self._root), new_pool(self._given, width)
        self._history = History(*np.empty((2, self._products, width), np.int32))

    def _grow(self, workspace: Workspace, levels: int) -> None:
        nodes, products = self._nodes, self._products
        stride = math.ceil(products / URGENCY.updates) if self._urgency else products
        stop = min(products, int(nodes.counts[DEPTH]) + levels)
        while (depth := int(nodes.counts[DEPTH])) < stop and not workspace.halt[0]:
            since_update = (depth - self._pins) % stride
            if not since_update:
                self._update_bonuses(depth)
            until = min(depth + stride - since_update, stop)
            grow(workspace, nodes, self._pool, self._tables, self._history, until)

    def _update_bonuses(self, depth: int) -> None:
        states, bonus = self._nodes.states[depth % 2, : self._nodes.counts[NODES]], self._bonus
        if self._urgency:
            bonus = bonus + self._urgency.bonuses(depth, float(states[0, UNIT, -1]))
        # Placed products get the new bonus too, or a node would gain by putting an urgent one off.
        earned = states[:, EARNED, 0].astype(np.float64)
        set_bonuses(self._pool, depth % 2, bonus, earned)
        states[:, EARNED, 0] = earned - earned[0]

    def _finish(self, states: Table) -> Order | None:
        sequence, node = self._given.pins_first, (states[:, UNIT, -1] + states[:, COSTS, 0]).argmin()
        for depth in range(self._products - 1, self._pins - 1, -1):
            sequence[depth], node = self._history.products[depth, node], self._history.parents[depth, node]
        self._passes += 1
        if self._urgency:
            awkwardness = self._urgency.learn(sequence)
        else:
            awkwardness = 0.5 * np.linspace(0, 1, len(sequence))[positions_in(sequence)] ** 2
        self._bonus += self._given.tables.typical * awkwardness / (self._passes + 2)
        return sequence


@inlined
def _earliest_starts(recipe: Row, cleaning: Row, starts: Row, state: Table) -> None:
    """Fill in the starts that a node's units and tanks allow, put off so that nothing spoils."""
    start = filled(starts, 0)
    for j in range(state.shape[1] - 1, -1, -1):
        column = TIMES + 3 * j
        free = later(cleaning[j] + state[UNIT, j], filled(starts, state[TANK, j]) - recipe[column + SHORTEST])
        starts[j] = start = later(free, start - recipe[column + SLACK])


@inlined
def _mean_leaving(recipe: Row, starts: Row, storage: Order) -> Times:
    """The mean of the times at which the products leave their units."""
    end, total = later(starts[0], recipe[RELEASE]) + recipe[TIMES + LONGEST], filled(starts, 0)
    for j in range(1, len(storage)):
        start = later(starts[j], end)
        total = total + (start if storage[j - 1] == IN_UNIT else end)
        end = start + recipe[TIMES + 3 * j + LONGEST]
    return (total + end) * (1 / len(storage))


@step
def _keep_children(nodes: Nodes, pool: Pool, tables: ForwardTables, level: int, group: int) -> None:
    """Try one group of products behind every node, while its recipes are in the processor's cache."""
    stages, lanes = len(tables.storage), len(pool.recipes) * GROUP
    recipe, starts = row_of(pool.recipes[group]).wide, row_of(tables.starts).wide
    for node in range(nodes.counts[NODES]):
        state = nodes.states[level, node]
        cleaning = row_of(pool.cleaning[int(state[FAMILY, 0]), group]).wide
        _earliest_starts(recipe, cleaning, starts, state)
        guides = _mean_leaving(recipe, starts, tables.storage) - recipe[BONUS] - state[EARNED, 0]
        if pool.cleaning.shape[2] > stages:
            guides = guides + cleaning[stages] * tables.charge_share
        limit = threshold(nodes)
        if any_less(guides, limit):
            row_of(tables.guides).wide[0] = guides
            for lane in range(GROUP):
                if tables.guides[lane] < limit and not pool.placed[level, node, group] & bit_of(lane):
                    keep(nodes, tables.guides[lane], node * lanes + group * GROUP + lane)
                    limit = threshold(nodes)


@step
def _append(pool: Pool, tables: ForwardTables, state: Table, group: int, lane: int) -> None:
    """Place a lane's product behind a node, as the kernel's `advance` does."""
    stages, product = len(tables.storage), pool.products[group * GROUP + lane]
    recipe, cleaning = pool.recipes[group], pool.cleaning[int(state[FAMILY, 0]), group]
    _earliest_starts(
        (row_of(recipe) + lane).one, (row_of(cleaning) + lane).one, row_of(tables.starts).one, state
    )
    end = recipe[RELEASE, lane]
    for j in range(stages):
        start = max(tables.starts[j, 0], end)
        if j and tables.storage[j - 1] == IN_UNIT:
            state[UNIT, j - 1] = start
        if j and tables.storage[j - 1] == SINGLE_TANK:
            state[TANK, j - 1] = start
        state[UNIT, j] = end = start + recipe[TIMES + 3 * j + LONGEST, lane]
    charge = cleaning[stages, lane] if len(cleaning) > stages else 0
    state[EARNED, 0] += recipe[BONUS, lane] - tables.charge_share * charge
    state[COSTS, 0] += charge + tables.priority[product] * max(0, end - tables.due[product])
    state[FAMILY, 0] = tables.family[product]


@compiled
def grow(
    workspace: Workspace, nodes: Nodes, pool: Pool, tables: ForwardTables, history: History, until: int
) -> None:
    for depth in range(nodes.counts[DEPTH], until):
        level = depth % 2
        for group in range(groups_in_use(pool)):
            if workspace.halt[0]:
                return
            _keep_children(nodes, pool, tables, level, group)
        workspace.state.evaluations += nodes.counts[NODES] * (len(tables.due) - depth)
        placed = pool.placed[1 - level, : nodes.counts[KEPT]]
        for node in range(len(placed)):
            parent, lane = divmod(nodes.children[node], len(pool.recipes) * GROUP)
            history.products[depth, node], history.parents[depth, node] = pool.products[lane], parent
            for group in range(groups_in_use(pool)):
                placed[node, group] = pool.placed[level, parent, group]
            placed[node, lane // GROUP] |= bit_of(lane)
            copy_state(nodes, node, parent)
            _append(pool, tables, nodes.states[1 - level, node], lane // GROUP, lane % GROUP)
        remove_settled(pool, placed)
        descend_a_level(nodes)
