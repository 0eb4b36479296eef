"""Requests, checked and put in the solver's terms. Each `check_` function raises CallError or returns a task.

They take a while on a large problem, so call them off the event loop.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from google.protobuf.duration_pb2 import Duration

import tankline_solver as solver
from tankline.v1 import problem_pb2, search_pb2
from tankline.v1 import scheduler_pb2 as rpc

from .problem import MAX_PRODUCTS, NamedPlant, Names, ProblemCheck
from .unit_orders import UnitOrders, check_unit_orders
from .violations import Violations, figure, shown

MAX_RUNS = 1_000_000
MAX_SWEEP_VALUES = 100
MAX_POPULATION = 1_000

_DEFAULT_RUNS = 10_000
_DEFAULT_UPDATE_INTERVAL = 0.1
_LONGEST_DURATION = 315_576_000_000


@dataclass(frozen=True)
class SolveTask:
    problem: NamedPlant
    objective: solver.Objective
    search: solver.Search
    min_update_interval: float


@dataclass(frozen=True)
class SweepTask:
    solve: SolveTask
    parameter: solver.SweepParameter
    values: Sequence[float]


@dataclass(frozen=True)
class TradeOffTask:
    solve: SolveTask
    axis: solver.TradeOffAxis


@dataclass(frozen=True)
class EvaluateTask:
    problem: NamedPlant
    objective: solver.Objective
    sequence: Sequence[int]
    unit_orders: UnitOrders | None


@dataclass(frozen=True)
class SimulateTask:
    problem: NamedPlant
    sequence: Sequence[int]
    unit_orders: UnitOrders | None
    plan: solver.Plan
    runs: int
    seed: int | None


def check_solve(request: rpc.SolveRequest, slots: int) -> SolveTask:
    return _solve_task(request, slots, Violations())


def check_sweep(request: rpc.SweepRequest, slots: int) -> SweepTask:
    faults = Violations()
    storage = solver.SweepParameter.MAX_STORAGE_TIME
    parameter = faults.member("parameter", request, solver.SweepParameter, storage)
    if parameter is not storage and request.objective.goal == problem_pb2.GOAL_SAFE_MAKESPAN:
        faults.add("parameter", "the safe goal has no uncertainty weight to sweep")
    if not 1 <= len(request.values) <= MAX_SWEEP_VALUES:
        faults.add("values", f"a sweep takes 1 to {MAX_SWEEP_VALUES} values, not {len(request.values):,}")
    values = [
        faults.number(f"values[{i}]", value) for i, value in enumerate(request.values[:MAX_SWEEP_VALUES])
    ]
    # A storage sweep replaces the problem's limits, so no product may be refused because of them.
    solve = _solve_task(request, slots, faults, storage_limits=parameter is not storage)
    return SweepTask(solve, parameter, values)


def check_trade_off(request: rpc.TradeOffRequest, slots: int) -> TradeOffTask:
    faults = Violations()
    axis = faults.member("axis", request, solver.TradeOffAxis, solver.TradeOffAxis.TARDINESS)
    if request.search.HasField("target_objective"):
        faults.add("search.target_objective", "a trade-off has no single objective to reach")
    return TradeOffTask(_solve_task(request, slots, faults), axis)


def check_evaluate(request: rpc.EvaluateRequest) -> EvaluateTask:
    faults = Violations()
    problem = ProblemCheck(request.problem, faults)
    objective = _objective(request.objective, faults)
    sequence, unit_orders = _whole_schedule(request, problem.names, faults)
    faults.raise_if_any()
    return EvaluateTask(problem.plant(), objective, sequence, unit_orders)


def check_simulate(request: rpc.SimulateRequest) -> SimulateTask:
    faults = Violations()
    problem = ProblemCheck(request.problem, faults)
    sequence, unit_orders = _whole_schedule(request, problem.names, faults)
    plan = faults.member("plan", request, solver.Plan, solver.Plan.LIKELY)
    if request.runs > MAX_RUNS:
        faults.add("runs", f"{request.runs:,} runs are too many; the most is {MAX_RUNS:,}")
    faults.raise_if_any()
    seed = request.seed if request.HasField("seed") else None
    return SimulateTask(problem.plant(), sequence, unit_orders, plan, request.runs or _DEFAULT_RUNS, seed)


def _solve_task(
    request: rpc.SolveRequest | rpc.SweepRequest | rpc.TradeOffRequest,
    slots: int,
    faults: Violations,
    *,
    storage_limits: bool = True,
) -> SolveTask:
    problem = ProblemCheck(request.problem, faults)
    objective = _objective(request.objective, faults)
    search = _search(request.search, problem.names, slots, faults)
    interval = _seconds(request.search, "min_update_interval", faults)
    faults.raise_if_any()
    return SolveTask(
        problem.plant(storage_limits=storage_limits),
        objective,
        search,
        _DEFAULT_UPDATE_INTERVAL if interval is None else interval,
    )


def _objective(message: problem_pb2.Objective, faults: Violations) -> solver.Objective:
    default = solver.Objective()
    weights = {
        field.name: faults.number(f"objective.{field.name}", weight)
        for field, weight in message.ListFields()
        if field.name.endswith("_weight")
    }
    return solver.Objective(
        goal=faults.member("objective.goal", message, solver.Goal, default.goal),
        uncertainty_measure=faults.member(
            "objective.uncertainty_measure", message, solver.UncertaintyMeasure, default.uncertainty_measure
        ),
        **weights,
    )


def _search(message: search_pb2.Search, names: Names, slots: int, faults: Violations) -> solver.Search:
    algorithm = faults.member("search.algorithm", message, solver.Algorithm, solver.Algorithm.IPSO_EDA)
    if message.threads > slots:
        faults.add(
            "search.threads", f"{message.threads:,} threads need as many slots, but this server has {slots}"
        )
    target = message.target_objective if message.HasField("target_objective") else None
    # Weights multiply times, so an objective may well be above the largest time.
    if target is not None and not 0 <= target < math.inf:
        faults.add("search.target_objective", f"it is {figure(target)}, which is not a number of 0 or more")
        target = None
    start = _indices("search.initial_sequence", message.initial_sequence, names.products, faults)
    if message.pinned_count > len(message.initial_sequence):
        faults.add(
            "search.pinned_count",
            f"it is {message.pinned_count:,}, but the length of initial_sequence is "
            f"{len(message.initial_sequence):,}",
        )
    length = min(len(message.initial_sequence), len(names.products))
    orders = check_unit_orders(
        "search.initial_unit_orders", message.initial_unit_orders, length, names, faults
    )
    return solver.Search(
        algorithm=algorithm,
        seed=message.seed if message.HasField("seed") else None,
        threads=message.threads or 1,
        swarm=_swarm(message.swarm, algorithm, faults),
        time_limit=_seconds(message, "time_limit", faults),
        stall_time=_seconds(message, "stall_time", faults),
        max_generations=message.max_generations or None,
        target_objective=target,
        initial_sequence=start,
        initial_unit_orders=orders or (),
        pinned_count=min(message.pinned_count, len(start)),
    )


def _swarm(
    message: search_pb2.SwarmSettings, algorithm: solver.Algorithm, faults: Violations
) -> solver.SwarmSettings:
    if message.population_size > MAX_POPULATION:
        faults.add(
            "search.swarm.population_size",
            f"it is {message.population_size:,}; the most is {MAX_POPULATION:,}",
        )
    usable = {}
    for field, value in message.ListFields():
        try:
            # The solver knows which algorithm has a use for which setting.
            solver.Search(algorithm=algorithm, swarm=solver.SwarmSettings(**{field.name: value}))
            usable[field.name] = value
        except ValueError as error:
            faults.add(f"search.swarm.{field.name}", str(error).partition(": ")[2])
    return solver.SwarmSettings(**usable)


def _seconds(
    search: search_pb2.Search,
    field: Literal["time_limit", "stall_time", "min_update_interval"],
    faults: Violations,
) -> float | None:
    if not search.HasField(field):
        return None
    duration: Duration = getattr(search, field)
    seconds, nanos = duration.seconds, duration.nanos
    if abs(seconds) > _LONGEST_DURATION or abs(nanos) >= 10**9 or seconds * nanos < 0:
        faults.add(f"search.{field}", f"{seconds:,} seconds and {nanos:,} nanos are not a valid Duration")
    elif seconds < 0 or nanos < 0:
        faults.add(f"search.{field}", f"{figure(seconds + nanos / 1e9)} s is negative")
    else:
        return seconds + nanos / 1e9
    return None


def _indices(field: str, names: Sequence[str], products: Sequence[str], faults: Violations) -> list[int]:
    if len(names) > MAX_PRODUCTS:
        faults.add(field, f"it has {len(names):,} names, but the problem has {len(products):,} products")
    index = {name: i for i, name in enumerate(products)}
    positions: dict[int, int] = {}
    for position, name in enumerate(names[:MAX_PRODUCTS]):
        if name not in index:
            faults.add(f"{field}[{position}]", f"{shown(name)} is unknown; the problem has no such product")
        elif (first := positions.setdefault(index[name], position)) != position:
            faults.add(f"{field}[{position}]", f"{shown(name)} is repeated; see {field}[{first}]")
    return list(positions)


def _whole_schedule(
    request: rpc.EvaluateRequest | rpc.SimulateRequest, names: Names, faults: Violations
) -> tuple[list[int], UnitOrders | None]:
    products = names.products
    sequence = _indices("sequence", request.sequence, products, faults)
    present = {products[i] for i in sequence}
    for name in products:
        if name not in present:
            faults.add("sequence", f"{shown(name)} is missing; the sequence must name every product")
    return sequence, check_unit_orders("unit_orders", request.unit_orders, len(products), names, faults)
