"""For plants whose storage never delays a product: fill the sequence from both ends.

This follows Libralesso, Focke, Secardin and Jost (2022). A node grows at the end where a bound on the
makespan leaves fewer children. Its guide turns from the units' idle share to that bound as it fills.
"""

from typing import NamedTuple

import numpy as np

from ...._model.plant import Plant
from ...._model.storage import Storage
from ...._model.timetable import Plan, timetable
from ...._native.jit import Floats, Order, compiled, inlined
from ...._native.lanes import filled, later
from ...._native.variants import row_of
from ...workspace import Workspace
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

FRONT, BACK = range(2)
MOST_AMBITION = 0.002
# A node's state: for each end, how long it takes on each unit and how long the unit idles in that;
# the work that is left on each unit; and in one cell the number of products in front.
TAKES, IDLES, LEFT, IN_FRONT = 0, 2, 4, 5


class TwoEndedTables(NamedTuple):
    durations: Table
    # Children whose bound reaches this are dropped.
    ceiling: float
    idle_weight: float
    # Scratch, by end and product.
    bounds: Table
    idle_shares: Table


class TwoEndedBeam(Pass):
    def __init__(self, given: BeamPlant, random: np.random.Generator) -> None:
        self._random, usual = random, given.usual_durations()[1]
        self._relaxed, self._ambition = Plant(usual, storage=Storage.UNLIMITED), MOST_AMBITION
        self._pins, self._order = len(given.pins), given.pins_first
        durations = in_vectors(usual)
        self._tables = TwoEndedTables(durations, 0.0, 0.0, *vectors(2, 2, len(durations)).reshape(2, 2, -1))
        pins, self._root = self._order[: self._pins], np.zeros((6, given.plant.stages))
        if self._pins:
            self._root[TAKES] = self._ends(pins)
        self._root[IDLES] = self._root[TAKES] - usual[pins].sum(axis=0)
        self._root[LEFT], self._root[IN_FRONT] = usual[self._order[self._pins :]].sum(axis=0), self._pins

    def _ends(self, sequence: Order) -> Floats:
        relaxed = self._relaxed
        return timetable(relaxed, sequence, Plan.LIKELY, np.zeros((len(sequence), relaxed.stages))).end[-1]  # type: ignore[no-any-return]

    def begin(self, width: int, best: Order) -> None:
        # The beam tends to end just below its ceiling, so that is set as low as it has lately managed.
        ceiling = float(self._ends(best)[-1]) * (1 - self._ambition)
        weight = 10 ** self._random.uniform(-1, 0) / self._relaxed.stages
        self._tables = self._tables._replace(ceiling=ceiling, idle_weight=weight)
        self._nodes = new_nodes(width, self._order, self._pins, self._root)

    def _grow(self, workspace: Workspace, levels: int) -> None:
        grow(workspace, self._nodes, self._tables, levels)

    def _finish(self, orders: Order, states: Table) -> Order | None:
        if not len(orders):
            self._ambition = max(1e-6, self._ambition / 3)
            return None
        self._ambition = min(MOST_AMBITION, max(3 * self._ambition, MOST_AMBITION / 4))
        sequence: Order = orders[(states[:, TAKES + FRONT] + states[:, TAKES + BACK]).max(axis=1).argmin()]
        return sequence


@inlined
def _stage(tables: TwoEndedTables, end: int, steps: int) -> int:
    return tables.durations.shape[1] - 1 - steps if end else steps


@inlined
def _bound_children(tables: TwoEndedTables, state: Table, end: int) -> None:
    for first in range(0, tables.bounds.shape[1], LANES):
        durations = row_of(tables.durations[first // LANES])
        ready = bound = filled(durations, 0)
        for steps in range(tables.durations.shape[1]):
            j = _stage(tables, end, steps)
            start = later(ready, state[TAKES + end, j])
            bound, ready = (
                later(bound, start + (state[LEFT, j] + state[TAKES + 1 - end, j])),
                start + durations[j],
            )
        (row_of(tables.bounds) + first)[end] = bound


@inlined
def _idle_shares(tables: TwoEndedTables, state: Table, end: int) -> None:
    """For each child, the sum over both ends and all units of the share of the time that is idle."""
    other = np.float32(0)
    for j in range(tables.durations.shape[1]):
        takes = state[TAKES + 1 - end, j]
        other += state[IDLES + 1 - end, j] / takes if takes else np.float32(1)
    for first in range(0, tables.bounds.shape[1], LANES):
        durations = row_of(tables.durations[first // LANES])
        ready, share = filled(durations, 0), filled(durations, other)
        for steps in range(tables.durations.shape[1]):
            j = _stage(tables, end, steps)
            start = later(ready, state[TAKES + end, j])
            ready = start + durations[j]
            share = share + (start + (state[IDLES + end, j] - state[TAKES + end, j])) / (ready + 1e-3)
        (row_of(tables.idle_shares) + first)[0] = share


@inlined
def _better_end(tables: TwoEndedTables, unplaced: Order) -> int:
    """The end with fewer children below the ceiling or, of equally many, with the higher bounds."""
    more_in_front, higher_in_front = 0, np.float32(0)
    for product in unplaced:
        front, back = tables.bounds[FRONT, np.uint32(product)], tables.bounds[BACK, np.uint32(product)]
        more_in_front += int(front < tables.ceiling) - int(back < tables.ceiling)
        higher_in_front += front - back
    return int(more_in_front > 0 if more_in_front else higher_in_front < 0)


@inlined
def _place(tables: TwoEndedTables, state: Table, product: int, end: int) -> None:
    ready = np.float32(0)
    for steps in range(tables.durations.shape[1]):
        j = _stage(tables, end, steps)
        start = max(ready, state[TAKES + end, j])
        duration = tables.durations[product // LANES, j, product % LANES]
        state[IDLES + end, j] += start - state[TAKES + end, j]
        state[TAKES + end, j] = ready = start + duration
        state[LEFT, j] -= duration
    state[IN_FRONT, 0] += end == FRONT


@compiled
def grow(workspace: Workspace, nodes: Nodes, tables: TwoEndedTables, levels: int) -> None:
    products = nodes.orders.shape[2]
    for depth in range(nodes.counts[DEPTH], min(products, nodes.counts[DEPTH] + levels)):
        orders, states = nodes.orders[depth % 2], nodes.states[depth % 2]
        filled_share, unplaced = (depth + 1) / products, products - depth
        idle_weight = (1 - filled_share) * tables.idle_weight
        for node in range(nodes.counts[NODES]):
            if workspace.halt[0]:
                return
            first, limit = int(states[node, IN_FRONT, 0]), threshold(nodes)
            _bound_children(tables, states[node], FRONT)
            _bound_children(tables, states[node], BACK)
            end = _better_end(tables, orders[node, first : first + unplaced])
            _idle_shares(tables, states[node], end)
            for k in range(first, first + unplaced):
                product = np.uint32(orders[node, k])
                bound = tables.bounds[end, product]
                guide = bound * (filled_share + idle_weight * tables.idle_shares[0, product])
                if guide < limit and bound < tables.ceiling:
                    keep(nodes, guide, 2 * (node * products + k) + end)
                    limit = threshold(nodes)
            workspace.state.evaluations += unplaced
        for node in range(nodes.counts[KEPT]):
            (parent, position), end = divmod(nodes.children[node] >> 1, products), nodes.children[node] & 1
            place = int(states[parent, IN_FRONT, 0]) + end * (unplaced - 1)
            adopt(nodes, node, parent, position, place)
            _place(tables, nodes.states[1 - depth % 2, node], orders[parent, position], end)
        descend_a_level(nodes)
