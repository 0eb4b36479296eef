"""Self-contained HTML reports. matplotlib and Jinja2 are loaded only when one is written."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime

from tankline.v1.problem_pb2 import GOAL_FUZZY_MAKESPAN, Goal, Objective, Problem
from tankline.v1.schedule_pb2 import Plan, Schedule, UnitOrder
from tankline.v1.scheduler_pb2 import (
    SWEEP_PARAMETER_MAX_STORAGE_TIME,
    TRADE_OFF_AXIS_TARDINESS,
    SimulateResponse,
    SweepParameter,
    SweepResponse,
    TradeOffAxis,
    TradeOffPoint,
)
from tankline.v1.search_pb2 import Progress
from tankline_client._common.clock import Clock
from tankline_client._common.front import even_choice
from tankline_client._common.plant import is_line
from tankline_client._common.timeline import PLANS, Timeline, plan_name
from tankline_client._files.output.atomic import replacing
from tankline_client._files.place import FilePath
from tankline_client._sdk.client import Client

_MOST_RUNS, _LEAST_RUNS = 10_000, 500
_MOST_REPLAYED_OPERATIONS = 20_000_000
# Ten points of the largest problem.
_MOST_EVALUATED_OPERATIONS = 500_000


def simulate_plans(
    client: Client,
    problem: Problem,
    sequence: Iterable[str] | Schedule,
    *,
    unit_orders: Iterable[UnitOrder] | None = None,
    runs: int | None = None,
    seed: int = 0,
    timeout: float | None = None,
) -> dict[Plan.ValueType, SimulateResponse]:
    """Simulate each of the four plans, for the `risks` of a report.

    Give a `Schedule`, or a sequence with its `unit_orders`. With names alone the server chooses the
    units, which on a plant with several to a stage may not be the schedule's.
    `runs` defaults to 10,000, or fewer above 2,000 operations, so that the time stays bounded.
    `timeout` is that of each call.
    """
    order = sequence if isinstance(sequence, Schedule) else list(sequence)
    orders = None if unit_orders is None else list(unit_orders)
    if isinstance(order, list) and not orders and not is_line(problem):
        warnings.warn(
            "with names alone the server chooses the units anew, so these may not be the risks of your "
            "schedule; give the Schedule itself",
            stacklevel=2,
        )
    affordable = _MOST_REPLAYED_OPERATIONS // max(1, len(problem.products) * len(problem.stages))
    runs = runs or min(_MOST_RUNS, max(_LEAST_RUNS, affordable // 100 * 100))
    return {
        plan: client.simulate(
            problem, order, unit_orders=orders, plan=plan, runs=runs, seed=seed, timeout=timeout
        )
        for plan in PLANS.values()
    }


def write_report(
    path: FilePath,
    problem: Problem,
    schedule: Schedule,
    *,
    risks: Mapping[Plan.ValueType, SimulateResponse] | None = None,
    history: Iterable[Progress] = (),
    start: datetime | None = None,
    title: str | None = None,
    previous: Schedule | None = None,
    notes: Sequence[str] = (),
) -> None:
    """Write one HTML file with the answer, a Gantt chart of each plan, the units' loads and the risks.

    Args:
        path: The file, which is replaced atomically.
        problem: The plant.
        schedule: Its schedule.
        risks: Simulations by plan, as from `simulate_plans`. Without them the risks are unknown.
        history: The `progress` of the search's updates. Without it there is no convergence curve
            and no gap to the lower bound.
        start: The problem's time 0, for clock times.
        title: The heading, in place of the problem's name.
        previous: The last plan, to say what has moved since.
        notes: Sentences on how the problem's table was read.
    """
    from tankline_client._report.schedule_page import schedule_page

    clock = Clock.of(start, problem.time_unit) if start else None
    by_name = {plan_name(plan): risk for plan, risk in (risks or {}).items()}
    for risk in by_name.values():
        if [product.name for product in risk.products] != list(schedule.sequence):
            raise ValueError("the risks are those of another sequence")
    timeline = Timeline(problem, schedule)
    _write(
        path, schedule_page(timeline, by_name, list(history), previous, clock, title or problem.name, notes)
    )


def write_sweep_report(
    path: FilePath,
    problem: Problem,
    points: Iterable[SweepResponse],
    *,
    parameter: SweepParameter.ValueType = SWEEP_PARAMETER_MAX_STORAGE_TIME,
    title: str | None = None,
    notes: Sequence[str] = (),
) -> None:
    """Write one HTML file with the curve of a sweep, its threshold and its points."""
    from tankline_client._report.sweep_page import sweep_page

    _write(path, sweep_page(problem, list(points), parameter, title or problem.name, notes))


def evaluate_points(
    client: Client,
    problem: Problem,
    points: Iterable[TradeOffPoint],
    *,
    objective: Objective | None = None,
    timeout: float | None = None,
) -> list[TradeOffPoint]:
    """The points of a front with their timetables, for the charts of `write_trade_off_report`.

    So that time and memory stay bounded, at most 500,000 operations are evaluated in all. Beyond that,
    only the ends, the knee and an even choice of the other points get timetables.
    `timeout` is that of each call.
    """
    front = sorted(points, key=lambda point: point.makespan)
    affordable = _MOST_EVALUATED_OPERATIONS // max(1, len(problem.products) * len(problem.stages))
    for index in even_choice(front, affordable):
        point = front[index]
        schedule = client.evaluate(problem, point.schedule, objective=objective, timeout=timeout)
        front[index] = TradeOffPoint(makespan=point.makespan, cost=point.cost, schedule=schedule)
    return front


def write_trade_off_report(
    path: FilePath,
    problem: Problem,
    points: Iterable[TradeOffPoint],
    *,
    axis: TradeOffAxis.ValueType = TRADE_OFF_AXIS_TARDINESS,
    goal: Goal.ValueType = GOAL_FUZZY_MAKESPAN,
    chosen: int | None = None,
    start: datetime | None = None,
    title: str | None = None,
    notes: Sequence[str] = (),
) -> None:
    """Write one HTML file with the chart of a front, on which choosing a point shows its plan.

    Args:
        path: The file, which is replaced atomically.
        problem: The plant.
        points: The front, as from `evaluate_points`. A point without timetables has no Gantt chart.
        axis: The request's axis.
        goal: The goal of the request's objective.
        chosen: The point that is shown first, by rising makespan from 0. Unset, the knee or the first.
        start: The problem's time 0, for clock times.
        title: The heading, in place of the problem's name.
        notes: Sentences on how the problem's table was read.
    """
    from tankline_client._report.trade_off_page import trade_off_page

    front = sorted(points, key=lambda point: point.makespan)
    if not front:
        raise ValueError("there are no points")
    if chosen is not None and not 0 <= chosen < len(front):
        raise ValueError(f"chosen must be from 0 to {len(front) - 1}")
    clock = Clock.of(start, problem.time_unit) if start else None
    _write(path, trade_off_page(problem, front, axis, goal, chosen, clock, title or problem.name, notes))


def _write(path: FilePath, page: str) -> None:
    with replacing(path) as file:
        file.write(page.encode())
