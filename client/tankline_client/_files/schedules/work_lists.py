"""The sheets of a workbook that list each unit's work, and the edits that come back in them."""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from operator import itemgetter

from tankline_client._common.timeline import Timeline
from tankline_client._common.wording import listed, printable, quoted
from tankline_client._files.cells.sheet import Row, Sheet, tidy
from tankline_client._files.output.workbook_writer import Layout, Value, sheet_title
from tankline_client._files.schedules.columns import COLUMNS, HELP_SHEET, SUMMARY_SHEET, AsSaved, Spelling
from tankline_client._files.schedules.rows import Grid, Line, ScheduleTable
from tankline_client._files.schedules.unread import note_changed_results

_COLUMNS = (
    "unit_position",
    "product",
    "family",
    "changeover",
    "safe_start",
    "safe_end",
    "likely_start",
    "likely_end",
    "stage",
    "unit",
)
# After them comes the status, and a hidden column with each row's saved place, whose heading names the unit.
LAYOUT = Layout(hidden={len(_COLUMNS) + 1}, shaded={_COLUMNS.index("unit_position"), _COLUMNS.index("unit")})
_HOW_TO_MOVE = "to move a batch, change its unit or unit_position"


def work_lists(
    timeline: Timeline, rows: Iterable[Sequence[Value]], taken: Collection[str]
) -> dict[str, list[Sequence[Value]]]:
    """A table for each unit, by the title of its sheet, from the rows of the schedule."""
    pick = itemgetter(*map(COLUMNS.index, _COLUMNS))
    start, end, place = map(COLUMNS.index, ("actual_start", "actual_end", "unit_position"))
    unit_of = itemgetter(COLUMNS.index("stage"), COLUMNS.index("unit"))
    by_unit: dict[tuple[Value, Value], list[Sequence[Value]]] = {}
    for row in rows:
        status = None if row[start] is None else "running" if row[end] is None else "done"
        by_unit.setdefault(unit_of(row), []).append((*pick(row), status, row[place]))
    uses = Counter(queue.name.casefold() for queue in timeline.units)
    lists: dict[str, list[Sequence[Value]]] = {}
    for queue in timeline.units:
        stage = timeline.problem.stages[queue.stage].name
        is_plain = uses[queue.name.casefold()] == 1 and not queue.name.isdecimal()
        title = sheet_title(queue.name if is_plain else f"{stage} {queue.name}", [*taken, *lists])
        own = sorted(by_unit.get((stage, queue.name), []), key=itemgetter(0))
        lists[title] = [(*_COLUMNS, "status", _heading(stage, queue.name)), *own]
    return lists


def is_work_list(grid: Grid) -> bool:
    return "as_saved" in grid.columns and ":" in grid.headings[grid.columns["as_saved"]]


def take_edits(table: ScheduleTable, sheets: Iterable[Sheet]) -> None:
    """Carry the units and places that were changed in work lists over to the table's lines."""
    lines = {(line.product, line.stage): line for line in table.lines}
    products = Spelling((line.product for line in table.lines), table.products.renamed)
    stages = Spelling(line.stage for line in table.lines)
    expected: dict[str, list[Line]] = {}
    for each in table.lines:
        if each.saved:
            expected.setdefault(_heading(each.stage, each.saved.unit).casefold(), []).append(each)
    main = quoted(table.grid.sheet.place.sheet or "")
    for sheet in sheets:
        grid = Grid.find(sheet)
        if grid is None or not is_work_list(grid):
            if sheet.place.sheet not in (SUMMARY_SHEET, HELP_SHEET) and sheet.head():
                sheet.place.note(f"is not read; the plan is the sheet {main}")
            continue
        heading, seen, unbacked, other_families = grid.headings[grid.columns["as_saved"]], [], [], []
        own = expected.get(heading.casefold(), [])
        saved_places = {line.saved.unit_position for line in own if line.saved}
        for row in grid.rows:
            product = grid.name(row, "product", products)
            is_known = product in products.names or product in table.products.names
            if not is_known and grid.number(row, "as_saved") not in (None, *saved_places):
                continue  # taken out of both the problem and the schedule
            line = lines.get((product, grid.name(row, "stage", stages)))
            if line is None and grid.number(row, "as_saved") not in (None, *saved_places):
                raise grid.place(row).error(
                    f"{quoted(product)} has lost its row in the sheet {main}; undo that: a batch is dropped "
                    "by taking it out of the problem, and a finished one keeps its rows"
                )
            if not (line and line.saved and _is_as_saved(grid, row, line.stage, line.saved, heading)):
                raise grid.place(row).error(
                    f"{quoted(product)} is not where it was saved, here or in the sheet {main}; "
                    f"undo that: {_HOW_TO_MOVE}"
                )
            _take(table, line, line.saved, grid, row)
            seen.append((row, line.saved))
            if (family := grid.cell(row, "family")) and family != table.grid.cell(line.row, "family"):
                other_families.append(row)
            status = grid.cell(row, "status")
            entry = "actual_start" if status == "running" else "actual_end"
            if status is not None and table.grid.cell(line.row, entry) is None:
                unbacked.append(row)
        places = [saved.unit_position for _, saved in seen]
        if places != sorted(places) and (
            now := [grid.number(r, "unit_position") or 0 for r, _ in seen]
        ) != sorted(now):
            grid.sheet.place.note(f"the order of the rows is not read; {_HOW_TO_MOVE}")
        present = set(places)
        if missing := [
            line.product for line in own if line.saved and line.saved.unit_position not in present
        ]:
            grid.sheet.place.note(
                f"has lost the rows of {listed(missing)}, which still go there; {_HOW_TO_MOVE}"
            )
        for row in other_families[:1]:
            grid.place(row, "family").note("is not read; only the family in the problem counts")
        for row in unbacked[:1]:
            grid.place(row, "status").note(f"is not read; only the actual times in the sheet {main} count")
        note_changed_results(grid, seen)
        grid.note_other_columns([*_COLUMNS, "status", "as_saved"])


def _heading(stage: str, unit: str) -> str:
    return tidy(printable(f"as_saved: {stage}, {unit}"))


def _is_as_saved(grid: Grid, row: Row, stage: str, saved: AsSaved, heading: str) -> bool:
    is_its_sheet = heading.casefold() == _heading(stage, saved.unit).casefold()
    return is_its_sheet and grid.number(row, "as_saved") == saved.unit_position


def _take(table: ScheduleTable, line: Line, saved: AsSaved, grid: Grid, row: Row) -> None:
    values = {
        "unit": grid.name(row, "unit", table.units(line.stage)),
        "unit_position": grid.number(row, "unit_position"),
    }
    for name, value in values.items():
        if name not in grid.columns or value == getattr(saved, name):
            continue
        if getattr(line, name) not in (value, getattr(saved, name)):
            other = line.source[0].place(line.source[1], name)
            raise grid.place(row, name).error(f"was changed, and so was {other}, but to something else")
        setattr(line, name, value)
        line.source = grid, row
