"""A schedule in a few lines of text."""

import math
import shutil
from collections.abc import Sequence
from datetime import datetime

from rich.cells import cell_len

from tankline.v1 import search_pb2
from tankline_client import Problem, Schedule, SolveResponse
from tankline_client._cli import terminal
from tankline_client._common.clock import Clock, moment_text, unit_seconds
from tankline_client._common.plant import has_begun, has_floor, is_finished, stages_and_units
from tankline_client._common.timeline import SAFE_PROMISE, Timeline
from tankline_client._common.wording import amount, chance, counted, figure, gap, listed, printable
from tankline_client._planning.findings import find

_STOPS = {
    search_pb2.STOP_REASON_TIME_LIMIT: "reached the time limit",
    search_pb2.STOP_REASON_STALLED: "stopped improving",
    search_pb2.STOP_REASON_MAX_GENERATIONS: "reached the generation limit",
    search_pb2.STOP_REASON_TARGET_REACHED: "reached the target",
    search_pb2.STOP_REASON_OPTIMAL: "proved optimal",
    search_pb2.STOP_REASON_COMPLETED: "completed",
    search_pb2.STOP_REASON_DEADLINE: "reached the timeout",
    search_pb2.STOP_REASON_CANCELLED: "cancelled with the best so far",
    search_pb2.STOP_REASON_SHUTDOWN: "stopped by the server's shutdown",
}
_MOST_FINDINGS = 12
_MOST_UNITS, _MOST_OF_A_UNIT = 60, 30


def heading(problem: Problem) -> str:
    size = f"{counted(len(problem.products), 'product')} on {counted(len(problem.stages), 'stage')}"
    name = f"{problem.name}: " if problem.name else ""
    route = f" ({listed([stage.name for stage in problem.stages], 10)})" if problem.stages else ""
    units = sum(len(stage.units) or 1 for stage in problem.stages)
    return f"{name}{size}{route}" + (f" with {units:,} units" if units > len(problem.stages) else "")


def findings(timeline: Timeline, previous: Schedule | None, start: datetime | None) -> list[str]:
    """What comes before all else: overruns, warnings, and what has moved."""
    found = find(timeline, previous, _clock(timeline.problem, start))
    moves = found.moves or ([] if previous is None else ["Nothing has moved."])
    result = []
    for title, sentences in (
        ("Overruns", found.overruns),
        ("Warnings", found.warnings),
        ("Since the last plan", moves),
    ):
        if sentences:
            # No overrun or warning is ever cut off.
            shown = sentences[:_MOST_FINDINGS] if sentences is moves else sentences
            more = [f"and {len(sentences) - len(shown):,} more"] if shown != sentences else []
            result += [title, *(f"  {sentence}" for sentence in (*shown, *more)), ""]
    return result


def lines(timeline: Timeline, result: SolveResponse, start: datetime | None = None) -> list[str]:
    problem, schedule, unit = timeline.problem, result.schedule, timeline.problem.time_unit
    makespan = schedule.makespan
    triangle = f"{figure(makespan.low)} / {figure(makespan.mode)} / {amount(makespan.high, unit)}"
    facts = [
        *_floor(problem, start),
        ("Fuzzy makespan", f"{triangle} (low / likely / high)"),
        ("Safe makespan", amount(schedule.safe_makespan, unit)),
        *_ends(problem, result, start),
        *_lateness(timeline),
        *_cleaning(timeline),
        ("Objective", figure(schedule.objective)),
        *_bound(problem, result),
        *(
            [("Search", search_line(result.progress, result.stop_reason))]
            if result.HasField("progress")
            else []
        ),
    ]
    return [
        "Sequence",
        *_columns(schedule.sequence),
        "",
        *_unit_orders(timeline),
        *terminal.table(facts, left=2),
        "",
        f"The safe plan{', but for the overruns' if schedule.overruns else ''}: {SAFE_PROMISE}",
    ]


def _clock(problem: Problem, start: datetime | None) -> Clock | None:
    """None too where the problem's time unit allows no clock, which `_ends` then says."""
    return Clock.of(start, problem.time_unit) if start and unit_seconds(problem.time_unit) else None


def _unit_orders(timeline: Timeline) -> list[str]:
    everyone = list(range(len(timeline.products)))
    if all(queue.positions == everyone for queue in timeline.units):
        return []
    rows = [
        (
            f"  {timeline.problem.stages[queue.stage].name}",
            queue.name,
            listed([str(k + 1) for k in queue.positions], _MOST_OF_A_UNIT) or "none",
        )
        for queue in timeline.units[:_MOST_UNITS]
    ]
    more = (
        [f"  and {len(timeline.units) - len(rows):,} more; --out has all"]
        if timeline.units[len(rows) :]
        else []
    )
    return ["Each unit's order, by those numbers", *terminal.table(rows, left=3), *more, ""]


def _floor(problem: Problem, start: datetime | None) -> list[tuple[str, str]]:
    if not has_floor(problem):
        return []
    begun, finished = (sum(map(test, problem.products)) for test in (has_begun, is_finished))
    now = moment_text(problem.now, problem.time_unit, _clock(problem, start))
    counts = (
        f"{finished:,} finished, {begun - finished:,} under way, {len(problem.products) - begun:,} to begin"
    )
    return [("Now", f"{now}: {counts}")]


def _cleaning(timeline: Timeline) -> list[tuple[str, str]]:
    if not any(each.changeovers for each in stages_and_units(timeline.problem)):
        return []
    times = [time for row in timeline.changeovers for time in row if time]
    return [
        (
            "Changeovers",
            f"{amount(sum(times), timeline.problem.time_unit)} in {counted(len(times), 'cleaning')}",
        )
    ]


def _bound(problem: Problem, result: SolveResponse) -> list[tuple[str, str]]:
    share = gap(problem, result.progress)
    if not share or result.stop_reason == search_pb2.STOP_REASON_OPTIMAL:
        return []
    bound = figure(result.progress.lower_bound)
    return [("Lower bound", f"{bound}, so no schedule is more than {chance(share)} better")]


def _columns(names: Sequence[str]) -> list[str]:
    digits = len(str(len(names)))
    entries = [f"  {number:>{digits}} {printable(name)}" for number, name in enumerate(names, 1)]
    across = max(1, shutil.get_terminal_size().columns // (max(map(cell_len, entries)) + 2))
    down = math.ceil(len(entries) / across) if len(entries) > 20 else len(entries)
    entries += [""] * (-len(entries) % down)
    return terminal.table([entries[row::down] for row in range(down)], left=across)


def _ends(problem: Problem, result: SolveResponse, start: datetime | None) -> list[tuple[str, str]]:
    if start is None:
        return []
    try:
        clock, schedule = Clock.of(start, problem.time_unit), result.schedule
        return [
            (
                "Ends",
                f"likely {clock.text(schedule.makespan.mode)}, safe by {clock.text(schedule.safe_makespan)}",
            )
        ]
    except ValueError as error:
        return [("Ends", str(error))]


def _lateness(timeline: Timeline) -> list[tuple[str, str]]:
    if not timeline.has_due_times:
        return []
    facts = []
    for label, plan in (("Likely late", "likely"), ("Safe, at worst", "safe")):
        late = sorted(timeline.lateness(plan).items(), key=lambda item: -item[1])
        each = [
            f"{timeline.products[k].name} late by {amount(by, timeline.problem.time_unit)}" for k, by in late
        ]
        facts.append((label, listed(each, 4) or "no product is late"))
    return facts


def search_line(progress: search_pb2.Progress, reason: search_pb2.StopReason.ValueType) -> str:
    stop = _STOPS.get(reason, "still running")
    seconds = progress.elapsed.ToNanoseconds() / 1e9
    work = f"{counted(progress.generation, 'generation')}, {counted(progress.evaluations, 'evaluation')}"
    return f"{stop} after {seconds:.1f} s ({work}, seed {progress.seed})"
