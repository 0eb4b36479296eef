"""A schedule without its times: which products each unit takes, and in what order."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._native.jit import Order
from .data.checks import indices
from .data.errors import ImpossibleOrders
from .plant import Plant


class Solution(NamedTuple):
    """Unit orders, and the `sequence` in which a schedule lists the products.

    By product and stage, `unit` is the unit's number in the plant and `rank` the place in that unit's
    order; both are -1 on a skipped stage. Both are None for a line that follows `sequence`.
    """

    sequence: Order
    unit: Order | None = None
    rank: Order | None = None


def positions_in(sequence: Order) -> Order:
    """By product, its position in a complete sequence."""
    position = np.empty(len(sequence), np.int32)
    position[sequence] = np.arange(len(sequence))
    return position


def placement(plant: Plant, solution: Solution) -> tuple[Order, Order]:
    """`unit` and `rank`, also for a line that follows its sequence."""
    if solution.unit is not None and solution.rank is not None:
        return solution.unit, solution.rank
    unit = np.where(plant.skip, -1, plant._layout.first_unit[:-1]).astype(np.int32)
    return unit, np.repeat(positions_in(solution.sequence)[:, None], plant.stages, axis=1)


def queue_of(unit: Order, rank: Order) -> Order:
    """The operations that have a unit, as `product * stages + stage`, sorted by unit and then by rank."""
    placed = np.flatnonzero(unit >= 0)
    key = (unit.ravel()[placed].astype(np.int64) << 32) + rank.ravel()[placed]
    return placed[key.argsort()].astype(np.int32)


def ranked(unit: Order, *keys: NDArray[Any]) -> Order:
    """The ranks that sort each unit's operations by the first key, then the second. The keys broadcast."""
    placed = unit >= 0
    units = unit[placed]
    order = np.lexsort((*(np.broadcast_to(key, unit.shape)[placed] for key in keys[::-1]), units))
    places, rank = np.empty(len(order), np.int32), np.full(unit.shape, -1, np.int32)
    places[order] = np.arange(len(order)) - units[order].searchsorted(units[order])
    rank[placed] = places
    return rank


def unit_orders_of(plant: Plant, solution: Solution) -> tuple[Order, ...]:
    """For each unit, the positions in the sequence of the products that it takes, in its order."""
    if solution.unit is None or solution.rank is None:
        return tuple(np.tile(np.arange(plant.products, dtype=np.int32), (plant.stages, 1)))
    queue = queue_of(solution.unit, solution.rank)
    ends = solution.unit.ravel()[queue].searchsorted(np.arange(1, plant._layout.units))
    return tuple(np.split(positions_in(solution.sequence)[queue // plant.stages], ends))


def entries_of(
    name: str, plant: Plant, sequence: Order, unit_orders: Sequence[ArrayLike]
) -> tuple[Order, Order, Order]:
    """The product, unit and rank of every entry of some unit orders."""
    if len(unit_orders) != plant._layout.units:
        raise ValueError(
            f"{name} has {len(unit_orders)} orders, but the plant has {plant._layout.units} units"
        )
    orders = [
        indices(f"{name}[{unit}]", order, (np.size(order),), len(sequence))
        for unit, order in enumerate(unit_orders)
    ]
    unit = np.repeat(np.arange(len(orders), dtype=np.int32), [len(order) for order in orders])
    rank = np.arange(len(unit)) - unit.searchsorted(unit)
    return sequence[np.concatenate(orders)], unit, rank.astype(np.int32)


def solution_of(plant: Plant, sequence: Order, unit_orders: Sequence[ArrayLike]) -> Solution:
    """Exactly these unit orders. Whether they are complete and possible shows when they are timed."""
    product, unit, rank = entries_of("unit_orders", plant, sequence, unit_orders)
    stage = plant._layout.stage_of[unit]
    operation = product.astype(np.int64) * plant.stages + stage
    for twice in np.flatnonzero(np.bincount(operation) > 1)[:1]:
        raise ImpossibleOrders(
            "unit_orders",
            "{products} is listed more than once on {stages}, on {units}",
            products=[twice // plant.stages],
            stages=[twice % plant.stages],
            units=unit[operation == twice],
        )
    units, ranks = np.full(plant.skip.shape, -1, np.int32), np.full(plant.skip.shape, -1, np.int32)
    units[product, stage], ranks[product, stage] = unit, rank
    if plant._layout.is_line and (ranks == positions_in(sequence)[:, None]).all():
        return Solution(sequence)
    return Solution(sequence, units, ranks)
