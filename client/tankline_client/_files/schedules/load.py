"""Read an earlier result back: its orders with any edits, and its entries from the floor."""

import math
import os
from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any

from tankline.v1.problem_pb2 import Problem
from tankline.v1.schedule_pb2 import Schedule
from tankline_client._common.wording import quoted
from tankline_client._files.cells.delimited import DelimitedSheet
from tankline_client._files.cells.sheet import Sheet
from tankline_client._files.headings import meaning
from tankline_client._files.json_form import parse_json
from tankline_client._files.load import is_json, read_content
from tankline_client._files.place import FileError, FilePath, Place, noting
from tankline_client._files.schedules.actuals import Actuals, Entries
from tankline_client._files.schedules.columns import COLUMNS, FLOOR_COLUMNS, FORMAT_VERSION
from tankline_client._files.schedules.edits import Edits, saved_orders, with_safe_ends
from tankline_client._files.schedules.name_lists import as_spelt, names_in_text, names_in_workbook
from tankline_client._files.schedules.rows import Grid, JsonSheet, ScheduleTable
from tankline_client._files.schedules.unread import note_other_differences
from tankline_client._files.schedules.work_lists import is_work_list, take_edits
from tankline_client._planning.facts import report_planned_cleanings
from tankline_client._planning.floor import drop_superseded
from tankline_client._planning.orders import Draft, Orders, UnitKey


@dataclass(frozen=True)
class SavedPlan:
    """What a file holds.

    Attributes:
        draft: The orders that it asks for, or None for a bare table of actuals.
        previous: Those before any edit, with the safe ends as far as they are known.
        has_entries: Whether anything from the floor is entered in it.
        kept: If those entries were read, what the next file should keep of them.
        names: Its products.
        now: The `now` that it was made for, which is NaN if it cannot be put on this problem's clock.
    """

    draft: Draft | None
    previous: Schedule | None = None
    has_entries: bool = False
    kept: Entries | None = None
    names: Collection[str] = field(default_factory=frozenset)
    now: float = 0.0


def load_sequence(path: FilePath, problem: Problem, *, encoding: str | None = None) -> list[str]:
    """Read the order of products from a file, spelt as `problem` spells them.

    The file is one that `save_schedule` wrote, a SolveResponse as JSON, a JSON list, a table with a
    product column, or a name on each line. Names that the problem lacks are returned as they are.
    `load_schedule` reads the unit orders too.
    """
    with noting() as notes:
        place = Place(os.fspath(path), notes)
        schedule = draft_of(read_plan(place, problem, encoding=encoding), place).orders.message(problem)
        if schedule.unit_orders:
            place.note("has unit orders, which a sequence leaves out; load_schedule reads them")
        return list(schedule.sequence)


def load_schedule(path: FilePath, problem: Problem, *, encoding: str | None = None) -> Schedule:
    """Read a sequence and its unit orders, with a planner's edits, from any file that `load_sequence` takes.

    The Schedule has no times: give it to `Client.evaluate` or `retime`, or start a search from it.
    Each edit is noted as a FileWarning.
    """
    with noting() as notes:
        place = Place(os.fspath(path), notes)
        return draft_of(read_plan(place, problem, encoding=encoding), place).orders.message(problem)


def draft_of(plan: SavedPlan, place: Place) -> Draft:
    if plan.draft is None or not plan.draft.orders.sequence:
        raise place.error("holds no sequence of product names")
    return plan.draft


def read_plan(
    place: Place, problem: Problem, *, start: datetime | None = None, encoding: str | None = None
) -> SavedPlan:
    content = _Content(place, problem, start, encoding)
    if content.table is None:
        orders = content.orders()
        return SavedPlan(Draft(orders), _as_previous(orders), names=orders.sequence)
    return content.plan(content.table)


def read_floor(
    place: Place,
    problem: Problem,
    *,
    start: datetime | None,
    cleaned_as_planned: bool,
    other_plan: Callable[[], SavedPlan | None],
) -> SavedPlan:
    """Like `read_plan`, and writes the file's entries into `problem`, whose `now` must be set.

    `other_plan` reads the plan by which the units were cleaned, if the file holds none.
    """
    content = _Content(place, problem, start, None)
    table = content.table
    if table is None or "actual_start" not in table.grid.columns:
        raise place.error(
            "has no columns product, stage and actual_start; "
            "`tankline evaluate PLAN --sequence FILE --out schedule.xlsx` writes a schedule with them"
        )
    if not table.lines and "position" in table.grid.columns:
        raise place.error("is a schedule without rows")
    actuals = Actuals(table, problem)
    actuals.apply()
    plan = replace(content.plan(table), kept=actuals.kept)
    if cleaned_as_planned:
        followed = plan if plan.previous else other_plan()
        if followed is None or followed.previous is None:
            raise place.error("holds no plan, so --cleaned-as-planned has none to go by")
        if math.isnan(followed.now):
            raise place.error("has clock times, so --cleaned-as-planned needs --start")
        report_planned_cleanings(problem, Orders.of(followed.previous), followed.now)
    drop_superseded(problem, actuals.history)
    return plan


def holds_entries(path: FilePath) -> bool:
    """Whether this is a schedule in which anything from the floor is entered."""
    place = Place(os.fspath(path))
    try:
        grid = _main_grid(_sheets_of(read_content(place, None), place)[0], place)
        return grid is not None and any(map(grid.has_entries, grid.rows))
    except FileError:
        return False


def _sheets_of(content: str | list[Sheet], place: Place) -> tuple[list[Sheet], dict[str, Any] | None]:
    """A file's tables and, if it is JSON, the object that has the schedule."""
    if not isinstance(content, str):
        return content, None
    if not is_json(content):
        return [DelimitedSheet(content, place)], None
    document = _schedule_in(parse_json(content, place), place)
    operations = document.get("operations")
    if isinstance(operations, list) and all(isinstance(each, tuple) for each in operations):
        return [JsonSheet(list(map(dict, operations)), place)], document
    return [], document


class _Content:
    """A file, with its table of operations if it has one."""

    def __init__(self, place: Place, problem: Problem, start: datetime | None, encoding: str | None) -> None:
        self._place, self._problem = place, problem
        self._content = read_content(place, encoding)
        sheets, self._document = _sheets_of(self._content, place)
        grid = _main_grid(sheets, place)
        self.table = ScheduleTable(grid, problem, start) if grid else None
        if self.table and grid and "as_saved" in grid.columns:
            take_edits(self.table, [sheet for sheet in sheets if sheet is not grid.sheet])
        elif grid and len(sheets) > 1:
            place.note(f"only its sheet {quoted(grid.sheet.place.sheet or '')} is read")

    def plan(self, table: ScheduleTable) -> SavedPlan:
        has_entries = any(map(table.grid.has_entries, table.grid.rows))
        names = {line.product for line in table.lines}
        # A log from the floor may name each row's unit, but has no row for what is to come.
        is_log = "unit" not in table.grid.columns or all(map(table.grid.has_entries, table.grid.rows))
        if is_log and not {"position", "unit_position"} & table.grid.columns.keys():
            return SavedPlan(None, None, has_entries, names=names)
        # The lines of a scrapped batch have been renamed, and the list of names must follow.
        renamed = {table.grid.name(line.row, "product", table.products): line.product for line in table.lines}
        sequence = [renamed.get(name, name) for name in map(table.products, self._listed())]
        draft = Edits(table, self._problem, sequence).draft()
        saved = saved_orders(table)
        previous = with_safe_ends(table, _as_previous(saved if saved.sequence else draft.orders))
        note_other_differences(table, self._problem)
        if "as_saved" in table.grid.columns:
            table.grid.note_other_columns(COLUMNS)
        times = (table.planned(line.saved.now) for line in table.lines if line.saved and line.saved.now)
        return SavedPlan(draft, previous, has_entries, names=names, now=next(times, 0.0))

    def orders(self) -> Orders:
        place, problem = self._place, self._problem
        if not isinstance(self._content, str):
            return Orders(as_spelt(names_in_workbook(self._content, place), problem))
        if self._document is None:
            return Orders(as_spelt(names_in_text(self._content, place, problem), problem))
        names = self._listed()
        given = self._document.get("unit_orders") or self._document.get("unitOrders") or []
        return Orders(names, _unit_orders(given, names, place))

    def _listed(self) -> list[str]:
        """A JSON file's own list of names."""
        names = (self._document or {}).get("sequence")
        if not isinstance(names, list) or not all(isinstance(name, str) for name in names):
            return []
        return as_spelt((name.encode(errors="replace").decode() for name in names), self._problem)


def _main_grid(sheets: list[Sheet], place: Place) -> Grid | None:
    """The table of operations: the first sheet, unless work lists have been put ahead of it."""
    has_lists = False
    for sheet in (sheet for sheet in sheets if not sheet.hidden and sheet.head()):
        grid = Grid.find(sheet)
        if grid and is_work_list(grid):
            has_lists = True
        elif grid and _is_schedule(grid):
            return grid
        elif not has_lists and (grid or len(sheets) < 3):
            return None
    if has_lists:
        raise place.error("has work lists, but not the sheet Schedule that they belong to")
    return None


def _is_schedule(grid: Grid) -> bool:
    """Any other table gives a sequence alone. A problem's own has durations, and may have a unit too."""
    has_durations = any((found := meaning(h)) and found.field in ("mode", "duration") for h in grid.headings)
    own = {"unit_position", *FLOOR_COLUMNS} | (set() if has_durations else {"unit"})
    return not own.isdisjoint(grid.columns)


def _as_previous(orders: Orders) -> Schedule:
    sequence = list(dict.fromkeys(orders.sequence))
    schedule, position = Schedule(sequence=sequence), {name: k for k, name in enumerate(sequence)}
    for (stage, unit), queue in orders.queues.items():
        schedule.unit_orders.add(stage=stage, unit=unit, positions=[position[name] for name in queue])
    return schedule


def _schedule_in(document: Any, place: Place) -> dict[str, Any]:
    """The object that has the sequence, within a response or a job. A bare list is a sequence too."""
    while isinstance(document, tuple):
        fields = dict(document)
        version = fields.get("format_version")
        if isinstance(version, float) and version > FORMAT_VERSION:
            raise place.error("was written by a later release of tankline")
        if fields.get("sequence") or fields.get("operations"):
            return fields
        document = fields.get("schedule") or fields.get("job")
    return {"sequence": document}


def _unit_orders(given: Any, names: list[str], place: Place) -> dict[UnitKey, list[str]]:
    queues: dict[UnitKey, list[str]] = {}
    for index, order in enumerate(given if isinstance(given, list) else [None]):
        fields = dict(order) if isinstance(order, tuple) else {}
        stage, unit, positions = fields.get("stage"), fields.get("unit"), fields.get("positions", [])
        if not (isinstance(stage, str) and isinstance(unit, str) and isinstance(positions, list)):
            raise place.error(f"unit_orders[{index}] needs a stage, a unit and a list of positions")
        if not all(isinstance(k, float) and k.is_integer() and 0 <= k < len(names) for k in positions):
            raise place.error(f"unit_orders[{index}] has a position that is not from 0 to {len(names) - 1}")
        key = UnitKey(*(name.encode(errors="replace").decode() for name in (stage, unit)))
        if key in queues:
            raise place.error(f"unit_orders[{index}] is the second order of {quoted(unit)}")
        queues[key] = [names[int(k)] for k in positions]
    return queues
