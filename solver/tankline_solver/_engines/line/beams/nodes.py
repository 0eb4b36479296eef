"""The partial sequences of a beam, and the choice of the best of their children."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...._model.objective import Goal
from ...._model.timetable import HIGH, LOW, MODE
from ...._native.jit import Floats, Order, step
from ...._search.crew import Crew
from ..kernel.variants import FINE

Table = NDArray[np.float32]
LANES = FINE.lanes
DEPTH, NODES, KEPT = range(3)


class Beam(NamedTuple):
    """Two levels of nodes, which take turns. A node's order has the unplaced products in one stretch."""

    orders: Order
    states: Table
    # The children kept so far, as a heap with the worst guide on top.
    guides: Table
    children: Order
    counts: NDArray[np.int64]


def new_beam(width: int, order: Order, depth: int, state: Floats) -> Beam:
    """A beam with one node, in which `depth` products are placed."""
    orders, states = (
        np.empty((2, width, len(order)), np.int32),
        np.empty((2, width, *state.shape), np.float32),
    )
    orders[depth % 2, 0], states[depth % 2, 0] = order, state
    return Beam(
        orders, states, np.empty(width, np.float32), np.empty(width, np.int32), np.array([depth, 1, 0])
    )


def usual_durations(crew: Crew) -> tuple[Floats, Floats]:
    """The shortest and longest durations of the one scenario that a beam builds for, in the fine scale."""
    times = crew.plant.durations * crew.fine_tables.scale
    if crew.objective.goal is Goal.SAFE_MAKESPAN:
        return times[..., LOW], times[..., HIGH]
    mean = (times.sum(axis=2) + times[..., MODE]) / 4
    return mean, mean


def vectors(*shape: int) -> Table:
    """A table of zeros with one more dimension, of lanes. No vector crosses a cache line."""
    memory = np.zeros(math.prod(shape) * LANES + 16, np.float32)
    first = -memory.ctypes.data % 64 // 4
    return memory[first : first + len(memory) - 16].reshape(*shape, LANES)


def in_vectors(times: Floats) -> Table:
    """Turn a table that ends in (product, column) into one that ends in (vector, column, lane)."""
    *others, products, columns = times.shape
    padded = np.pad(times, [(0, 0)] * len(others) + [(0, -products % LANES), (0, 0)])
    table = vectors(*others, padded.shape[-2] // LANES, columns)
    table[...] = padded.reshape(*others, -1, LANES, columns).swapaxes(-1, -2)
    return table


@step
def bar(beam: Beam) -> float:
    """The guide that a child must be below to be kept."""
    return float(beam.guides[0]) if beam.counts[KEPT] == len(beam.guides) else math.inf


@step
def keep(beam: Beam, guide: float, child: int) -> None:
    guides, children, kept = beam.guides, beam.children, beam.counts[KEPT]
    if kept < len(guides):
        hole, beam.counts[KEPT] = kept, kept + 1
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
def adopt(beam: Beam, node: int, parent: int, position: int, place: int) -> None:
    """Copy a parent to the next level with the product at `position` swapped to `place`."""
    level = beam.counts[DEPTH] % 2
    order, before = beam.orders[1 - level, node], beam.orders[level, parent]
    for k in range(len(order)):
        order[k] = before[k]
    order[place], order[position] = before[position], before[place]
    state, earlier = beam.states[1 - level, node], beam.states[level, parent]
    for row in range(state.shape[0]):
        for j in range(state.shape[1]):
            state[row, j] = earlier[row, j]


@step
def descend_a_level(beam: Beam) -> None:
    beam.counts[DEPTH], beam.counts[NODES], beam.counts[KEPT] = beam.counts[DEPTH] + 1, beam.counts[KEPT], 0
