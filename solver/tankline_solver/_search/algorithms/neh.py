"""NEH: take products by falling total duration, and insert each where it fits best."""

import numpy as np

from ..._model.timetable import MODE, SCENARIOS, timetable
from ..._native.jit import Order
from ..crew import Crew, Step, Steps
from ..operators.insertion import complete, followed_by_rest
from ..stopping import StopReason

# Above this many operations times products, NEH keeps the first schedule waiting for over 20 ms.
QUICK = 8e6
# Inserting anywhere with due times costs this many times as much for each product in the plant.
TARDY_COST = 0.1
AFFORDABLE = 1e8


def longest_first(crew: Crew, vertex: int = MODE) -> Order:
    return np.argsort(-crew.plant.durations[..., vertex].sum(axis=1), kind="stable").astype(np.int32)


def most_urgent_first(crew: Crew) -> Order:
    """By due time, then by release time, then by falling total duration."""
    plant = crew.plant
    keys = (-plant.durations[..., MODE].sum(axis=1), plant.release_time, plant.due_time)
    return np.lexsort(keys).astype(np.int32)


def plain_start(crew: Crew) -> Order:
    """A sequence that costs no search: the initial one, then the rest by urgency."""
    return followed_by_rest(crew.initial, most_urgent_first(crew))


def horizon(crew: Crew) -> float:
    """A time by which every good schedule ends: somewhat after the plain start and a random one."""
    plant, plan = crew.plant, SCENARIOS[crew.objective.goal][-1]
    shuffled = followed_by_rest(
        crew.initial[: crew.pinned], crew.random.permutation(plant.products).astype(np.int32)
    )
    plans = [
        timetable(plant, order, plan, plant._cleaning.along(order)) for order in (plain_start(crew), shuffled)
    ]
    end = max(float(times.end[-1, -1]) for times in plans)
    return end + 0.1 * (end - crew.tables.shift)


def _cost(crew: Crew, inserted: int) -> float:
    products = crew.plant.products
    return inserted * products * crew.plant.stages * (products * TARDY_COST if crew.tables.dues else 1)


def is_slow(crew: Crew) -> bool:
    return _cost(crew, crew.plant.products) > QUICK


def constructed(crew: Crew, order: Order, *, afresh: bool = False) -> tuple[float, Order]:
    """The score and sequence from inserting `order` into the initial sequence or, afresh, behind the pins."""
    start = crew.initial[: crew.pinned] if afresh else crew.initial
    sequence = followed_by_rest(start, order)
    anywhere = _cost(crew, len(sequence) - len(start)) <= AFFORDABLE
    return complete(crew.boards[0], sequence, len(start), anywhere), sequence


def first_sequence(crew: Crew) -> Order:
    """Where a local search starts: the initial sequence, completed by NEH."""
    return constructed(crew, most_urgent_first(crew) if crew.tables.dues else longest_first(crew))[1]


def neh(crew: Crew) -> Steps:
    whole = len(crew.initial) == crew.plant.products
    yield Step(constructed(crew, longest_first(crew), afresh=whole)[1], ends_generation=False)
    return StopReason.COMPLETED
