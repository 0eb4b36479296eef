"""Unit orders that can be changed in place. Operation `product * stages + stage` is a number in them."""

from typing import NamedTuple

import numpy as np

from ...._model.plant import Plant
from ...._model.solution import Solution, placement
from ...._native.jit import Order, inlined


class Queues(NamedTuple):
    # By unit and place, the operation; by unit, how many it has; and by operation, its unit and place, or -1.
    operation: Order
    length: Order
    unit: Order
    place: Order


def queues_of(plant: Plant, solution: Solution) -> Queues:
    unit, rank = (np.array(each, np.int32).ravel() for each in placement(plant, solution))
    placed, units = np.flatnonzero(unit >= 0), plant._layout.units
    operation = np.zeros((units, plant.products), np.int32)
    operation[unit[placed], rank[placed]] = placed
    return Queues(operation, np.bincount(unit[placed], minlength=units).astype(np.int32), unit, rank)


def solution_from(sequence: Order, unit: Order, place: Order) -> Solution:
    return Solution(sequence, *(each.reshape(len(sequence), -1).copy() for each in (unit, place)))


@inlined
def put(queues: Queues, operation: int, unit: int, place: int) -> None:
    """Write over whatever is at a place."""
    queues.operation[unit, place], queues.unit[operation], queues.place[operation] = operation, unit, place


@inlined
def remove(queues: Queues, operation: int) -> None:
    unit = queues.unit[operation]
    queues.length[unit] -= 1
    for place in range(queues.place[operation], queues.length[unit]):
        put(queues, queues.operation[unit, place + 1], unit, place)


@inlined
def insert(queues: Queues, operation: int, unit: int, place: int) -> None:
    for later in range(queues.length[unit], place, -1):
        put(queues, queues.operation[unit, later - 1], unit, later)
    queues.length[unit] += 1
    put(queues, operation, unit, place)


@inlined
def exchange(queues: Queues, one: int, other: int) -> None:
    unit, place = queues.unit[one], queues.place[one]
    put(queues, one, queues.unit[other], queues.place[other])
    put(queues, other, unit, place)
