"""Write a schedule as JSON, CSV or xlsx, with a row for each operation."""

import csv
import io
import os
from collections.abc import Callable, Sequence
from datetime import datetime
from functools import lru_cache
from itertools import repeat
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from tankline.v1.problem_pb2 import Problem
from tankline.v1.schedule_pb2 import Schedule
from tankline_client._common.clock import Clock
from tankline_client._common.plant import family_of
from tankline_client._common.timeline import PLANS, Timeline
from tankline_client._common.wording import quoted
from tankline_client._files.json_form import format_json
from tankline_client._files.output.atomic import replacing
from tankline_client._files.output.workbook_writer import Layout, write_workbook
from tankline_client._files.place import FilePath, Place, noting
from tankline_client._files.schedules.actuals import Entries
from tankline_client._files.schedules.columns import (
    COLUMNS,
    FLOOR_COLUMNS,
    FLOOR_TIMES,
    FORMAT_VERSION,
    HELP_SHEET,
    SUMMARY_SHEET,
    AsSaved,
    csv_text,
)
from tankline_client._files.schedules.times import Form, clock_cells
from tankline_client._files.schedules.work_lists import LAYOUT, work_lists
from tankline_client._planning.findings import find
from tankline_client._planning.orders import OperationKey

_HELP = [
    ("topic", "what it means"),
    (
        "The plan to run",
        "Start at safe_start, or on arrival if later. Nothing spoils, unless Summary warns.",
    ),
    ("Work lists", "The sheets after this one have each unit's products, in its order."),
    ("To move a batch", "Change its unit or unit_position on one stage, or its position for all. Then run:"),
    (None, "tankline evaluate PLAN --sequence THIS_FILE --out NEW_FILE"),
    (None, 'Once the sheet has entries, give --actuals THIS_FILE --now "DATE TIME" in place of --sequence.'),
    ("To plan again", "Fill in what has happened in the sheet Schedule, with date and time. Then run:"),
    (None, 'tankline solve PLAN --actuals THIS_FILE --now "DATE TIME" --out NEW_FILE'),
    ("actual_start, actual_end", "When the operation began and ended. One that is running has no end."),
    ("actual_unit", "Its unit, if that was not the planned one."),
    (
        "cleaning_start",
        "When the cleaning before it began. Cleaning that is not reported is planned from now.",
    ),
    ("estimated_end", "When a running operation will end, if not as planned."),
    ("scrapped", "When the batch was thrown away, or yes for now. If it stays in PLAN, it is made again."),
]


class _Content(NamedTuple):
    timeline: Timeline
    clock: Clock | None
    entries: Entries


_Writer = Callable[[BinaryIO, _Content], None]


def save_schedule(
    path: FilePath, problem: Problem, schedule: Schedule, *, start: datetime | None = None
) -> None:
    """Write a row for each operation: its times in each plan, its wait, its unit and what has happened.

    The name's ending picks the format: .json, .csv or .xlsx, which also has a work list for each unit.
    With `start`, the problem's time 0, starts and ends are clock times. The file is replaced atomically.
    Raises FileError if it cannot be written.
    """
    save(path, problem, schedule, start, None)


def save(
    path: FilePath, problem: Problem, schedule: Schedule, start: datetime | None, entries: Entries | None
) -> None:
    """`entries` are those of the file that the problem's facts came from, if one did."""
    write = writer_for(path)
    clock = Clock.of(start, problem.time_unit) if start else None
    timeline = Timeline(problem, schedule)
    with noting() as notes, replacing(path) as file:
        write(file, _Content(timeline, clock, _entries(timeline, entries, Place(os.fspath(path), notes))))


def writer_for(path: FilePath) -> _Writer:
    writer = {".json": _write_json, ".csv": _write_csv, ".xlsx": _write_xlsx}.get(Path(path).suffix.lower())
    if writer is None:
        raise Place(os.fspath(path)).error("must end in .json, .csv or .xlsx")
    return writer


def _entries(timeline: Timeline, given: Entries | None, place: Place) -> Entries:
    """The cleanings and estimates to write. A unit's cleaning stays with the unit, whatever comes next."""
    entries = Entries(dict(given.cleanings), dict(given.estimates)) if given else Entries({}, {})
    for queue in timeline.units:
        j, stage, cleaning = queue.stage, timeline.problem.stages[queue.stage].name, queue.unit.cleaning
        waiting = (timeline.products[k] for k in queue.positions if timeline.actual(k, j) is None)
        if queue.unit.HasField("cleaning"):
            if product := next((each for each in waiting if family_of(each) == cleaning.family), None):
                entries.cleanings[OperationKey(product.name, stage)] = cleaning.start
            else:
                place.note(
                    f"the cleaning of {quoted(queue.name)} for {quoted(cleaning.family)} is left out, "
                    "as no such product goes there any more"
                )
        for k in queue.positions if given is None else ():
            actual, duration = timeline.actual(k, j), timeline.duration(k, j)
            # In a problem, an estimate is a running operation's fixed duration.
            is_estimated = actual is not None and not actual.HasField("end") and duration.low == duration.high
            if actual and is_estimated and (end := actual.start + duration.high) >= timeline.problem.now:
                entries.estimates[OperationKey(timeline.products[k].name, stage)] = end
    return entries


def _rows(content: _Content, form: Form) -> list[tuple[Any, ...]]:
    """In the order of COLUMNS."""
    timeline, clock, entries = content
    operations = [(k, j) for k, route in enumerate(timeline.routes) for j in route]
    lasts = [route[-1] for route in timeline.routes]
    names, stages = list(timeline.schedule.sequence), [stage.name for stage in timeline.problem.stages]
    families = [family_of(product) for product in timeline.products]

    def column(grid: Sequence[Sequence[Any]]) -> list[Any]:
        return [grid[k][j] for k, j in operations]

    def between_operations(grid: Sequence[Sequence[Any]]) -> list[Any]:
        return [None if j == lasts[k] else grid[k][j] for k, j in operations]

    def as_text(times: list[float]) -> Sequence[Any]:
        return clock_cells(clock, times, "iso") if clock else list(map(_number, times))

    def as_cells(times: list[Any]) -> list[Any]:
        if clock is None:
            return times
        cells = iter(clock_cells(clock, [time for time in times if time is not None], form))
        return [None if time is None else next(cells) for time in times]

    positions, places = [k + 1 for k, _ in operations], column(timeline.unit_position)
    keys = [(names[k], stages[j]) for k, j in operations]
    units = [queue.name for queue in column(timeline.unit_of)]
    actuals = [timeline.actual(k, j) for k, j in operations]
    columns: list[Sequence[Any]] = [positions, *zip(*keys, strict=True)]
    for times in map(timeline.times, PLANS):
        columns += as_cells(column(times.start)), as_cells(column(times.end)), between_operations(times.wait)
    now = as_text([timeline.problem.now])[0] if timeline.problem.now else ""
    plant_data = between_operations(timeline.limits), column(timeline.changeovers)
    results = [
        *(
            as_text(column(grid))
            for t in map(timeline.times, ("likely", "safe"))
            for grid in (t.start, t.end)
        ),
        *(["" if value is None else _number(value) for value in values] for values in plant_data),
    ]
    columns += [
        *plant_data,
        units,
        places,
        as_cells([actual.start if actual else None for actual in actuals]),
        as_cells([actual.end if actual and actual.HasField("end") else None for actual in actuals]),
        [unit if actual else None for unit, actual in zip(units, actuals, strict=True)],
        *(
            as_cells([kept.get(OperationKey(*key)) for key in keys] if kept else [None] * len(keys))
            for kept in entries
        ),
        [None] * len(keys),
        [families[k] for k, _ in operations],
        list(map(str, map(AsSaved, positions, places, *results, repeat(now), units))),
    ]
    return list(zip(*columns, strict=True))


def _number(value: float) -> str:
    return repr(value).removesuffix(".0")


def _summary(content: _Content, form: Form) -> dict[str, Any]:
    timeline, clock, _ = content
    schedule, now = timeline.schedule, timeline.problem.now
    start, current = clock_cells(clock, [0, now], form) if clock else (None, now)
    makespan = {v: timeline.rounded(getattr(schedule.makespan, v)) for v in ("low", "mode", "high")}
    return {
        "name": timeline.problem.name,
        "time_unit": timeline.problem.time_unit,
        "start": start,
        "objective": schedule.objective,
        **({"makespan": makespan} if form == "iso" else {}),
        "safe_makespan": timeline.rounded(schedule.safe_makespan),
        **({} if form == "iso" else {f"makespan_{vertex}": time for vertex, time in makespan.items()}),
        "changeover_time": timeline.rounded(sum(map(sum, timeline.changeovers))),
        "time_zone": getattr(clock.start.tzinfo, "key", None) if clock else None,
        "now": current if now else None,
    }


def _warnings(content: _Content) -> list[str]:
    found = find(content.timeline, None, content.clock)
    return found.overruns + found.warnings


def _write_json(file: BinaryIO, content: _Content) -> None:
    document = {
        "format_version": FORMAT_VERSION,
        **_summary(content, "iso"),
        "warnings": _warnings(content),
        "sequence": list(content.timeline.schedule.sequence),
        "operations": [dict(zip(COLUMNS, row, strict=True)) for row in _rows(content, "iso")],
    }
    file.write(f"{format_json(document)}\n".encode())


def _write_csv(file: BinaryIO, content: _Content) -> None:
    @lru_cache(1_000)
    def plain(value: Any) -> Any:
        if isinstance(value, float):
            return _number(value)
        return csv_text(value) if isinstance(value, str) else value

    text = io.StringIO()
    csv.writer(text).writerows([COLUMNS, *(map(plain, row) for row in _rows(content, "csv"))])
    # Excel reads UTF-8 only if it has a byte-order mark.
    file.write(text.getvalue().encode("utf-8-sig"))


def _write_xlsx(file: BinaryIO, content: _Content) -> None:
    rows = _rows(content, "workbook")
    tables: dict[str, Any] = {
        "Schedule": [COLUMNS, *rows],
        SUMMARY_SHEET: [
            ("item", "value"),
            *_summary(content, "workbook").items(),
            *(("warning", text) for text in _warnings(content)),
        ],
        HELP_SHEET: _HELP,
    }
    lists = work_lists(content.timeline, rows, taken=tables)
    layout = Layout(
        frozen_columns=3,
        hidden=_indices("as_saved"),
        shaded=_indices("unit", "unit_position", *FLOOR_COLUMNS),
        dates=_indices(*FLOOR_TIMES, "scrapped") if content.clock else (),
        has_filter=True,
    )
    write_workbook(file, tables | lists, {"Schedule": layout} | dict.fromkeys(lists, LAYOUT))


def _indices(*names: str) -> set[int]:
    return set(map(COLUMNS.index, names))
