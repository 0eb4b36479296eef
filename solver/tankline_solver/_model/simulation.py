"""Monte-Carlo replay of a plan with random durations."""

import math
import threading
from concurrent.futures import CancelledError
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._native.jit import Floats, Order, compiled, inlined
from .._native.random import Random, chosen_seed, new_random, uniform
from .objective import require_member, require_whole
from .plant import Plant, checked_sequence
from .storage import Storage
from .timetable import Arrays, Plan, arrays_of, timetable

ROUNDING = 1e-13
# About 5 ms of replay, so that a cancellation is prompt.
OPERATIONS_AT_ONCE = 400_000


@dataclass(frozen=True, kw_only=True, eq=False)
class Risk:
    """What the replays showed. The products' chances are by position in the sequence."""

    makespan_mean: float
    makespan_p50: float
    makespan_p95: float
    spoil_probability: float
    product_spoil_probability: Floats
    product_late_probability: Floats
    stage_spoil_probability: Floats
    runs: int
    seed: int


class Floor(NamedTuple):
    """A plan, and the state of the plant while it is replayed."""

    sequence: Order
    planned: Floats
    cleaning: Floats
    began: Floats
    left: Floats
    spoiled_after: NDArray[np.bool_]


class Tally(NamedTuple):
    """The number of runs with each kind of trouble."""

    spoiled_runs: NDArray[np.int64]
    spoiled_products: NDArray[np.int64]
    late_products: NDArray[np.int64]
    spoiled_stages: NDArray[np.int64]


def simulate(
    plant: Plant,
    sequence: ArrayLike,
    *,
    plan: Plan = Plan.LIKELY,
    runs: int = 10_000,
    seed: int | None = None,
    cancel: threading.Event | None = None,
) -> Risk:
    """Replay a plan with durations drawn from their triangles.

    Raises `concurrent.futures.CancelledError` soon after `cancel` is set.
    """
    order = checked_sequence("sequence", sequence, plant.products, complete=True)
    require_member("plan", plan, Plan)
    require_whole("runs", runs, 1)
    require_whole("seed", seed, 0)
    seed, stages = chosen_seed(seed), plant.stages
    cleaning = plant._cleaning.along(order)
    planned = timetable(plant, order, plan, cleaning).start
    floor = Floor(order, planned, cleaning, np.zeros(stages), np.zeros(stages), np.zeros(stages, np.bool_))
    tally = Tally(*(np.zeros(size, np.int64) for size in (1, len(order), len(order), stages)))
    makespans, random = np.empty(runs), new_random(seed)
    batch = max(1, OPERATIONS_AT_ONCE // planned.size)
    for first in range(0, runs, batch):
        if cancel and cancel.is_set():
            raise CancelledError
        replay(arrays_of(plant), floor, random, tally, makespans[first : first + batch])
    median, p95 = np.percentile(makespans, [50, 95])
    return Risk(
        makespan_mean=float(makespans.mean()),
        makespan_p50=float(median),
        makespan_p95=float(p95),
        spoil_probability=float(tally.spoiled_runs[0] / runs),
        product_spoil_probability=tally.spoiled_products / runs,
        product_late_probability=tally.late_products / runs,
        stage_spoil_probability=tally.spoiled_stages / runs,
        runs=runs,
        seed=seed,
    )


@inlined
def _draw(random: Random, low: float, mode: float, high: float) -> float:
    """A triangular variate from the least and greatest of two uniform ones (Stein and Keblis 2009)."""
    one, other = uniform(random), uniform(random)
    return min(high, low + (high - mode) * min(one, other) + (mode - low) * max(one, other))


@inlined
def _replay_product(plant: Arrays, floor: Floor, random: Random, k: int) -> tuple[float, bool]:
    """Run the product at position k through the plant; return its finish and whether it spoiled."""
    product, end, spoiled = floor.sequence[k], -math.inf, False
    for j in range(len(floor.left)):
        start = max(floor.planned[k, j], floor.left[j] + floor.cleaning[k, j], end)
        if j:
            if start - end > plant.max_storage_time[product, j - 1] + ROUNDING * start:
                spoiled = floor.spoiled_after[j - 1] = True
            if plant.storage[j - 1] == Storage.IN_UNIT.value:
                floor.left[j - 1] = start
            elif plant.storage[j - 1] == Storage.SINGLE_TANK.value:
                # It stayed in the unit until the product before it left the tank.
                floor.left[j - 1] = max(end, floor.began[j])
        time = plant.durations[product, j]
        end = start + _draw(random, time[0], time[1], time[2])
        floor.began[j], floor.left[j] = start, end
    return end, spoiled


@compiled
def replay(plant: Arrays, floor: Floor, random: Random, tally: Tally, makespans: Floats) -> None:
    for run in range(len(makespans)):
        for j in range(len(floor.left)):
            floor.began[j], floor.left[j], floor.spoiled_after[j] = 0.0, 0.0, False
        any_spoiled = False
        for k in range(len(floor.sequence)):
            finish, spoiled = _replay_product(plant, floor, random, k)
            any_spoiled |= spoiled
            tally.spoiled_products[k] += spoiled
            tally.late_products[k] += finish > plant.due_time[floor.sequence[k]] + ROUNDING * finish
            makespans[run] = finish
        tally.spoiled_runs[0] += any_spoiled
        for j in range(len(floor.left)):
            tally.spoiled_stages[j] += floor.spoiled_after[j]
