"""For plants whose storage never delays a product: fill the sequence from both ends.

This follows Libralesso, Focke, Secardin and Jost (2022). A node grows at the end where a bound on the
makespan leaves fewer children. Its guide turns from the units' idle share to that bound as it fills.
"""

from typing import NamedTuple

import numpy as np

from ...._native.jit import Floats, Order, compiled, inlined, step
from ...._native.lanes import filled, later
from ...._native.variants import row_of
from ...workspace import Workspace, copy
from ..tuning import TWO_ENDED
from .nodes import (
    DEPTH,
    KEPT,
    LANES,
    NODES,
    BeamPlant,
    Nodes,
    Pass,
    Table,
    copy_state,
    descend_a_level,
    in_vectors,
    keep,
    new_nodes,
    threshold,
    vectors,
)

FRONT, BACK = range(2)
# The products that are left are packed into fewer vectors after this many levels.
PACKING_LEVELS = 16
# A node's state: for each end, how long it takes on each unit and how long the unit idles in that;
# the work that is left on each unit; and in one cell the number of products in front.
TAKES, IDLES, LEFT, IN_FRONT = 0, 2, 4, 5


class TwoEndedTables(NamedTuple):
    # By product and stage.
    durations: Floats
    # The durations of the products that some node has yet to place, by vector and stage, and each one's lane.
    packed: Table
    lane_of: Order
    # Scratch, by end and lane.
    bounds: Table
    idle_shares: Table
    # Scratch, by end and stage.
    rests: Table
    # Children whose bound reaches this are dropped.
    ceiling: float = 0.0
    idle_weight: float = 0.0


class TwoEndedBeam(Pass):
    NANOSECONDS = 9.6, 3.2

    def __init__(self, given: BeamPlant, random: np.random.Generator) -> None:
        self._random, usual = random, np.ascontiguousarray(given.usual_durations[1])
        self._ambition = TWO_ENDED.ambition
        ahead, behind = usual.cumsum(axis=1) - usual, usual[:, ::-1].cumsum(axis=1)[:, ::-1] - usual
        self._bound = float((ahead.min(axis=0) + usual.sum(axis=0) + behind.min(axis=0)).max())
        self._pins, self._order = len(given.pins), given.pins_first
        self._products = given.plant.products
        packed, lane_of = in_vectors(usual), np.zeros(len(usual), np.int32)
        bounds, idle_shares = vectors(2, 2, len(packed)).reshape(2, 2, -1)
        rests = np.zeros((2, given.plant.stages), np.float32)
        self._tables = TwoEndedTables(usual, packed, lane_of, bounds, idle_shares, rests)
        pins, self._root = self._order[: self._pins], np.zeros((6, given.plant.stages))
        if self._pins:
            self._root[TAKES] = self._ends(pins)
        self._root[IDLES] = self._root[TAKES] - usual[pins].sum(axis=0)
        self._root[LEFT], self._root[IN_FRONT] = usual[self._order[self._pins :]].sum(axis=0), self._pins

    def _ends(self, sequence: Order) -> Floats:
        """When each unit is through with a sequence, if storage never delays it."""
        ends = np.zeros(len(sequence))
        last = []
        for durations in self._tables.durations[sequence].T:
            done = durations.cumsum()
            ends = done + np.maximum.accumulate(ends - done + durations)
            last.append(ends[-1])
        return np.array(last)

    def begin(self, width: int, best: Order) -> None:
        # The beam tends to end just below its ceiling, so that is set as low as it has lately managed.
        ceiling = float(self._ends(best)[-1]) * (1 - self._ambition)
        shortfall = max(0.0, 1 - self._bound / ceiling) if ceiling else 0.0
        weight = TWO_ENDED.idle_weight(shortfall) * TWO_ENDED.scatter ** self._random.uniform(-1, 1)
        self._tables = self._tables._replace(ceiling=ceiling, idle_weight=weight)
        self._nodes = new_nodes(width, self._pins, self._root)
        # By level and node. An order has the unplaced products in one stretch, between its two ends.
        self._orders = np.empty((2, width, self._products), np.int32)
        self._orders[self._pins % 2, 0] = self._order

    def _grow(self, workspace: Workspace, levels: int) -> None:
        grow(workspace, self._nodes, self._orders, self._tables, levels)

    def _finish(self, states: Table) -> Order | None:
        if not len(states):
            self._ambition = max(1e-6, self._ambition / 3)
            return None
        self._ambition = min(TWO_ENDED.ambition, max(3 * self._ambition, TWO_ENDED.ambition / 4))
        makespans = (states[:, TAKES + FRONT] + states[:, TAKES + BACK]).max(axis=1)
        sequence: Order = self._orders[self._products % 2, makespans.argmin()]
        return sequence


@inlined
def _stage(tables: TwoEndedTables, end: int, steps: int) -> int:
    return tables.durations.shape[1] - 1 - steps if end else steps


@step
def _pack(tables: TwoEndedTables, nodes: Nodes, orders: Order, depth: int) -> int:
    """Give a lane to each product that some node has yet to place, and return their number."""
    products, lanes = orders.shape[1], 0
    for product in range(products):
        tables.lane_of[product] = -1
    for node in range(nodes.counts[NODES]):
        first = int(nodes.states[depth % 2, node, IN_FRONT, 0])
        for product in orders[node, first : first + products - depth]:
            if tables.lane_of[product] < 0:
                for j in range(tables.durations.shape[1]):
                    tables.packed[lanes // LANES, j, lanes % LANES] = tables.durations[product, j]
                tables.lane_of[product], lanes = lanes, lanes + 1
    return lanes


@inlined
def _bound_children(tables: TwoEndedTables, state: Table, lanes: int) -> None:
    """Both ends in one loop, so that neither waits for its own last sum."""
    rows, last = row_of(state).spread, tables.durations.shape[1] - 1
    # What follows a child's start on each unit, at each end.
    rests = row_of(tables.rests).spread
    for j in range(last + 1):
        tables.rests[FRONT, j] = state[LEFT, j] + state[TAKES + BACK, j]
        tables.rests[BACK, j] = state[LEFT, j] + state[TAKES + FRONT, j]
    for first in range(0, lanes, LANES):
        durations = row_of(tables.packed[first // LANES])
        front = back = front_bound = back_bound = filled(durations, 0)
        for j in range(last + 1):
            front, back = (
                later(front, (rows + j)[TAKES + FRONT]),
                later(back, (rows + (last - j))[TAKES + BACK]),
            )
            front_bound = later(front_bound, front + (rests + j)[FRONT])
            back_bound = later(back_bound, back + (rests + (last - j))[BACK])
            front, back = front + durations[j], back + durations[last - j]
        bounds = row_of(tables.bounds) + first
        bounds[FRONT], bounds[BACK] = front_bound, back_bound


@inlined
def _idle_shares(tables: TwoEndedTables, state: Table, end: int, lanes: int) -> None:
    """For each child, the sum over both ends and all units of the share of the time that is idle."""
    other = np.float32(0)
    for j in range(tables.durations.shape[1]):
        takes = state[TAKES + 1 - end, j]
        other += state[IDLES + 1 - end, j] / takes if takes else np.float32(1)
    for first in range(0, lanes, LANES):
        durations = row_of(tables.packed[first // LANES])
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
        lane = np.uint32(tables.lane_of[np.uint32(product)])
        front, back = tables.bounds[FRONT, lane], tables.bounds[BACK, lane]
        more_in_front += int(front < tables.ceiling) - int(back < tables.ceiling)
        higher_in_front += front - back
    return int(more_in_front > 0 if more_in_front else higher_in_front < 0)


@inlined
def _place(tables: TwoEndedTables, state: Table, product: int, end: int) -> None:
    ready = np.float32(0)
    for steps in range(tables.durations.shape[1]):
        j = _stage(tables, end, steps)
        start = max(ready, state[TAKES + end, j])
        duration = np.float32(tables.durations[product, j])
        state[IDLES + end, j] += start - state[TAKES + end, j]
        state[TAKES + end, j] = ready = start + duration
        state[LEFT, j] -= duration
    state[IN_FRONT, 0] += end == FRONT


@step
def _copy_order(before: Order, order: Order, position: int, place: int) -> None:
    """With the product at `position` swapped to `place`."""
    copy(before, order)
    order[place], order[position] = before[position], before[place]


@compiled
def grow(workspace: Workspace, nodes: Nodes, both_orders: Order, tables: TwoEndedTables, levels: int) -> None:
    products, lanes = both_orders.shape[2], 0
    for depth in range(nodes.counts[DEPTH], min(products, nodes.counts[DEPTH] + levels)):
        orders, states = both_orders[depth % 2], nodes.states[depth % 2]
        filled_share, unplaced = (depth + 1) / products, products - depth
        idle_weight = (1 - filled_share) * tables.idle_weight
        if not lanes or depth % PACKING_LEVELS == 0:
            lanes = _pack(tables, nodes, orders, depth)
        for node in range(nodes.counts[NODES]):
            if workspace.halt[0]:
                return
            first, limit = int(states[node, IN_FRONT, 0]), threshold(nodes)
            _bound_children(tables, states[node], lanes)
            end = _better_end(tables, orders[node, first : first + unplaced])
            _idle_shares(tables, states[node], end, lanes)
            for k in range(first, first + unplaced):
                lane = np.uint32(tables.lane_of[np.uint32(orders[node, np.uint32(k)])])
                bound = tables.bounds[end, lane]
                guide = bound * (filled_share + idle_weight * tables.idle_shares[0, lane])
                if guide < limit and bound < tables.ceiling:
                    keep(nodes, guide, 2 * (node * products + k) + end)
                    limit = threshold(nodes)
            workspace.state.evaluations += unplaced
        for node in range(nodes.counts[KEPT]):
            (parent, position), end = divmod(nodes.children[node] >> 1, products), nodes.children[node] & 1
            place = int(states[parent, IN_FRONT, 0]) + end * (unplaced - 1)
            _copy_order(orders[parent], both_orders[1 - depth % 2, node], position, place)
            copy_state(nodes, node, parent)
            _place(tables, nodes.states[1 - depth % 2, node], orders[parent, position], end)
        descend_a_level(nodes)
