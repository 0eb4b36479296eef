"""Monte-Carlo replay of a plan with random durations."""

import functools
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from .._native.jit import Floats
from .._native.random import Random, chosen_seed, new_random
from .network import Network, line_order
from .objective import require_member, require_whole
from .plant import Plant, checked_sequence
from .repair import following
from .solution import Solution
from .timetable import Plan, timetable
from .timing.line_replay import Line, replay_line
from .timing.replay import Floor, Tally, replay

# About 5 ms of replay, so that a cancellation is prompt.
OPERATIONS_AT_ONCE = 400_000

Replay = Callable[[Random, Tally, Floats], None]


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
    overtime_probability: float = 0.0
    stage_overtime_probability: Floats = field(default_factory=lambda: np.zeros(0))


def simulate(
    plant: Plant,
    sequence: ArrayLike,
    *,
    plan: Plan = Plan.LIKELY,
    runs: int = 10_000,
    seed: int | None = None,
    cancel: threading.Event | None = None,
    unit_orders: Sequence[ArrayLike] | None = None,
) -> Risk:
    """Replay a plan with durations drawn from their triangles. `unit_orders` is as in `evaluate`.

    Raises `concurrent.futures.CancelledError` soon after `cancel` is set.
    """
    order = checked_sequence("sequence", sequence, plant.products, complete=True)
    require_member("plan", plan, Plan)
    require_whole("runs", runs, 1)
    require_whole("seed", seed, 0)
    prepare = _on_a_plain_line if plant._layout.is_plain_line else _on_any_plant
    run_some = prepare(plant, following(plant, order, unit_orders), plan)
    seed, sizes = chosen_seed(seed), (plant.products, plant.products, plant.stages + 1, plant.stages + 1)
    tally = Tally(*(np.zeros(size, np.int64) for size in sizes))
    makespans, random = np.empty(runs), new_random(seed)
    batch = max(1, OPERATIONS_AT_ONCE // plant.skip.size)
    for first in range(0, runs, batch):
        if cancel and cancel.is_set():
            raise CancelledError
        run_some(random, tally, makespans[first : first + batch])
    median, p95 = np.percentile(makespans, [50, 95])
    return Risk(
        makespan_mean=float(makespans.mean()),
        makespan_p50=float(median),
        makespan_p95=float(p95),
        spoil_probability=float(tally.spoiled_stages[-1] / runs),
        product_spoil_probability=tally.spoiled_products[order] / runs,
        product_late_probability=tally.late_products[order] / runs,
        stage_spoil_probability=tally.spoiled_stages[:-1] / runs,
        runs=runs,
        seed=seed,
        overtime_probability=float(tally.overtime_stages[-1] / runs),
        stage_overtime_probability=tally.overtime_stages[:-1] / runs,
    )


def _on_a_plain_line(plant: Plant, solution: Solution, plan: Plan) -> Replay:
    order = line_order(plant, solution)
    cleaning = plant._cleaning.along(order)
    line = Line(
        plant.durations,
        plant.max_storage_time,
        plant.storage,
        plant.due_time,
        order,
        planned=timetable(plant, order, plan, cleaning).start,
        cleaning=cleaning,
        began=np.zeros(plant.stages),
        left=np.zeros(plant.stages),
        spoiled_after=np.zeros(plant.stages, np.bool_),
    )
    return functools.partial(replay_line, line)


def _on_any_plant(plant: Plant, solution: Solution, plan: Plan) -> Replay:
    network, layout = Network.of(plant, solution), plant._layout
    times, operations = network.times(network.assumptions(plan)), network.operations
    running = np.flatnonzero(operations["has_begun"] & np.isnan(operations["ended"]))
    floor = Floor(
        order=np.append(running, network.work.order[: network.count]).astype(np.int32),
        planned=times["start"].copy(),
        start=times["start"].copy(),
        end=times["end"].copy(),
        running=layout.running,
        last_operation=(np.arange(plant.products) * plant.stages + layout.last_stage).astype(np.int32),
        due_time=plant.due_time,
        spoiled=np.zeros(plant.products, np.bool_),
        spoiled_after=np.zeros(plant.stages + 1, np.bool_),
        overtime=np.zeros(plant.stages + 1, np.bool_),
        now=layout.now,
    )
    return functools.partial(replay, operations, layout.closed, floor)
