"""The partial sequences of a beam, and the choice of the best of their children."""

import abc
import functools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...._model.objective import Goal
from ...._model.plant import Plant
from ...._model.timetable import HIGH, LOW, MODE
from ...._native.jit import Floats, Order, step
from ...._native.variants import FLOAT_LANES
from ...interface import followed_by_rest
from ...workspace import Workspace
from ..kernel.tables import Tables

Table = NDArray[np.float32]
LANES = FLOAT_LANES
DEPTH, NODES, KEPT = range(3)


class Nodes(NamedTuple):
    """Two levels of nodes, which take turns. A node's order has the unplaced products in one stretch."""

    orders: Order
    states: Table
    # The children kept so far, as a heap with the worst guide on top.
    guides: Table
    children: Order
    counts: NDArray[np.int64]


def new_nodes(width: int, order: Order, depth: int, state: Floats) -> Nodes:
    """A beam with one node, in which `depth` products are placed."""
    orders, states = (
        np.empty((2, width, len(order)), np.int32),
        np.empty((2, width, *state.shape), np.float32),
    )
    orders[depth % 2, 0], states[depth % 2, 0] = order, state
    return Nodes(
        orders, states, np.empty(width, np.float32), np.empty(width, np.int32), np.array([depth, 1, 0])
    )


@dataclass(frozen=True)
class BeamPlant:
    """What a beam is built for, with the tables that all threads share. `tables` are the fine ones."""

    plant: Plant
    goal: Goal
    tables: Tables
    pins: Order

    @property
    def pins_first(self) -> Order:
        return followed_by_rest(self.pins, np.arange(self.plant.products, dtype=np.int32))

    @functools.cached_property
    def usual_durations(self) -> tuple[Floats, Floats]:
        """The shortest and longest durations of the one scenario that a beam builds for."""
        times = self.plant.durations * self.tables.scale
        if self.goal is Goal.SAFE_MAKESPAN:
            return times[..., LOW], times[..., HIGH]
        if self.tables.has_due_times:
            # The pessimistic timetable has most of the tardiness.
            return times[..., HIGH], times[..., HIGH]
        mean = (times.sum(axis=2) + times[..., MODE]) / 4
        return mean, mean

    @functools.cached_property
    def by_vector(self) -> "VectorTables":
        plant, tables, (shortest, longest) = self.plant, self.tables, self.usual_durations
        starts = tables.pairs.reshape(tables.families, -1)[:, tables.family[1:], None]
        return VectorTables(
            shortest=in_vectors(shortest),
            longest=in_vectors(longest),
            slack=in_vectors(shortest + tables.scaled(plant.max_storage_time)),
            cleaning=in_vectors(tables.cleaning[starts + np.arange(plant.stages + tables.has_charges)]),
            release=in_one_row(tables.scaled(plant.release_time - tables.shift)),
            due=in_one_row(tables.scaled(plant.due_time - tables.shift)),
            priority=in_one_row(tables.priority[1:]),
            family=tables.family[1:],
            storage=plant.storage,
        )


class VectorTables(NamedTuple):
    """One scenario, by vector of products and stage.

    `cleaning` starts with the family before. If changeovers are charged, the charge follows the last stage.
    """

    shortest: Table
    longest: Table
    slack: Table
    cleaning: Table
    release: Table
    due: Table
    priority: Table
    family: Order
    storage: Order


class Pass(abc.ABC):
    """What both beams do alike during a pass."""

    # The time of a node, relative to one of the forward beam.
    COST = 1.0
    _nodes: Nodes

    @property
    def is_growing(self) -> bool:
        return bool(self._nodes.counts[DEPTH] < self._nodes.orders.shape[2])

    def grow(self, workspace: Workspace, levels: int) -> Order | None:
        nodes, products = self._nodes, self._nodes.orders.shape[2]
        self._grow(workspace, levels if nodes.counts[NODES] else products)
        last = products % 2, slice(nodes.counts[NODES])
        return None if self.is_growing else self._finish(nodes.orders[last], nodes.states[last])

    @abc.abstractmethod
    def _grow(self, workspace: Workspace, levels: int) -> None: ...

    @abc.abstractmethod
    def _finish(self, orders: Order, states: Table) -> Order | None:
        """The best of the complete sequences."""


def vectors(*shape: int) -> Table:
    """A table of zeros with one more dimension, of lanes. No vector crosses a cache line."""
    memory = np.zeros(math.prod(shape) * LANES + 16, np.float32)
    first = -memory.ctypes.data % 64 // 4
    return memory[first : first + len(memory) - 16].reshape(*shape, LANES)


def in_vectors(times: NDArray[np.floating]) -> Table:
    """Turn a table that ends in (product, column) into one that ends in (vector, column, lane)."""
    *others, products, columns = times.shape
    padded = np.pad(times, [(0, 0)] * len(others) + [(0, -products % LANES), (0, 0)])
    table = vectors(*others, padded.shape[-2] // LANES, columns)
    table[...] = padded.reshape(*others, -1, LANES, columns).swapaxes(-1, -2)
    return table


def in_one_row(values: NDArray[np.floating]) -> Table:
    """A number for each product, padded to whole vectors."""
    return in_vectors(values[:, None]).ravel()


@step
def threshold(nodes: Nodes) -> float:
    """The guide that a child must be below to be kept."""
    return float(nodes.guides[0]) if nodes.counts[KEPT] == len(nodes.guides) else math.inf


@step
def keep(nodes: Nodes, guide: float, child: int) -> None:
    guides, children, kept = nodes.guides, nodes.children, nodes.counts[KEPT]
    if kept < len(guides):
        hole, nodes.counts[KEPT] = kept, kept + 1
        while hole and guides[(hole - 1) >> 1] < guide:
            above = (hole - 1) >> 1
            guides[hole], children[hole], hole = guides[above], children[above], above
    else:
        hole = 0
        while 2 * hole + 1 < kept:
            below = 2 * hole + 1
            below += below + 1 < kept and guides[below + 1] > guides[below]
            if guides[below] <= guide:
                break
            guides[hole], children[hole], hole = guides[below], children[below], below
    guides[hole], children[hole] = guide, child


@step
def adopt(nodes: Nodes, node: int, parent: int, position: int, place: int) -> None:
    """Copy a parent to the next level with the product at `position` swapped to `place`."""
    level = nodes.counts[DEPTH] % 2
    order, before = nodes.orders[1 - level, node], nodes.orders[level, parent]
    for k in range(len(order)):
        order[k] = before[k]
    order[place], order[position] = before[position], before[place]
    state, earlier = nodes.states[1 - level, node], nodes.states[level, parent]
    for row in range(state.shape[0]):
        for j in range(state.shape[1]):
            state[row, j] = earlier[row, j]


@step
def descend_a_level(nodes: Nodes) -> None:
    nodes.counts[DEPTH], nodes.counts[NODES], nodes.counts[KEPT] = (
        nodes.counts[DEPTH] + 1,
        nodes.counts[KEPT],
        0,
    )
