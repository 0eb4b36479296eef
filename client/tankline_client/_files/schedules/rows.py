"""The rows of a saved schedule, as they come back from whoever has worked in them."""

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import cached_property
from typing import Any

from tankline.v1.problem_pb2 import Problem
from tankline_client._common.clock import Clock, clock_change_fault, in_other_unit, unit_seconds
from tankline_client._common.limits import MAX_OPERATIONS
from tankline_client._common.plant import units_of
from tankline_client._common.wording import listed, quoted
from tankline_client._files.cells.dates import EPOCH, parse_date
from tankline_client._files.cells.numbers import Numbers, is_number, number_text
from tankline_client._files.cells.sheet import Cell, Row, Sheet, Unreadable, cell_text, tidy
from tankline_client._files.headings import split_unit, squashed
from tankline_client._files.place import Place, column_letters
from tankline_client._files.schedules.columns import COLUMNS, FLOOR_COLUMNS, FLOOR_TIMES, AsSaved, Spelling

_BY_HEADING = {squashed(name): name for name in (*COLUMNS, "status")}
_NOTHING = {"-", "–", "—", "n/a"}
_BOTH_ORDERS = ("31/1/2000", "1/31/2000")
_TOTALS = {"total", "totals", "grand total", "subtotal", "sum"}


class JsonSheet(Sheet):
    """The operations of a JSON schedule, counted from 1."""

    def __init__(self, operations: Sequence[dict[str, Any]], place: Place) -> None:
        self.place, self.delimiter = place, ","
        keys = list({key: None for operation in operations for key in operation})
        self._rows = [Row(0, list(keys))]
        for number, operation in enumerate(operations, 1):
            values = map(operation.get, keys)
            cells = [v if v is None or isinstance(v, float) else str(v).strip() or None for v in values]
            self._rows.append(Row(number, list(cells)))

    def head(self) -> list[Row]:
        return self._rows[:1]

    def body(self, header: int, most: int) -> list[Row]:
        return self._rows[1:]


class Grid:
    """A sheet whose header has a product and a stage, with its columns by their names in COLUMNS."""

    def __init__(self, sheet: Sheet, header: Row) -> None:
        self.sheet, self.header = sheet, header
        self.headings = [cell_text(cell) for cell in header.cells]
        self.columns: dict[str, int] = {}
        for column, heading in enumerate(self.headings):
            name = _name_of(heading)
            if name and self.columns.setdefault(name, column) != column:
                first = column_letters(self.columns[name])
                raise sheet.place.at(header.number, column, heading).error(f"is in column {first} too")

    @classmethod
    def find(cls, sheet: Sheet) -> "Grid | None":
        for row in sheet.head():
            if {"product", "stage"} <= {_name_of(cell) for cell in row.cells if isinstance(cell, str)}:
                return cls(sheet, row)
        return None

    @cached_property
    def rows(self) -> list[Row]:
        notes = self.sheet.place.notes
        before = len(notes)
        rows = self.sheet.body(self.header.number, MAX_OPERATIONS)
        # We hid a column ourselves, and rows that a filter hides are still part of the plan.
        notes[before:] = [note for note in notes[before:] if "hidden" not in note.rpartition('": ')[2]]
        kept = [row for row in rows if row.cells != self.header.cells and not self._is_remark(row)]
        for row in kept if self.sheet.delimiter else ():
            if len(row.cells) > len(self.headings):
                raise self.place(row).error("has more cells than the header, so they may have moved")
        return kept

    def place(self, row: Row, name: str | None = None) -> Place:
        column = self.columns.get(name or "")
        return self.sheet.place.at(row.number, column, "" if column is None else self.headings[column])

    def cell(self, row: Row, name: str) -> Cell:
        cell = row.cell(self.columns[name]) if name in self.columns else None
        if isinstance(cell, Unreadable):
            raise self.place(row, name).error(cell.cause)
        return None if cell in _NOTHING and name in FLOOR_COLUMNS and name != "actual_unit" else cell

    def name(self, row: Row, name: str, spelling: Spelling) -> str:
        cell = self.cell(row, name)
        return cell if isinstance(cell, str) and cell in spelling.names else spelling(cell_text(cell))

    def number(self, row: Row, name: str) -> float | None:
        cell = self.cell(row, name)
        if cell is None or (isinstance(cell, float) and math.isfinite(cell)):
            return cell
        try:
            return self._numbers.parse(number_text(cell_text(cell)))
        except ValueError as error:
            raise self.place(row, name).error(f"{quoted(cell_text(cell))} {error}") from None

    def date(self, row: Row, name: str) -> datetime | None:
        """The cell's date, or None if it is anything else."""
        cell = self.cell(row, name)
        try:
            found = parse_date(tidy(cell), lambda: self.days) if isinstance(cell, str) else cell
        except ValueError as error:
            raise self.place(row, name).error(f"{quoted(cell_text(cell))} {error}") from None
        return found if isinstance(found, datetime) else None

    def has_entries(self, row: Row) -> bool:
        return any(self.cell(row, name) is not None for name in FLOOR_COLUMNS)

    def note_other_columns(self, read: Iterable[str]) -> None:
        """Note the columns that someone has added."""
        known = {self.columns.get(name) for name in read}
        filled = {c for row in self.rows for c, cell in enumerate(row.cells) if c not in known and cell}
        if filled:
            named = (
                f"{column_letters(c)} ({quoted(cell_text(self.header.cell(c)))})" for c in sorted(filled)
            )
            self.sheet.place.note(f"these columns are not read: {listed(list(named))}")

    def _is_remark(self, row: Row) -> bool:
        if row.cell(self.columns["stage"]) is not None:
            return False
        first = cell_text(next((cell for cell in row.cells if cell is not None), None))
        return not first or first.startswith("#") or first.casefold().rstrip(":") in _TOTALS

    def _texts(self) -> Iterable[str]:
        times = [c for name, c in self.columns.items() if name.endswith(("_start", "_end", "_wait"))]
        return (cell for row in self.rows for c in times if isinstance(cell := row.cell(c), str))

    @cached_property
    def _numbers(self) -> Numbers:
        return Numbers(self.sheet.place, self.sheet.delimiter, None, self._texts)

    @cached_property
    def days(self) -> list[str]:
        """Dates that tell the order of day and month, if anything does."""
        return [*{text.partition(" ")[0] for text in self._texts()}, *self._order_of_planned_dates()]

    def _order_of_planned_dates(self) -> list[str]:
        """A spreadsheet writes all dates in its own way, and as_saved shows what the planned ones were."""
        for row in self.rows if {"safe_start", "as_saved"} <= self.columns.keys() else ():
            with suppress(ValueError):
                text = cell_text(row.cell(self.columns["safe_start"]))
                saved = AsSaved.parse(cell_text(row.cell(self.columns["as_saved"]))).safe_start
                fitting = [day for day in _BOTH_ORDERS if str(as_written(text, [day]))[:10] == saved[:10]]
                if len(fitting) == 1:
                    return fitting
        return []


def _name_of(heading: str) -> str | None:
    # A work list says after a colon whose it is.
    return _BY_HEADING.get(squashed(split_unit(heading.partition(":")[0])[0]))


@dataclass
class Line:
    """One operation's row, with its names as the problem spells them."""

    row: Row
    product: str
    stage: str
    saved: AsSaved | None
    # Empty or None where the file has none.
    unit: str
    unit_position: float | None
    position: float | None
    # The sheet and the row to point at when its unit or place is at fault.
    source: tuple[Grid, Row]


class ScheduleTable:
    """The sheet with a row for each operation."""

    def __init__(self, grid: Grid, problem: Problem, start: datetime | None) -> None:
        self.grid = grid
        self.clock = Clock.of(start, problem.time_unit) if start else None
        self._time_unit = problem.time_unit
        self.products = _products(grid, problem)
        self.stages = Spelling(stage.name for stage in problem.stages)
        self._units = {s.name: Spelling(unit.name for unit in units_of(s)) for s in problem.stages}
        self.lines: list[Line] = []
        rows: dict[tuple[str, str], Row] = {}
        for row in grid.rows:
            line = self._line(row)
            if (first := rows.setdefault((line.product, line.stage), row)) is not row:
                raise grid.place(row).error(
                    f"{quoted(line.product)} on {quoted(line.stage)} is in row {first.number} too"
                )
            self.lines.append(line)
        self._check_names()

    def _check_names(self) -> None:
        """Rows that were saved as one product must still name one, unless they are copies."""
        owners: dict[int, Line] = {}
        seen: set[tuple[int, str]] = set()
        for line in self.lines:
            if line.saved is None:
                continue
            position, first = line.saved.position, owners.setdefault(line.saved.position, line)
            if (position, line.stage) in seen:
                line.saved = line.position = line.unit_position = None
            elif first.product != line.product:
                raise self.grid.place(line.row, "product").error(
                    f"was saved as the same product as row {first.row.number}, {quoted(first.product)}; "
                    "to move a batch, change its unit or unit_position, and add copied rows at the end"
                )
            seen.add((position, line.stage))

    def units(self, stage: str) -> Spelling:
        return self._units.get(stage) or Spelling(())

    def unknown_unit(self, stage: str, unit: str) -> str:
        known = listed(list(self.units(stage).names), 12)
        return f"{quoted(unit)} is not a unit of {quoted(stage)}, which has {known}"

    def time(self, row: Row, name: str) -> float | None:
        """An entry from the floor, as a time of the problem."""
        cell = self.grid.cell(row, name)
        if cell is None:
            return None

        def refusal(cause: str) -> Exception:
            return self.grid.place(row, name).error(f"{quoted(cell_text(cell))} {cause}")

        date = self.grid.date(row, name)
        is_plain = isinstance(cell, float) or is_number(number_text(cell_text(cell)).removeprefix("-"))
        if date is None and is_plain:
            number, heading = self.grid.number(row, name) or 0.0, self.grid.headings[self.grid.columns[name]]
            unit, day = split_unit(heading)[1], self._as_serial_date(number)
            if day and (self._has_clock_times or (not unit and self._has_only_serial_dates)):
                remedy = "" if self._has_clock_times else f', or name its unit, as in "{name} (min)"'
                raise refusal(
                    f"may be the date {day:%Y-%m-%d} without its format; format the column as dates{remedy}"
                )
            if not self._has_clock_times:
                return self._converted(number, unit, self.grid.place(row, name))
        if date is None or (isinstance(cell, str) and ":" not in cell):
            like = "a date with its time, like 2027-01-04 14:30"
            wanted = like if date or self._has_clock_times else "a number, like the planned times"
            raise refusal(f"is not {'yes, no or ' * (name == 'scrapped')}{wanted}")
        if self.clock is None:
            raise refusal('is a date, so give the time 0 of the plan, as in --start "2027-01-04 06:00"')
        if not date.tzinfo and (fault := clock_change_fault(date.replace(tzinfo=self.clock.start.tzinfo))):
            raise refusal(fault)
        try:
            return self.clock.time(date)
        except ValueError as error:
            raise refusal(str(error)) from None

    def _converted(self, number: float, unit: str | None, place: Place) -> float:
        """A number under a heading such as "actual_start (h)", in the problem's time unit."""
        if unit is None:
            return number
        source, target = unit_seconds(unit), unit_seconds(self._time_unit)
        if source is None or target is None:
            raise place.error(f"is in {unit}, so the problem needs a --time-unit of s, min, h or d")
        return in_other_unit(number, source, target)

    def _as_serial_date(self, number: float) -> datetime | None:
        """A date in the plan's first year that has lost its format is a count of days such as 46391.25."""
        if self.clock and 0 <= number - (self.clock.start.replace(tzinfo=None) - EPOCH).days <= 366:
            return EPOCH + timedelta(days=number)
        return None

    @cached_property
    def _has_only_serial_dates(self) -> bool:
        """Whether all the entries of a log may be such dates. A schedule's own numbers are times."""
        grid = self.grid
        numbers = (as_written(grid.cell(row, name)) for row in grid.rows for name in FLOOR_TIMES)
        return "safe_start" not in grid.columns and all(
            self._as_serial_date(n) for n in numbers if isinstance(n, float) and not math.isnan(n)
        )

    def planned(self, cell: Cell) -> float:
        """A time that the file was saved with, or NaN if it cannot be put on this problem's clock."""
        moment = as_written(cell)
        if not isinstance(moment, datetime):
            return moment
        if self.clock is None:
            return math.nan
        return self.clock.time(moment if self.clock.start.tzinfo else moment.replace(tzinfo=None))

    @cached_property
    def _has_clock_times(self) -> bool:
        starts = (
            line.saved.safe_start if line.saved else self.grid.cell(line.row, "safe_start")
            for line in self.lines
        )
        return any(isinstance(as_written(start), datetime) for start in starts)

    def _line(self, row: Row) -> Line:
        grid = self.grid
        product, stage = grid.name(row, "product", self.products), grid.name(row, "stage", self.stages)
        if not product or not stage:
            raise grid.place(row, "stage" if product else "product").error("is empty")
        units, saved = self.units(stage), None
        if (cell := grid.cell(row, "as_saved")) is not None:
            try:
                saved = AsSaved.parse(str(cell))
            except ValueError:
                raise grid.place(row, "as_saved").error("has been changed; undo that, or empty it") from None
            saved = saved._replace(unit=units(saved.unit))
        places = grid.number(row, "unit_position"), grid.number(row, "position")
        return Line(row, product, stage, saved, grid.name(row, "unit", units), *places, (grid, row))


def _products(grid: Grid, problem: Problem) -> Spelling:
    """A product that was one batch, and is now several, has become the first of them."""
    exact = Spelling(product.name for product in problem.products)
    firsts = [name for name in exact.names if name.endswith(" #1") and name[:-3] not in exact.names]
    own = {grid.name(row, "product", exact) for row in grid.rows} if firsts else set()
    renamed = {name[:-3]: name for name in firsts if name not in own}
    if not renamed:
        return exact
    spelling = Spelling(exact.names, renamed)
    if taken := sorted(set(map(spelling, own)) - own):
        grid.sheet.place.note(
            f"has one batch where there are now several, and it is the first: {listed(taken)}"
        )
    return spelling


def as_written(cell: Cell, days: Sequence[str] = ()) -> datetime | float:
    """A planned time as a date or a number, or NaN if a spreadsheet has left it unclear."""
    if isinstance(cell, datetime | float):
        return cell
    text = cell if isinstance(cell, str) else ""
    try:
        return parse_date(text, lambda: days) or float(text.replace(",", "."))
    except ValueError:
        return math.nan


def in_seconds(moment: datetime | float) -> float:
    """For putting the planned times of one file in order, which needs no --start."""
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp() if isinstance(moment, datetime) else moment
