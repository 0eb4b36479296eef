"""The page of a sweep."""

from collections.abc import Sequence
from functools import partial

from tankline.v1.problem_pb2 import Problem
from tankline.v1.scheduler_pb2 import SWEEP_PARAMETER_UNCERTAINTY_WEIGHT, SweepParameter, SweepResponse
from tankline_client._common.wording import storage_limit
from tankline_client._planning.findings import doubts, running_warnings
from tankline_client._report.render import render
from tankline_client._report.svg import drawing, small_chart
from tankline_client.plots import plot_sweep


def sweep_page(
    problem: Problem,
    points: list[SweepResponse],
    parameter: SweepParameter.ValueType,
    title: str,
    notes: Sequence[str],
) -> str:
    curve = partial(plot_sweep, points=points, parameter=parameter, time_unit=problem.time_unit)
    with drawing():
        chart = small_chart("sweep", "The objective at each swept value", curve, width=10)
    return render(
        "sweep.html",
        problem,
        title or "Sweep",
        notes,
        clock=None,
        points=sorted(points, key=lambda point: point.value),
        of_storage=parameter != SWEEP_PARAMETER_UNCERTAINTY_WEIGHT,
        limit=partial(storage_limit, unit=problem.time_unit),
        chart=chart,
        warnings=running_warnings(problem, points[0].schedule, None) if points else [],
        remarks={point.value: ", ".join(doubts(point.schedule)) for point in points},
    )
