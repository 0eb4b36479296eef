"""Make a whole and possible solution of any start. Facts win over pins, and pins over the start."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._native.jit import Floats, Order
from .data.checks import Flags
from .data.errors import ImpossibleOrders
from .network import Network, open_operations
from .plant import Plant, checked_sequence
from .solution import Solution, entries_of, placement, positions_in, queue_of, ranked, solution_of
from .timetable import Plan
from .timing.booking import book

# Conflicts are mended one at a time until this many operations have been timed for it, which takes about
# 0.2 s. After that the products follow one another whole.
MENDING_EFFORT = 300_000


class Pins(NamedTuple):
    """What a search must keep. On a line, `products` is the head of every sequence, begun ones too."""

    products: Order
    # By product and stage, and -1 for other products: the unit that must be kept, or -1 for any, and a
    # number that rises along each unit's pinned operations.
    unit: Order
    turn: Order


def repair(
    plant: Plant, sequence: ArrayLike, unit_orders: Sequence[ArrayLike] | None = None, pinned_count: int = 0
) -> tuple[Solution, Pins]:
    """A possible solution that obeys the facts and the pins, and keeps as much of the start as they allow.

    The solution's sequence is the given one, and then the products that it lacks.
    """
    given = checked_sequence("initial_sequence", sequence, plant.products, complete=False)
    order = np.concatenate([given, np.setdiff1d(np.arange(plant.products), given)]).astype(np.int32)
    unit, rank = _usable(plant, given, unit_orders)
    pinned = order[:pinned_count]
    if plant._layout.is_line:
        solution = _on_a_line(plant, order, rank, pinned)
        pinned = solution.sequence[: len(np.union1d(pinned, plant._layout.facts.begun))]
    else:
        solution = _Mending(plant, order, len(given), unit, rank, pinned).solution()
    keeps_units = plant._layout.is_line or (unit[pinned] >= 0).any()
    unit, rank = placement(plant, solution)
    pins = Pins(pinned.copy(), np.full_like(unit, -1), np.full_like(unit, -1))
    if keeps_units:
        pins.unit[pinned], pins.turn[pinned] = unit[pinned], rank[pinned]
    else:
        pins.turn[pinned] = _turns(plant, pinned, unit, rank)
    return solution, pins


def following(plant: Plant, sequence: Order, unit_orders: Sequence[ArrayLike] | None) -> Solution:
    """What `evaluate` and `simulate` time: exactly the unit orders, or else units chosen for the sequence."""
    if unit_orders is not None and len(unit_orders):
        return solution_of(plant, sequence, unit_orders)
    if plant._layout.is_line and not len(plant._layout.facts.begun):
        return Solution(sequence)
    return Solution(sequence, *placement(plant, repair(plant, sequence)[0]))


def obeys(plant: Plant, solution: Solution, pins: Pins) -> bool:
    """Whether the pinned products keep their units and turns, and only begun products are ahead of them."""
    unit, rank = placement(plant, solution)
    if ((pins.unit >= 0) & (pins.unit != unit)).any():
        return False
    queue = queue_of(np.where(plant._layout.is_open, unit, -1), rank)
    turn, has_begun = pins.turn.ravel()[queue], plant._layout.has_begun
    bound = (turn >= 0) | ~has_begun[queue // plant.stages]
    key = (unit.ravel()[queue].astype(np.int64) << 32) + np.where(turn >= 0, turn, 2**31 - 1)
    return bool((np.diff(key[bound]) >= 0).all())


def _usable(plant: Plant, sequence: Order, unit_orders: Sequence[ArrayLike] | None) -> tuple[Order, Order]:
    """The unit and rank of the entries that the plant allows; of two for one operation, the first."""
    units, ranks = np.full(plant.skip.shape, -1, np.int32), np.full(plant.skip.shape, -1, np.int32)
    if unit_orders is not None and len(unit_orders):
        product, unit, rank = entries_of("initial_unit_orders", plant, sequence, unit_orders)
        stage, allowed = plant._layout.stage_of[unit], np.flatnonzero(plant._layout.allowed[product, unit])
        kept = allowed[np.unique((product * plant.stages + stage)[allowed], return_index=True)[1]]
        units[product[kept], stage[kept]], ranks[product[kept], stage[kept]] = unit[kept], rank[kept]
    return units, ranks


def _filled_ranks(unit: Order, rank: Order, position: Order) -> Floats:
    """Put an operation with no rank just ahead of its unit's first product that is later in the sequence."""
    stages, filled = unit.shape[1], rank.astype(np.float64).ravel()
    queue, lacking = queue_of(np.where(rank >= 0, unit, -1), rank), np.flatnonzero((unit >= 0) & (rank < 0))

    def keys(operations: Order) -> Order:
        return np.asarray(
            unit.ravel()[operations].astype(np.int64) * len(unit) + position[operations // stages]
        )

    later = np.maximum.accumulate(keys(queue)).searchsorted(keys(lacking.astype(np.int32)))
    on_same_unit = np.append(unit.ravel()[queue], -1)[later] == unit.ravel()[lacking]
    filled[lacking] = np.where(on_same_unit, np.append(filled[queue], 0)[later] - 0.5, math.inf)
    return filled.reshape(unit.shape)


def _on_a_line(plant: Plant, order: Order, rank: Order, pinned: Order) -> Solution:
    """The order of the fullest unit, with begun products first and then the pinned ones."""
    facts, position = plant._layout.facts, positions_in(order)
    fullest = rank[:, [(rank >= 0).sum(axis=0).argmax()]]
    turn = _filled_ranks(np.zeros_like(fullest), fullest, position)[:, 0]
    # Ties among the facts are left to the start.
    began = (
        [key for stage in range(plant.stages) for key in _when_begun(plant, stage)]
        if len(facts.begun)
        else []
    )
    keys = (position, turn, ~np.isin(np.arange(plant.products), pinned), *began[::-1])
    return Solution(np.lexsort(keys).astype(np.int32))


def _when_begun(plant: Plant, stage: int | slice) -> tuple[Floats, Flags]:
    """Keys that sort what has begun by its start, what is running behind its equals, and the rest last."""
    facts = plant._layout.facts
    return np.nan_to_num(facts.start[:, stage], nan=math.inf), np.isnan(facts.end[:, stage])


def _turns(plant: Plant, pinned: Order, unit: Order, rank: Order) -> Order:
    """The pins' order in the sequence, or their ranks on stages where the facts overruled that."""
    turn = np.repeat(np.arange(len(pinned), dtype=np.int32)[:, None], plant.stages, axis=1)
    open_unit = np.where(plant._layout.is_open[pinned], unit[pinned], -1)
    overruled = (ranked(open_unit, turn) != ranked(open_unit, rank[pinned])).any(axis=0)
    return np.where(overruled, rank[pinned], turn)


class _Mending:
    """The given unit orders, loosened one conflict at a time.

    Products are in groups, and every unit takes one group after the other. At first there is one group. A
    conflict with a begun product splits its group after that product, in the order that is always possible.
    In any other conflict, one product is put behind the others, or behind the other pins.
    """

    def __init__(
        self, plant: Plant, order: Order, given: int, unit: Order, rank: Order, pinned: Order
    ) -> None:
        layout, begun = plant._layout, plant._layout.facts.begun
        self._plant, self._order = plant, order
        self._is_pinned = np.isin(np.arange(plant.products), pinned)
        self._has_begun = layout.has_begun
        self._is_new = np.asarray(((unit < 0) & layout.is_open).any(axis=1))
        # A begun product that the start does not mention comes first, since it cannot wait.
        unlisted = np.isin(begun, order[given:])
        self._position = positions_in(
            np.concatenate([begun[unlisted], order[~np.isin(order, begun[unlisted])]])
        )
        whole = np.concatenate([begun, order[~self._has_begun[order]]])
        self._whole = positions_in(whole)
        self._unit = _booked(plant, whole, np.where(layout.is_open, unit, layout.facts.unit))
        self._rank = _filled_ranks(self._unit, rank, self._position)
        self._given_rank = rank
        self._is_loose = np.zeros(plant.products, np.bool_)
        self._splits = np.zeros(plant.products + 1, np.int32)

    def solution(self) -> Solution:
        for _ in range(max(3, MENDING_EFFORT // (self._unit.size + 1000))):
            solution = self._with(self._splits.cumsum()[self._whole])
            try:
                Network.of(self._plant, solution)
            except ImpossibleOrders as conflict:
                self._loosen(np.array(conflict.products))
            else:
                return solution
        facts = self._plant._layout.facts
        turn = np.where(facts.unit >= 0, facts.rank - self._plant.products, self._whole[:, None])
        return Solution(self._order, self._unit, ranked(self._unit, turn))

    def _with(self, group: Order) -> Solution:
        layout, unit, rank = self._plant._layout, self._unit, self._rank
        is_pinned, is_loose = self._is_pinned[:, None], self._is_loose[:, None]
        last_pin = np.full(layout.units, -math.inf)
        of_pins = is_pinned & layout.is_open
        np.maximum.at(last_pin, unit[of_pins], rank[of_pins])
        leads = is_pinned | (self._has_begun[:, None] & (rank <= last_pin[unit]))
        tier = np.where(leads, 0, 2) + is_loose
        # Equal starts keep the given order, until a begun product is in a conflict.
        keeps_ties = not self._splits.any() and (self._given_rank[layout.facts.unit >= 0] >= 0).all()
        of_facts = np.where(layout.is_open, 0, self._given_rank if keeps_ties else layout.facts.rank)
        keys = (group[:, None], tier, np.where(is_loose, 0, rank), self._position[:, None])
        began = (*_when_begun(self._plant, slice(None)), of_facts) if len(layout.facts.begun) else ()
        return Solution(self._order, unit, ranked(unit, *began, *keys))

    def _loosen(self, products: Order) -> None:
        if self._has_begun[products].any():
            self._splits[self._whole[products].min() + 1] = 1
        else:
            keys = (self._position, self._is_new, ~self._is_loose)
            self._is_loose[products[np.lexsort([key[products] for key in keys])[-1]]] = True


def _booked(plant: Plant, products: Order, unit: Order) -> Order:
    """Fill in the missing units: each product in turn takes those with the first safe ends."""
    layout = plant._layout
    order = open_operations(plant, products)
    chosen = unit.ravel()[order].astype(np.int32)
    if (chosen < 0).any():
        network = Network(plant, layout.facts.unit, layout.facts.rank)
        assumes = network.assumptions(Plan.SAFE)
        times, work = network.times(assumes), network.work
        work.order[: len(order)] = order
        book(
            network.rules,
            network.operations,
            times,
            layout.closed,
            work,
            assumes,
            network.last_on_units(),
            chosen,
        )
    booked = np.array(unit, np.int32, order="C")
    booked.ravel()[order] = chosen
    return booked
