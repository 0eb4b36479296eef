"""The page of one schedule."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from tankline.v1.problem_pb2 import Product
from tankline.v1.schedule_pb2 import Schedule
from tankline.v1.scheduler_pb2 import SimulateResponse
from tankline.v1.search_pb2 import Progress
from tankline_client._common.clock import Clock
from tankline_client._common.front import has_changeovers, is_crisp
from tankline_client._common.plant import has_begun, is_finished
from tankline_client._common.timeline import SAFE_PROMISE, Timeline
from tankline_client._common.wording import amount, gap
from tankline_client._planning.findings import find
from tankline_client._report import hover
from tankline_client._report.render import render
from tankline_client._report.strips import Extent, Strip, extent, gantt_strips
from tankline_client._report.svg import drawing, small_chart
from tankline_client._report.usage import PARTS, plant_usage
from tankline_client.plots import plot_convergence, plot_makespan
from tankline_client.plots._gantt import marks
from tankline_client.plots._operations import Operations

# The safe plan leads, since it is the one to run.
_PLANS = ("safe", "likely", "optimistic", "pessimistic")
_MOST_UNFOLDED_STRIPS = 2


class Chart(NamedTuple):
    """The Gantt chart of one plan."""

    strips: list[Strip]
    # Which of the strips are seen without a click.
    unfolded: range
    extent: Extent
    end: float
    marks: list[str]


def schedule_page(
    timeline: Timeline,
    risks: Mapping[str, SimulateResponse],
    history: list[Progress],
    previous: Schedule | None,
    clock: Clock | None,
    title: str,
    notes: Sequence[str],
) -> str:
    problem, schedule, operations = timeline.problem, timeline.schedule, Operations(timeline)
    triangle = partial(
        plot_makespan, schedule=schedule, risk=risks.get("likely"), time_unit=problem.time_unit
    )
    curve = partial(plot_convergence, history=history)
    with drawing():
        charts = {plan: _chart(operations, plan, clock) for plan in _PLANS}
        figures = {
            "triangle": small_chart("makespan", "The makespan's triangle and percentiles", triangle),
            "curve": small_chart("search", "The best objective over time", curve) if history else None,
        }
    everyone = list(range(len(timeline.products)))
    return render(
        "schedule.html",
        problem,
        title or "Schedule",
        notes,
        clock,
        **figures,
        charts=charts,
        schedule=schedule,
        timeline=timeline,
        now=operations.now,
        findings=find(timeline, previous, clock),
        has_previous=previous is not None,
        promise=SAFE_PROMISE,
        crisp=is_crisp(problem),
        is_one_order=all(unit.positions == everyone for unit in timeline.units),
        has_changeovers=has_changeovers(problem),
        # Not the schedule's own field, which results stored by the first release lack.
        changeover_time=sum(map(sum, timeline.changeovers)),
        usage=plant_usage(operations, "safe"),
        usage_parts=PARTS,
        risks={plan: risks[plan] for plan in _PLANS if plan in risks},
        history=history,
        gap=_gap(timeline, history),
        states=list(map(_state, timeline.products)) if operations.state.any() else None,
        due=partial(_due, clock=clock, unit=problem.time_unit),
        page_data=hover.page_data(problem.time_unit, clock, timeline.horizon),
        operations=hover.schedule_data(operations, {plan: c.extent.window for plan, c in charts.items()}),
    )


def _chart(operations: Operations, plan: str, clock: Clock | None) -> Chart:
    drawn = extent(operations, plan)
    strips = gantt_strips(operations, plan, drawn, clock)
    # What is over is folded away, and so is all but the beginning of a long plan.
    first = next((i for i, strip in enumerate(strips) if strip.window[1] > (operations.now or 0)), 0)
    unfolded = range(first, first + (_MOST_UNFOLDED_STRIPS if plan == "safe" else 1))
    if len(strips) <= _MOST_UNFOLDED_STRIPS:
        unfolded = range(len(strips))
    return Chart(strips, unfolded, drawn, float(operations.times(plan).end.max()), marks(operations, plan))


def _gap(timeline: Timeline, history: list[Progress]) -> float | None:
    """The gap of this schedule, which need not be the last that the history tells of."""
    if not history:
        return None
    progress = Progress(best_objective=timeline.schedule.objective, lower_bound=history[-1].lower_bound)
    return gap(timeline.problem, progress)


def _state(product: Product) -> str:
    return "done" if is_finished(product) else "begun" if has_begun(product) else "planned"


def _due(product: Product, clock: Clock | None, unit: str) -> str:
    if not product.HasField("due_time"):
        return ""
    # A huge due time stands for none, and may lie past the end of the calendar.
    with suppress(ValueError):
        if clock:
            return clock.text(product.due_time)
    return amount(product.due_time, unit)
