"""What a planner must know of a schedule before anything else, as sentences for a screen or a page."""

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

from tankline.v1.problem_pb2 import Problem
from tankline.v1.schedule_pb2 import Schedule
from tankline_client._common.clock import Clock, moment_text
from tankline_client._common.plant import is_running, stages_and_units
from tankline_client._common.timeline import Timeline
from tankline_client._common.wording import amount, counted, printable
from tankline_client._planning.moves import moves


@dataclass(frozen=True)
class Findings:
    """Sentences about a schedule.

    Attributes:
        overruns: The batches under way that may wait too long even in the safe plan, the worst first.
        warnings: What the plan's other promises rest on, and is in doubt.
        moves: What has changed since the previous plan.
    """

    overruns: list[str]
    warnings: list[str]
    moves: list[str]


def review_schedule(
    problem: Problem, schedule: Schedule, *, previous: Schedule | None = None, start: datetime | None = None
) -> Findings:
    """What the summary and the report lead with. With `start`, the time 0, they give clock times."""
    clock = Clock.of(start, problem.time_unit) if start else None
    return find(Timeline(problem, schedule), previous, clock)


def find(timeline: Timeline, previous: Schedule | None = None, clock: Clock | None = None) -> Findings:
    parts = (
        _overruns(timeline),
        [*_doubtful_ends(timeline, clock), *calendar_warnings(timeline.problem, timeline.schedule, clock)],
        [] if previous is None else moves(timeline, previous, clock),
    )
    return Findings(*(list(map(printable, sentences)) for sentences in parts))


def doubts(schedule: Schedule) -> list[str]:
    """A few words for a table of many schedules."""
    overruns = [counted(len(schedule.overruns), "overrun")] if schedule.overruns else []
    return overruns + (["runs past the end of a calendar"] if schedule.past_calendar else [])


def running_warnings(problem: Problem, schedule: Schedule, clock: Clock | None) -> list[str]:
    """The warnings of running operations, which are the same for every schedule of the problem."""
    if not any(is_running(each) for product in problem.products for each in product.operations):
        return []
    return list(map(printable, _doubtful_ends(Timeline(problem, schedule), clock)))


def calendar_warnings(problem: Problem, schedule: Schedule, clock: Clock | None) -> list[str]:
    if not schedule.past_calendar:
        return []
    used = {name for each in stages_and_units(problem) for name in each.calendars}
    ends = [c.known_until for c in problem.calendars if c.name in used and c.HasField("known_until")]
    until = moment_text(min(ends, default=0.0), problem.time_unit, clock)
    return [
        f"The plan runs past the end of a calendar, the first of which ends at {until}. "
        "From there on it takes the units to be open day and night."
    ]


def _overruns(timeline: Timeline) -> Iterator[str]:
    problem = timeline.problem
    for overrun in sorted(timeline.schedule.overruns, key=lambda each: -each.excess):
        k, j = overrun.position, overrun.stage_index
        excess, limit = (
            amount(time, problem.time_unit) for time in (overrun.excess, timeline.limits[k][j] or 0)
        )
        yield (
            f"{timeline.products[k].name} may wait {excess} too long after {problem.stages[j].name}, "
            f"where its limit is {limit}."
        )


def _doubtful_ends(timeline: Timeline, clock: Clock | None) -> Iterator[str]:
    now, unit = timeline.problem.now, timeline.problem.time_unit
    for queue in timeline.units:
        for k in queue.positions:
            operation = timeline.products[k].operations[queue.stage]
            if not is_running(operation):
                continue
            name, high = timeline.products[k].name, timeline.duration(k, queue.stage).high
            if timeline.rounded(now - operation.actual.start - high) > 0:
                yield (
                    f"{name} has run on {queue.name} for {amount(now - operation.actual.start, unit)}, past "
                    f"its high of {amount(high, unit)}. The plan takes it to end now: give its end, or a "
                    "new estimate."
                )
            end = timeline.schedule.safe.rows[k].end[queue.stage]
            index = bisect_right(queue.closed, now, key=lambda window: window[1])
            for closes, opens in queue.closed[index : index + 1]:
                if closes <= now or timeline.rounded(end - closes) > 0:
                    span = " to ".join(moment_text(time, unit, clock) for time in (closes, opens))
                    yield (
                        f"{name} is running on {queue.name}, which is closed from {span}. The plan takes it "
                        f"to end by {moment_text(end, unit, clock)}: if it will not, give a new estimate."
                    )
