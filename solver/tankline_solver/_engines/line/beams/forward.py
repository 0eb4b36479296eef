"""For tight plants: append the product that leaves the units idle least.

That alone would leave the awkward products to the end. So each product has a bonus, which grows
whenever a pass places it late.
"""

from typing import NamedTuple

import numpy as np

from ...._model.timetable import SCENARIOS, empty_plant, timetable
from ...._native.jit import Floats, Order, compiled, inlined
from ...._native.lanes import filled, later
from ...._search.crew import Crew
from ..kernel.board import Board
from ..kernel.general import IN_UNIT, SINGLE_TANK
from ..kernel.variants import row_of
from .nodes import (
    DEPTH,
    KEPT,
    LANES,
    NODES,
    Beam,
    Table,
    adopt,
    bar,
    descend_a_level,
    in_vectors,
    keep,
    new_beam,
    usual_durations,
    vectors,
)

# A node's state: when each unit and each tank is free, and in one cell the bonuses of its products.
UNIT, TANK, EARNED = range(3)


class Line(NamedTuple):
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


class ForwardBeam:
    def __init__(self, crew: Crew, random: np.random.Generator) -> None:
        plant, tables = crew.plant, crew.fine_tables
        self._typical, self._passes = tables.typical, 0
        self._pins, self._order = crew.pinned, crew.pins_first
        shortest, longest = usual_durations(crew)
        cleaning = tables.cleaning[
            tables.pairs.reshape(tables.families, -1)[:, tables.family[1:], None] + np.arange(plant.stages)
        ]
        unevenness = longest.std(axis=1) * random.uniform(0.97, 1.03, plant.products)
        bonus = longest.mean(axis=1) + 0.25 * unevenness
        self._line = Line(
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
        timetable(plant, pins, SCENARIOS[crew.objective.goal][1], plant._cleaning.along(pins), free)
        self._root = np.vstack([tables.scaled(free - tables.shift), np.zeros(plant.stages)])

    def begin(self, width: int, best: Order) -> Beam:
        return new_beam(width, self._order, self._pins, self._root)

    def grow(self, board: Board, beam: Beam, levels: int) -> None:
        grow(board, beam, self._line, levels)

    def finish(self, orders: Order, states: Table) -> Order | None:
        sequence: Order = orders[states[:, UNIT, -1].argmin()]
        self._passes += 1
        lateness: Floats = np.linspace(0, 1, len(sequence)) ** 2
        self._line.bonus[sequence] += 0.5 * self._typical * lateness / (self._passes + 2)
        return sequence


@inlined
def _append(line: Line, state: Table, family: int, vector: int) -> None:
    """Fill `starts` and `leaves` for one vector of products behind a node, as the kernel's `advance` does."""
    shortest, longest, slack = (
        row_of(line.shortest[vector]),
        row_of(line.longest[vector]),
        row_of(line.slack[vector]),
    )
    cleaning, starts, leaves = row_of(line.cleaning[family, vector]), row_of(line.starts), row_of(line.leaves)
    start = filled(starts, 0)
    for j in range(len(line.storage) - 1, -1, -1):
        starts[j] = start = later(
            later(cleaning[j] + state[UNIT, j], filled(starts, state[TANK, j]) - shortest[j]),
            start - slack[j],
        )
    end = (row_of(line.release) + vector * LANES)[0]
    for j in range(len(line.storage)):
        starts[j] = start = later(starts[j], end)
        if j and line.storage[j - 1] == IN_UNIT:
            leaves[j - 1] = start
        leaves[j] = end = start + longest[j]


@compiled
def grow(board: Board, beam: Beam, line: Line, levels: int) -> None:
    products, stages = beam.orders.shape[2], len(line.storage)
    for depth in range(beam.counts[DEPTH], min(products, beam.counts[DEPTH] + levels)):
        orders, states = beam.orders[depth % 2], beam.states[depth % 2]
        for node in range(beam.counts[NODES]):
            if board.halt[0]:
                return
            family = line.family[orders[node, depth - 1]] if depth else 0
            for first in range(0, products, LANES):
                _append(line, states[node], family, first // LANES)
                total = row_of(line.leaves)[0]
                for j in range(1, stages):
                    total = total + row_of(line.leaves)[j]
                (row_of(line.guides) + first)[0] = total * (1 / stages) - (row_of(line.bonus) + first)[0]
            earned, limit = states[node, EARNED, 0], bar(beam)
            for k in range(depth, products):
                guide = line.guides[np.uint32(orders[node, k])] - earned
                if guide < limit:
                    keep(beam, guide, node * products + k)
                    limit = bar(beam)
            board.state.evaluations += products - depth
        for node in range(beam.counts[KEPT]):
            parent, position = divmod(beam.children[node], products)
            adopt(beam, node, parent, position, depth)
            product, state = orders[parent, position], beam.states[1 - depth % 2, node]
            _append(line, state, line.family[orders[parent, depth - 1]] if depth else 0, product // LANES)
            state[EARNED, 0] += line.bonus[product]
            for j in range(stages):
                state[UNIT, j] = line.leaves[j, product % LANES]
                if j and line.storage[j - 1] == SINGLE_TANK:
                    state[TANK, j - 1] = line.starts[j, product % LANES]
        descend_a_level(beam)
