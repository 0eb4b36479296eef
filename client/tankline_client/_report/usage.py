"""How each unit spends its time in a plan, and which stage is the bottleneck."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tankline_client.plots._gantt import first_moment
from tankline_client.plots._labels import stage_lanes
from tankline_client.plots._operations import Array, Operations

PARTS = ("busy", "cleaning", "blocked", "idle", "closed")


@dataclass(frozen=True)
class Usage:
    """The time of a unit, or of all the units of a stage. The five `PARTS` add up to all of it."""

    name: str
    operations: int
    busy: float
    cleaning: float
    # Holding a product that has ended but cannot leave.
    blocked: float
    idle: float
    # Closed or not yet available, and neither working, being cleaned nor blocked.
    closed: float
    # All the time in which it is open, and how much of that is busy or cleaning.
    open: float
    needed: float

    @property
    def load(self) -> float:
        """Blocked time is no load: its cause lies in a later stage."""
        return min(1.0, self.needed / self.open) if self.open > 0 else 0.0

    def share(self, part: str) -> float:
        total = sum(getattr(self, each) for each in PARTS)
        return round(float(getattr(self, part) / total), 9) if total else 0.0


class StageUsage(NamedTuple):
    total: Usage
    units: list[Usage]


class PlantUsage(NamedTuple):
    begin: float
    end: float
    stages: list[StageUsage]

    @property
    def bottleneck(self) -> Usage | None:
        """The stage with the highest load, unless none has any."""
        stage = max((stage.total for stage in self.stages), key=lambda usage: usage.load)
        return stage if stage.load else None

    @property
    def fullest_unit(self) -> tuple[Usage, Usage]:
        """The unit with the highest load, and its stage."""
        pairs = ((unit, stage.total) for stage in self.stages for unit in stage.units)
        return max(pairs, key=lambda pair: pair[0].load)


def plant_usage(operations: Operations, plan: str) -> PlantUsage:
    """The usage from the plan's beginning to its end, or from now on if work is left."""
    timeline, now = operations.timeline, operations.now
    begin, end = first_moment(operations, plan), float(operations.times(plan).end.max())
    if now is not None and now < end:
        begin = now
    stages = []
    for stage, lanes in zip(timeline.problem.stages, stage_lanes(timeline), strict=True):
        units = [_unit_usage(operations, plan, lane, begin, end) for lane in lanes]
        stages.append(StageUsage(_summed(stage.name, units), units))
    return PlantUsage(begin, end, stages)


def _unit_usage(operations: Operations, plan: str, lane: int, begin: float, end: float) -> Usage:
    times, closed = operations.times(plan), operations.closed[lane]
    own = slice(*operations.bounds[lane : lane + 2])
    starts: Array = np.stack([times.start[own], times.cleaning[own], times.end[own]])
    ends = np.stack([times.end[own], times.cleaning[own] + operations.changeover[own], times.leave[own]])
    # The whole span goes along as a last entry, so that the closed windows are summed only once.
    starts, ends = np.append(starts.clip(begin, end), begin), np.append(ends.clip(begin, end), end)
    lengths, while_closed = ends - starts, _closed_within(closed, starts, ends)
    busy, cleaning, blocked = lengths[:-1].reshape(3, -1).sum(axis=1).tolist()
    while_open = (lengths - while_closed)[:-1].reshape(3, -1).sum(axis=1)
    all_open = float(lengths[-1] - while_closed[-1])
    return Usage(
        name=operations.timeline.units[lane].name,
        operations=int(np.count_nonzero(times.end[own] > begin)),
        busy=busy,
        cleaning=cleaning,
        blocked=blocked,
        idle=max(0.0, all_open - float(while_open.sum())),
        closed=max(0.0, float(while_closed[-1] - while_closed[:-1].sum())),
        open=all_open,
        needed=float(while_open[:2].sum()),
    )


def _summed(name: str, units: Sequence[Usage]) -> Usage:
    fields = ("operations", *PARTS, "open", "needed")
    return Usage(name, **{field: sum(getattr(unit, field) for unit in units) for field in fields})


def _closed_within(spans: Array, start: Array, end: Array) -> Array:
    """How much of the time from each start to its end lies in the ordered, separate `spans`."""
    if not len(spans):
        return np.zeros(np.shape(start))
    lengths = spans[:, 1] - spans[:, 0]
    so_far = np.cumsum(np.column_stack([np.zeros(len(spans)), lengths]))
    return np.asarray(np.interp(end, spans.ravel(), so_far) - np.interp(start, spans.ravel(), so_far))
