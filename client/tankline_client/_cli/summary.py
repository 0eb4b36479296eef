"""A schedule in a few lines of text."""

import math
import shutil
from collections.abc import Sequence
from datetime import datetime

from rich.cells import cell_len

from tankline.v1 import search_pb2
from tankline_client import Problem, SolveResponse
from tankline_client._cli import terminal
from tankline_client._common.clock import Clock
from tankline_client._common.timeline import SAFE_PROMISE, Timeline
from tankline_client._common.wording import amount, counted, figure, listed, printable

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


def heading(problem: Problem) -> str:
    size = f"{counted(len(problem.products), 'product')} on {counted(len(problem.stages), 'stage')}"
    name = f"{problem.name}: " if problem.name else ""
    route = f" ({listed([stage.name for stage in problem.stages], 10)})" if problem.stages else ""
    return f"{name}{size}{route}"


def lines(problem: Problem, result: SolveResponse, start: datetime | None = None) -> list[str]:
    schedule, unit = result.schedule, problem.time_unit
    makespan = schedule.makespan
    triangle = f"{figure(makespan.low)} / {figure(makespan.mode)} / {amount(makespan.high, unit)}"
    facts = [
        ("Fuzzy makespan", f"{triangle} (low / likely / high)"),
        ("Safe makespan", amount(schedule.safe_makespan, unit)),
        *_ends(problem, result, start),
        *_lateness(Timeline(problem, schedule)),
        ("Objective", figure(schedule.objective)),
        *([("Search", _search(result))] if result.HasField("progress") else []),
    ]
    return [
        "Sequence",
        *_columns(schedule.sequence),
        "",
        *terminal.table(facts, left=2),
        "",
        f"The safe plan: {SAFE_PROMISE}",
    ]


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
    clock, schedule = Clock.of(start, problem.time_unit), result.schedule
    try:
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


def _search(result: SolveResponse) -> str:
    progress = result.progress
    stop = _STOPS.get(result.stop_reason, "still running")
    seconds = progress.elapsed.ToNanoseconds() / 1e9
    work = f"{counted(progress.generation, 'generation')}, {counted(progress.evaluations, 'evaluation')}"
    return f"{stop} after {seconds:.1f} s ({work}, seed {progress.seed})"
