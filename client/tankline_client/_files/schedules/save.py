"""Write a schedule as JSON, CSV or xlsx, with a row for each operation."""

import csv
import io
import os
from collections.abc import Callable, Iterator
from datetime import datetime
from pathlib import Path
from typing import Any, BinaryIO

from tankline.v1.problem_pb2 import Problem
from tankline.v1.schedule_pb2 import Schedule
from tankline_client._common.clock import Clock
from tankline_client._common.timeline import PLANS, Timeline
from tankline_client._common.wording import printable
from tankline_client._files.json_form import format_json
from tankline_client._files.output.atomic import replacing
from tankline_client._files.place import FilePath, Place

FORMAT_VERSION = 1
_COLUMNS = [
    "position",
    "product",
    "stage",
    *(f"{plan}_{part}" for plan in PLANS for part in ("start", "end", "wait")),
    "max_storage_time",
    "changeover",
]

_Writer = Callable[[BinaryIO, Timeline, Clock | None], None]


def save_schedule(
    path: FilePath, problem: Problem, schedule: Schedule, *, start: datetime | None = None
) -> None:
    """Write a row for each operation, with its times in each plan, its wait and its limit.

    The name's ending picks the format: .json, .csv or .xlsx. With `start`, the problem's time 0, starts
    and ends are clock times. The file is replaced atomically. Raises FileError if it cannot be written.
    """
    write = writer_for(path)
    clock = Clock.of(start, problem.time_unit) if start else None
    timeline = Timeline(problem, schedule)
    with replacing(path) as file:
        write(file, timeline, clock)


def writer_for(path: FilePath) -> _Writer:
    writer = {".json": _write_json, ".csv": _write_csv, ".xlsx": _write_xlsx}.get(Path(path).suffix.lower())
    if writer is None:
        raise Place(os.fspath(path)).error("must end in .json, .csv or .xlsx")
    return writer


def csv_text(name: str) -> str:
    """A name that a spreadsheet will not run as a formula when it opens the file."""
    name = printable(name)
    return f"'{name}" if name.lstrip().startswith(("=", "+", "-", "@", "#")) else name


def _rows(timeline: Timeline, clock: Clock | None) -> Iterator[list[Any]]:
    plans = [timeline.times(plan) for plan in PLANS]
    stages = [stage.name for stage in timeline.problem.stages]
    when: Callable[[float], Any] = clock.moment if clock else float
    for k, product in enumerate(timeline.products):
        for j, stage in enumerate(stages):
            stored = j + 1 < len(stages)
            row: list[Any] = [k + 1, product.name, stage]
            for times in plans:
                row += when(times.start[k][j]), when(times.end[k][j]), times.wait[k][j] if stored else None
            yield [*row, timeline.limits[k][j] if stored else None, timeline.changeovers[k][j]]


def _summary(timeline: Timeline, clock: Clock | None) -> dict[str, Any]:
    schedule = timeline.schedule
    return {
        "name": timeline.problem.name,
        "time_unit": timeline.problem.time_unit,
        "start": clock.start if clock else None,
        "objective": schedule.objective,
        "makespan": {v: timeline.rounded(getattr(schedule.makespan, v)) for v in ("low", "mode", "high")},
        "safe_makespan": timeline.rounded(schedule.safe_makespan),
    }


def _write_json(file: BinaryIO, timeline: Timeline, clock: Clock | None) -> None:
    def plain(value: Any) -> Any:
        return value.isoformat() if isinstance(value, datetime) else value

    document = {
        "format_version": FORMAT_VERSION,
        **{key: plain(value) for key, value in _summary(timeline, clock).items()},
        "sequence": list(timeline.schedule.sequence),
        "operations": [dict(zip(_COLUMNS, map(plain, row), strict=True)) for row in _rows(timeline, clock)],
    }
    file.write(f"{format_json(document)}\n".encode())


def _write_csv(file: BinaryIO, timeline: Timeline, clock: Clock | None) -> None:
    def plain(value: Any) -> Any:
        if isinstance(value, float):
            return repr(value).removesuffix(".0")
        return csv_text(value) if isinstance(value, str) else value

    text = io.StringIO()
    csv.writer(text).writerows([_COLUMNS, *(map(plain, row) for row in _rows(timeline, clock))])
    # Excel reads UTF-8 only if it has a byte-order mark.
    file.write(text.getvalue().encode("utf-8-sig"))


def _write_xlsx(file: BinaryIO, timeline: Timeline, clock: Clock | None) -> None:
    from tankline_client._files.output.workbook_writer import write_workbook

    summary = _summary(timeline, clock)
    summary |= {f"makespan_{vertex}": time for vertex, time in summary.pop("makespan").items()}
    write_workbook(
        file,
        {"Schedule": [_COLUMNS, *_rows(timeline, clock)], "Summary": [("item", "value"), *summary.items()]},
    )
