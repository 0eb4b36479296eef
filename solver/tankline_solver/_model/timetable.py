"""The four plans, and their timetables on a plain line. `timing/` has those of every other plant."""

import enum
from typing import NamedTuple

import numpy as np

from .._native.jit import Floats, Order, compiled, step
from .objective import Goal
from .plant import Plant
from .storage import Storage

LOW, MODE, HIGH = range(3)


class Plan(enum.Enum):
    """One of a schedule's four timetables."""

    LIKELY = enum.auto()
    OPTIMISTIC = enum.auto()
    PESSIMISTIC = enum.auto()
    SAFE = enum.auto()


# The shortest and the longest durations that each plan allows for.
ASSUMES = {
    Plan.OPTIMISTIC: (LOW, LOW),
    Plan.LIKELY: (MODE, MODE),
    Plan.PESSIMISTIC: (HIGH, HIGH),
    Plan.SAFE: (LOW, HIGH),
}

# The plans that stand for the low, mode and high of each goal's triangles.
SCENARIOS = {
    Goal.FUZZY_MAKESPAN: (Plan.OPTIMISTIC, Plan.LIKELY, Plan.PESSIMISTIC),
    Goal.SAFE_MAKESPAN: (Plan.SAFE, Plan.SAFE, Plan.SAFE),
}


class Timetable(NamedTuple):
    """Starts and ends, by position in the sequence and by stage."""

    start: Floats
    end: Floats


class Arrays(NamedTuple):
    """A plant as compiled code takes it."""

    durations: Floats
    max_storage_time: Floats
    storage: Order
    release_time: Floats
    due_time: Floats
    priority: Floats


def arrays_of(plant: Plant) -> Arrays:
    return Arrays(*(getattr(plant, name) for name in Arrays._fields))


def empty_plant(plant: Plant) -> Floats:
    """When each unit (row 0) and each tank (row 1) is free before the first product."""
    return np.array([plant.available_time, np.zeros(plant.stages)])


@step
def add_product(
    plant: Arrays, product: int, assumes: tuple[int, int], cleaning: Floats, free: Floats, row: Timetable
) -> None:
    """Fill in one product's row, and move `free` on to when it leaves each unit and tank."""
    shortest, longest = plant.durations[product, :, assumes[0]], plant.durations[product, :, assumes[1]]
    start, end, stages = row.start, row.end, len(cleaning)
    arrival = plant.release_time[product]
    for j in range(stages):
        # Stages in order; a unit holds one product; a tank holds one product.
        start[j] = max(arrival, free[0, j] + cleaning[j], free[1, j] - shortest[j])
        arrival = start[j] + shortest[j]
    for j in range(stages - 2, -1, -1):
        # Start late enough not to spoil while waiting for the next stage.
        start[j] = max(start[j], start[j + 1] - shortest[j] - plant.max_storage_time[product, j])
    for j in range(stages):
        latest_start = max(start[j], end[j - 1]) if j else start[j]
        end[j] = free[0, j] = latest_start + longest[j]
        if j and plant.storage[j - 1] == Storage.IN_UNIT.value:
            free[0, j - 1] = latest_start
        elif j and plant.storage[j - 1] == Storage.SINGLE_TANK.value:
            free[1, j - 1] = latest_start


@compiled
def add_products(
    plant: Arrays, sequence: Order, assumes: tuple[int, int], cleaning: Floats, free: Floats, out: Timetable
) -> None:
    for k in range(len(sequence)):
        add_product(plant, sequence[k], assumes, cleaning[k], free, Timetable(out.start[k], out.end[k]))


def timetable(
    plant: Plant, sequence: Order, plan: Plan, cleaning: Floats, free: Floats | None = None
) -> Timetable:
    """The plan's timetable. `free`, if given, is the plant's state before and becomes its state after."""
    shape = (len(sequence), plant.stages)
    out = Timetable(np.empty(shape), np.empty(shape))
    free = empty_plant(plant) if free is None else free
    add_products(arrays_of(plant), sequence, ASSUMES[plan], cleaning, free, out)
    return out


def tardiness(plant: Plant, sequence: Order, times: Timetable) -> float:
    lateness = np.maximum(0.0, times.end[:, -1] - plant.due_time[sequence])
    return float((plant.priority[sequence] * lateness).sum())
