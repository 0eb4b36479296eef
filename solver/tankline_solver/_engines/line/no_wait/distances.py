"""What each product adds to the objective behind each other one (Wismer 1972)."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...._model.objective import Goal, Objective, weights_of
from ...._model.plant import Plant
from ...._model.timetable import HIGH, LOW, MODE
from ...._native.jit import Floats, Order
from ...workspace import Halt
from ..kernel.memory import Extension
from ..kernel.tables import Tables
from ..scales import lateness_weights
from ..tuning import NO_WAIT
from .vary import TourState, vary_entry


class Distances(NamedTuple):
    """The *stops* are the products and, with the last number, the start and end of the tour."""

    # From a stop to a stop. Each row and each column is shifted, which changes all tours alike.
    distances: NDArray[np.float32]
    # For each stop, the nearest ones to go on to, and their distances.
    nearest: Order
    nearest_distances: NDArray[np.float32]


def extension_of(shared: Distances, work_nanoseconds: float) -> Extension:
    """What gives a workspace the tour's moves. The distances must outlive it."""
    stops = len(shared.distances)
    batch = NO_WAIT.batch * stops
    values = {name: array.ctypes.data for name, array in shared._asdict().items()} | {
        "vary": vary_entry().address,
        "nearest_count": NO_WAIT.nearest,
        "batch": batch,
        "batch_work": math.ceil(batch * NO_WAIT.try_nanoseconds / work_nanoseconds),
    }
    return Extension(
        TourState, values, {name: np.zeros(stops + 1, np.int32) for name in ("tour", "position_of")}
    )


def is_tour(plant: Plant, objective: Objective) -> bool:
    """Whether a product's start follows from the one before it alone, and only the last end counts."""
    may_wait = plant._waits or plant.max_storage_time[:, :-1].any()
    return not (may_wait or lateness_weights(plant, objective).any())


def distances_of(
    plant: Plant, objective: Objective, fine: Tables, scale: float, pins: Order, halt: Halt
) -> Distances | None:
    """Times are multiplied by `scale`. None if halted."""
    products = plant.products
    distances = np.zeros((products + 1, products + 1), np.float32)
    pairs = fine.pairs.reshape(fine.families, -1)[np.ix_(fine.family[1:], fine.family[1:])]
    for (low, high), weight in _plans(plant, objective).items():
        shortest, longest = (plant.durations[..., vertex].T * fine.scale for vertex in (low, high))
        starts = (shortest.cumsum(axis=0) - shortest).astype(np.float32)
        ends = longest.cumsum(axis=0).astype(np.float32)
        delays = np.zeros((products, products), np.float32)
        for stage in range(plant.stages):
            if halt[0]:
                return None
            needed = ends[stage, :, None] - starts[stage]
            if fine.has_changeovers:
                needed += fine.cleaning[stage:][pairs]
            np.maximum(delays, needed, out=delays)
        distances[:-1, :-1] += np.float32(weight) * delays
        distances[:-1, -1] += np.float32(weight) * ends[-1]
    if fine.has_charges:
        distances[:-1, :-1] += np.asarray(fine.cleaning[plant.stages :][pairs], np.float32)
    if len(pins):
        distances[-1] = distances[pins[-1]]
    stops = np.setdiff1d(np.arange(products + 1), pins)
    free = distances[np.ix_(stops, stops)]
    np.fill_diagonal(free, np.inf)
    _balance(free, NO_WAIT.blur * fine.move_scale, halt)
    if halt[0]:
        return None
    distances[np.ix_(stops, stops)] = free * np.float32(scale / fine.scale)
    some = np.argpartition(free, NO_WAIT.nearest, axis=1)[:, : NO_WAIT.nearest]
    nearest = np.zeros((products + 1, NO_WAIT.nearest), np.int32)
    nearest[stops] = stops[np.take_along_axis(some, np.take_along_axis(free, some, 1).argsort(axis=1), 1)]
    return Distances(distances, nearest, np.take_along_axis(distances, nearest, 1))


def _plans(plant: Plant, objective: Objective) -> dict[tuple[int, int], float]:
    """The weight of each plan's makespan. The uncertainty is taken as linear around its usual shape."""
    below, above = np.diff(plant.durations.mean(axis=(0, 1)))
    if objective.goal is Goal.SAFE_MAKESPAN or not below + above:
        return {(LOW, HIGH): 1.0}
    weights, shape = weights_of(objective), np.array([below, above]) / (below + above)
    slopes: Floats = np.array([[3, 1], [1, 3]]) @ shape / 80
    down, up = weights.std_dev * slopes / np.sqrt(slopes @ shape) + weights.spread
    return {(LOW, LOW): 0.25 - down, (MODE, MODE): 0.5 + down - up, (HIGH, HIGH): 0.25 + up}


def _balance(distances: NDArray[np.float32], blur: float, halt: Halt) -> None:
    """Shift the rows and columns until each stop is about equally sought (Sinkhorn 1964).

    Otherwise the same few products would be nearest to all.
    """
    distances -= distances.min(axis=1, keepdims=True)
    distances -= distances.min(axis=0)
    blur = max(blur, 1e-9)
    # The cut keeps every number clear of the subnormal ones, which are slow.
    liking = np.exp(-np.minimum(distances / blur, 60), dtype=np.float64)
    rows = columns = np.ones(len(distances))
    for _ in range(NO_WAIT.balancing_rounds):
        if not halt[0]:
            rows = 1 / np.einsum("ij,j->i", liking, columns)
            columns = 1 / np.einsum("ij,i->j", liking, rows)
    distances -= (blur * np.log(rows)[:, None]).astype(np.float32)
    distances -= (blur * np.log(columns)).astype(np.float32)
