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
from ...._native.lanes import WIDE
from ...._native.variants import FLOAT_LANES
from ...interface import followed_by_rest
from ...workspace import Workspace
from ..kernel.tables import Tables

Table = NDArray[np.float32]
LANES = FLOAT_LANES
# The forward beam tries this many products at once.
GROUP = WIDE * LANES
# The columns of its recipes. From TIMES on, each stage has three.
BONUS, RELEASE, TIMES = range(3)
SHORTEST, LONGEST, SLACK = range(3)
DEPTH, NODES, KEPT = range(3)


class Nodes(NamedTuple):
    """Two levels of nodes, which take turns."""

    states: Table
    # The children kept so far, as a heap with the worst guide on top.
    guides: Table
    children: Order
    counts: NDArray[np.int64]


def new_nodes(width: int, depth: int, state: Floats) -> Nodes:
    """A beam with one node, in which `depth` products are placed."""
    states = np.empty((2, width, *state.shape), np.float32)
    states[depth % 2, 0] = state
    return Nodes(states, np.empty(width, np.float32), np.empty(width, np.int32), np.array([depth, 1, 0]))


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
    def by_group(self) -> tuple[Table, Table]:
        """The unpinned products' recipes and cleaning times, by group, column and lane.

        The cleaning is first indexed by the family made before. Any charge is a column after the last stage.
        """
        plant, tables, (shortest, longest) = self.plant, self.tables, self.usual_durations
        products, slack = self.pins_first[len(self.pins) :], shortest + tables.scaled(plant.max_storage_time)
        times = np.stack([shortest, longest, slack], axis=2).reshape(plant.products, -1)
        release = tables.scaled(plant.release_time - tables.shift)
        recipes = np.column_stack([np.zeros(plant.products), release, times])[products]
        starts = tables.pairs.reshape(tables.families, -1)[:, tables.family[1:][products], None]
        cleaning = tables.cleaning[starts + np.arange(plant.stages + tables.has_charges)]
        return in_vectors(recipes, GROUP), in_vectors(cleaning, GROUP)


class Pass(abc.ABC):
    """What both beams do alike during a pass."""

    # Roughly the time of a node for each stage: in any case, and more for each vector of products. Its
    # other work is like that of four more stages.
    NANOSECONDS: tuple[float, float]
    _nodes: Nodes
    _products: int

    @property
    def is_growing(self) -> bool:
        return bool(self._nodes.counts[DEPTH] < self._products)

    def grow(self, workspace: Workspace, levels: int) -> Order | None:
        nodes, products = self._nodes, self._products
        self._grow(workspace, levels if nodes.counts[NODES] else products)
        return None if self.is_growing else self._finish(nodes.states[products % 2, : nodes.counts[NODES]])

    @abc.abstractmethod
    def _grow(self, workspace: Workspace, levels: int) -> None: ...

    @abc.abstractmethod
    def _finish(self, states: Table) -> Order | None:
        """The best of the complete sequences."""


def vectors(*shape: int, lanes: int = LANES) -> Table:
    """A table of zeros with one more dimension, of lanes. No vector crosses a cache line."""
    memory = np.zeros(math.prod(shape) * lanes + 16, np.float32)
    first = -memory.ctypes.data % 64 // 4
    return memory[first : first + len(memory) - 16].reshape(*shape, lanes)


def in_vectors(times: NDArray[np.floating], lanes: int = LANES) -> Table:
    """Turn a table that ends in (product, column) into one that ends in (vector, column, lane)."""
    *others, products, columns = times.shape
    padded = np.pad(times, [(0, 0)] * len(others) + [(0, -products % lanes), (0, 0)])
    table = vectors(*others, padded.shape[-2] // lanes, columns, lanes=lanes)
    table[...] = padded.reshape(*others, -1, lanes, columns).swapaxes(-1, -2)
    return table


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
def copy_state(nodes: Nodes, node: int, parent: int) -> None:
    """From a parent to a node of the next level."""
    level = nodes.counts[DEPTH] % 2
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
