"""Fill the templates."""

from collections.abc import Mapping
from contextlib import suppress
from functools import cache, partial

from jinja2 import Environment, PackageLoader, StrictUndefined
from rich.cells import cell_len

from tankline.v1.problem_pb2 import Problem, Product
from tankline.v1.scheduler_pb2 import (
    SWEEP_PARAMETER_UNCERTAINTY_WEIGHT,
    SimulateResponse,
    SweepParameter,
    SweepResponse,
)
from tankline.v1.search_pb2 import Progress
from tankline_client._common.clock import Clock
from tankline_client._common.timeline import PLANS, SAFE_PROMISE, Timeline
from tankline_client._common.wording import amount, chance, counted, figure, printable, storage_limit
from tankline_client._report.strips import drawn_products, gantt_strips, hover_data
from tankline_client._report.svg import drawing, small_chart
from tankline_client.plots import _style as style
from tankline_client.plots import plot_convergence, plot_makespan, plot_sweep


@cache
def _templates() -> Environment:
    environment = Environment(
        loader=PackageLoader("tankline_client._report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"figure": figure, "chance": chance, "counted": counted, "text": printable}
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.globals["style"] = style
    return environment


def schedule_page(
    timeline: Timeline,
    risks: Mapping[str, SimulateResponse],
    history: list[Progress],
    clock: Clock | None,
    title: str,
) -> str:
    problem, schedule = timeline.problem, timeline.schedule
    triangle = partial(
        plot_makespan, schedule=schedule, risk=risks.get("likely"), time_unit=problem.time_unit
    )
    curve = partial(plot_convergence, history=history)
    with drawing():
        charts = {
            "strips": {plan: gantt_strips(timeline, plan, clock) for plan in PLANS},
            "triangle": small_chart("makespan", "The makespan's triangle and percentiles", triangle),
            "curve": small_chart("search", "The best objective over time", curve) if history else None,
        }
    span = partial(amount, unit=problem.time_unit)
    page = _templates().get_template("schedule.html")
    return page.render(
        charts,
        title=title or "Schedule",
        problem=problem,
        schedule=schedule,
        timeline=timeline,
        drawn=drawn_products(timeline),
        name_cells=max(map(cell_len, schedule.sequence)),
        crisp=all(o.duration.low == o.duration.high for p in problem.products for o in p.operations),
        risks=risks,
        history=history,
        clock=clock,
        span=span,
        when=clock.text if clock else span,
        due=partial(_due, clock=clock, unit=problem.time_unit),
        promise=SAFE_PROMISE,
        hover=hover_data(timeline, clock),
    )


def _due(product: Product, clock: Clock | None, unit: str) -> str:
    if not product.HasField("due_time"):
        return ""
    # A huge due time stands for none, and may lie past the end of the calendar.
    with suppress(ValueError):
        if clock:
            return clock.text(product.due_time)
    return amount(product.due_time, unit)


def sweep_page(
    problem: Problem, points: list[SweepResponse], parameter: SweepParameter.ValueType, title: str
) -> str:
    curve = partial(plot_sweep, points=points, parameter=parameter, time_unit=problem.time_unit)
    with drawing():
        chart = small_chart("sweep", "The objective at each swept value", curve, width=10)
    page = _templates().get_template("sweep.html")
    return page.render(
        title=title or "Sweep",
        problem=problem,
        points=sorted(points, key=lambda point: point.value),
        of_storage=parameter != SWEEP_PARAMETER_UNCERTAINTY_WEIGHT,
        span=partial(amount, unit=problem.time_unit),
        limit=partial(storage_limit, unit=problem.time_unit),
        chart=chart,
    )
