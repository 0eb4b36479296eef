"""Self-contained HTML reports. matplotlib and Jinja2 are loaded only when one is written."""

from collections.abc import Iterable, Mapping
from datetime import datetime

from tankline.v1.problem_pb2 import Problem
from tankline.v1.schedule_pb2 import Plan, Schedule
from tankline.v1.scheduler_pb2 import (
    SWEEP_PARAMETER_MAX_STORAGE_TIME,
    SimulateResponse,
    SweepParameter,
    SweepResponse,
)
from tankline.v1.search_pb2 import Progress
from tankline_client._common.clock import Clock
from tankline_client._common.timeline import PLANS, Timeline, plan_name
from tankline_client._files.output.atomic import replacing
from tankline_client._files.place import FilePath
from tankline_client._sdk.client import Client

_MOST_RUNS, _LEAST_RUNS = 10_000, 500
_MOST_REPLAYED_OPERATIONS = 20_000_000


def simulate_plans(
    client: Client,
    problem: Problem,
    sequence: Iterable[str],
    *,
    runs: int | None = None,
    seed: int = 0,
    timeout: float | None = None,
) -> dict[Plan.ValueType, SimulateResponse]:
    """Simulate each of the four plans, for the `risks` of a report.

    `runs` defaults to 10,000, or fewer above 2,000 operations, so that the time stays bounded.
    `timeout` is that of each call.
    """
    names = list(sequence)
    affordable = _MOST_REPLAYED_OPERATIONS // max(1, len(problem.products) * len(problem.stages))
    runs = runs or min(_MOST_RUNS, max(_LEAST_RUNS, affordable // 100 * 100))
    return {
        plan: client.simulate(problem, names, plan=plan, runs=runs, seed=seed, timeout=timeout)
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
) -> None:
    """Write one HTML file with the answer, a Gantt chart of each plan, and the risks.

    Args:
        path: The file, which is replaced atomically.
        problem: The plant.
        schedule: Its schedule.
        risks: Simulations by plan, as from `simulate_plans`. Without them there is no spoil risk.
        history: The `progress` of the search's updates. Without it there is no convergence curve.
        start: The problem's time 0, for clock times.
        title: The heading, in place of the problem's name.
    """
    from tankline_client._report.pages import schedule_page

    clock = Clock.of(start, problem.time_unit) if start else None
    by_name = {plan_name(plan): risk for plan, risk in (risks or {}).items()}
    for risk in by_name.values():
        if [product.name for product in risk.products] != list(schedule.sequence):
            raise ValueError("the risks are those of another sequence")
    page = schedule_page(Timeline(problem, schedule), by_name, list(history), clock, title or problem.name)
    with replacing(path) as file:
        file.write(page.encode())


def write_sweep_report(
    path: FilePath,
    problem: Problem,
    points: Iterable[SweepResponse],
    *,
    parameter: SweepParameter.ValueType = SWEEP_PARAMETER_MAX_STORAGE_TIME,
    title: str | None = None,
) -> None:
    """Write one HTML file with the curve of a sweep, its threshold and its points."""
    from tankline_client._report.pages import sweep_page

    page = sweep_page(problem, list(points), parameter, title or problem.name)
    with replacing(path) as file:
        file.write(page.encode())
