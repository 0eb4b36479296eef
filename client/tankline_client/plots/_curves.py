"""The makespan's triangle, the course of a search, and the curve of a sweep."""

from collections.abc import Iterable

from matplotlib.axes import Axes

from tankline.v1.schedule_pb2 import Schedule
from tankline.v1.scheduler_pb2 import (
    SWEEP_PARAMETER_MAX_STORAGE_TIME,
    SWEEP_PARAMETER_UNCERTAINTY_WEIGHT,
    SimulateResponse,
    SweepParameter,
    SweepResponse,
)
from tankline.v1.search_pb2 import Progress
from tankline_client._common.limits import MAX_TIME
from tankline_client._common.wording import figure
from tankline_client.plots import _style as style


def plot_makespan(
    ax: Axes, schedule: Schedule, *, risk: SimulateResponse | None = None, time_unit: str = ""
) -> Axes:
    """Draw the fuzzy makespan, the safe makespan and, with `risk`, the simulated percentiles."""
    corners = [schedule.makespan.low, schedule.makespan.mode, schedule.makespan.high]
    ax.fill(corners, [0, 1, 0], color=style.BLUE, alpha=0.15, linewidth=0)
    ax.plot(corners, [0, 1, 0], color=style.BLUE, label=f"fuzzy: {' / '.join(map(figure, corners))}")
    marks = [("safe plan, at most", schedule.safe_makespan, style.GREEN, "-")]
    if risk is not None:
        marks.append(("simulated median", risk.makespan_p50, style.INK, "--"))
        marks.append(("simulated 95th percentile", risk.makespan_p95, style.AMBER, "--"))
    for label, time, colour, line in marks:
        ax.plot([time, time], [0, 1], color=colour, linestyle=line, label=f"{label}: {figure(time)}")
    style.frame(ax, "Makespan", time_unit)
    ax.set_ylim(0, 1.35)
    ax.set_yticks([0, 0.5, 1])
    ax.locator_params(axis="x", nbins=6)
    style.value_axis(ax, "Possibility")
    ax.legend(ncols=2, frameon=False, fontsize=8, loc="upper left", columnspacing=1, handlelength=1.6)
    return ax


def plot_convergence(ax: Axes, history: Iterable[Progress]) -> Axes:
    """Draw the best objective against time, from the `progress` of a search's updates, and its bound."""
    history = list(history)
    points = [(step.elapsed.ToNanoseconds() / 1e9, step.best_objective) for step in history]
    if not points:
        raise ValueError("the history is empty")
    seconds, objectives = zip(*points, strict=True)
    gains = [i for i, objective in enumerate(objectives) if not i or objective < objectives[i - 1]]
    ax.plot(seconds, objectives, drawstyle="steps-post", color=style.BLUE)
    ax.plot(
        [seconds[i] for i in gains], [objectives[i] for i in gains], "o", color=style.BLUE, markersize=3.5
    )
    if bound := history[-1].lower_bound:
        ax.axhline(bound, color=style.GREEN, linestyle="--", label=f"lower bound: {figure(bound)}")
        ax.legend(frameon=False, fontsize=8, loc="upper right")
    style.frame(ax, "Search time", "s")
    style.value_axis(ax, "Best objective")
    return ax


def plot_sweep(
    ax: Axes,
    points: Iterable[SweepResponse],
    *,
    parameter: SweepParameter.ValueType = SWEEP_PARAMETER_MAX_STORAGE_TIME,
    time_unit: str = "",
) -> Axes:
    """Draw the objective against the swept value and, for a storage sweep, its threshold."""
    ordered = sorted(points, key=lambda point: point.value)
    if not ordered:
        raise ValueError("there are no points")
    of_storage = parameter != SWEEP_PARAMETER_UNCERTAINTY_WEIGHT
    # No limit has no place on the axis: it is the level that the curve approaches.
    unlimited = ordered.pop() if of_storage and ordered[-1].value >= MAX_TIME else None
    last = unlimited or ordered[-1]
    values = [point.value for point in ordered]
    ax.plot(values, [point.schedule.objective for point in ordered], "o-", color=style.BLUE, markersize=4)
    style.frame(ax, *(("Storage limit", time_unit) if of_storage else ("Uncertainty weight",)))
    least = min((value for value in values if value), default=0)
    if least and values[-1] > 200 * least:
        # One very large value would press all the others against the axis.
        ax.set_xscale("symlog", linthresh=least)
        ax.set_xlim(left=-least / 4)
        ax.xaxis.set_major_formatter("{x:g}")
    if unlimited:
        level = unlimited.schedule.objective
        ax.axhline(level, color=style.MUTED, linestyle=":", label=f"with no limit: {figure(level)}")
    if last.HasField("threshold") and last.threshold < MAX_TIME:
        label = f"threshold: {figure(last.threshold)} is within 1% of the best"
        ax.axvline(last.threshold, color=style.GREEN, linestyle="--", label=label)
    if ax.get_legend_handles_labels()[0]:
        ax.legend(frameon=False, fontsize=9)
    style.value_axis(ax, "Objective")
    return ax
