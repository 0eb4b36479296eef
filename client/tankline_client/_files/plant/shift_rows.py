"""What each row of a table of shifts says: weekly hours, breaks, holidays, or downtime from and to."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta

from tankline_client._common.clock import Clock, clock_change_fault, unit_seconds
from tankline_client._common.wording import quoted
from tankline_client._files.cells.sheet import Cell, Row, Unreadable, cell_text
from tankline_client._files.headings import squashed, words
from tankline_client._files.shape.given import IGNORE, option
from tankline_client._files.shape.shape import Shape
from tankline_client._files.shape.side.shifts import KINDS
from tankline_client._files.tables.values import Conventions, Values, is_blank
from tankline_client._planning.hours import DAY, parse_hours

_ALWAYS = ("always", "247", "unattended", "continuous")
_OFF = ("", "closed", "off", "none")
# With one of these, "no break" or "after service" is a remark on a shift.
_QUALIFIERS = {"no", "incl", "including", "with", "without", "after", "before", "except", "on", "for", "and"}
_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_TIME_OF_DAY = re.compile(r"\d{1,2}:\d\d(?::00)?(?: ?[ap]\.?m\.?)?", re.IGNORECASE)
_RANGE = re.compile(r"\s+(?:to|until|-)\s+|\s*(?:\.\.+|[–—])\s*|(?<=\.\d{4})-", re.IGNORECASE)
# The comma in "Jan 4, 2027" is within a date.
_BETWEEN_DATES = re.compile(r"\s*;\s*|\s*,\s*(?!\s*\d{4}(?![-/.\d年]))|(?<=\d{4}-\d\d-\d\d) (?=\d{4}-)")
_YEAR = re.compile(r"\b20\d\d(?!-\d{4})")
_MOST_HOLIDAYS = 3_660


@dataclass
class Hours:
    shifts: list[str] = field(default_factory=list)
    is_always: bool = False
    # Those on the row of a shift, which go wherever it goes.
    breaks_in_shifts: list[str] = field(default_factory=list)
    breaks: list[str] = field(default_factory=list)
    # Days that a row lists without hours, or as closed.
    days_off: list[str] = field(default_factory=list)
    holidays: list[date] = field(default_factory=list)
    downtime: list[tuple[float, float]] = field(default_factory=list)

    @property
    def sets_shifts(self) -> bool:
        return self.is_always or bool(self.shifts)

    def add(self, other: "Hours") -> None:
        self.is_always |= other.is_always
        for name in ("shifts", "breaks_in_shifts", "breaks", "days_off", "holidays", "downtime"):
            getattr(self, name).extend(getattr(other, name))


class ShiftRows:
    def __init__(self, shape: Shape, conventions: Conventions) -> None:
        table = shape.table
        self._shape, self._table, self._conventions = shape, table, conventions
        dated = [table.columns[name] for name in ("shift", "holiday", "from", "to") if name in table.columns]
        self._values = Values(table, conventions, dated)

    def read(self) -> Iterator[Hours]:
        for name in {"from", "to"} & self._table.columns.keys():
            self._values.refuse_serial_dates(self._table.columns[name])
        for row in self._table.rows:
            hours = self._row(row)
            if hours == Hours():
                raise self._table.place(row).error('has no shift, break, holiday, or "from" and "to"')
            yield hours

    def _row(self, row: Row) -> Hours:
        hours = Hours()
        span = [self._cell(row, "from"), self._cell(row, "to")]
        days, text = (cell_text(self._cell(row, name)) for name in ("days", "shift"))
        times = [found for cell in span if (found := _time_of_day(cell, may_be_an_hour=bool(days)))]
        kind = self._kind(row) or self._implied_kind(row, has_times=bool(times))
        if days and self._kind(row) is None and self._is_day_off(row):
            with self._blaming(row, "days"):
                parse_hours(days)
                self._need_clock()
            return Hours(days_off=[days])
        if span.count(None) == 1:
            empty, filled = ("from", "to") if span[0] is None else ("to", "from")
            has_both = empty in self._table.columns
            with self._blaming(row, empty if has_both else filled):
                raise ValueError(f'{"is empty" if has_both else "stands alone"}; give both "from" and "to"')
        if len(times) == 2 and self._cell(row, "holiday") is not None and not days:
            self._downtime_on_a_date(row, kind, times, hours)
            return hours
        if len(times) == 2:
            # Beside from and to, the shift's cell has its days, or just a name such as "Early".
            days = days or (text if _has_days(text) else "")
            if not days and kind != "break" and self._kind(row) != "shift":
                with self._blaming(row, "from"):
                    raise ValueError(
                        'has no date and no days; give a date for downtime, or a column "days" with '
                        "Mon-Fri or daily for a shift"
                    )
            self._weekly(
                row, "days" if self._cell(row, "days") else "from", kind, f"{days} {'-'.join(times)}", hours
            )
        elif text and kind in ("holiday", "downtime") and _YEAR.search(text):
            self._dates(row, "shift", hours)
        elif days or text:
            self._weekly(row, "shift" if text else "days", kind, f"{days} {text}".strip(), hours)
        if span[0] is not None and len(times) < 2:
            if hours.sets_shifts or kind in ("shift", "break"):
                with self._blaming(row, "from"):
                    raise ValueError(
                        "is no time of day like 06:30, and shifts hold for every week; "
                        "give downtime a row of its own"
                    )
            hours.downtime.append(self._downtime(row))
            if kind is None and {"shift", "kind"}.isdisjoint(self._table.columns):
                self._table.place(column=self._table.columns["from"]).note(
                    'was read as downtime, which the heading "down from" would say; working hours are '
                    'weekly, and go under "shift", as in Mon-Fri 06:00-14:00'
                )
        if self._cell(row, "break") is not None:
            self._break(row, days, hours)
        if self._cell(row, "holiday") is not None:
            with self._blaming(row, "holiday"):
                if kind in ("shift", "break") or (hours.sets_shifts and "date" in self._heading("holiday")):
                    raise ValueError(
                        "is a date, but shifts hold for every week; give a holiday a row of its own"
                    )
            self._dates(row, "holiday", hours)
        return hours

    def _kind(self, row: Row) -> str | None:
        if (cell := self._cell(row, "kind")) is None:
            return None
        with self._blaming(row, "kind"):
            if (word := squashed(cell_text(cell))) not in KINDS:
                raise ValueError("is not shift, break, holiday or downtime")
        return KINDS[word]

    def _implied_kind(self, row: Row, *, has_times: bool) -> str | None:
        """What the table, or a name or remark such as "Lunch break", says of a row's hours."""
        text = cell_text(self._cell(row, "shift"))
        is_name = has_times and not _has_days(text)
        if text and not is_name and self._heading("shift").startswith(("shift", "open", "work")):
            return None
        kind, is_weekly = self._shape.kind, bool(has_times or self._cell(row, "days") or _has_days(text))
        if kind in ("break", "downtime") and is_weekly and self._cell(row, "holiday") is None:
            self._table.sheet.place.note(
                'its weekly hours were read as closed; if they are shifts, say so in a column "kind"'
            )
        for column in (*self._shape.remarks, *([self._table.columns["shift"]] if text and is_name else [])):
            said = words(cell_text(row.cell(column))) or [""]
            if KINDS.get(said[-1], "shift") != "shift" and _QUALIFIERS.isdisjoint(said):
                if kind in (None, "shift") and is_weekly:
                    self._table.place(row, column).note(
                        f"{quoted(cell_text(row.cell(column)))} was read to mean that the row's hours are "
                        f"closed; if they are a shift, give {option(self._table.header, column, IGNORE)}"
                    )
                kind = KINDS[said[-1]]
        # A summer break has dates.
        return "downtime" if kind == "break" and not has_times else kind

    def _is_day_off(self, row: Row) -> bool:
        """Whether the table has a place for a day's hours, and the row leaves it empty or says "closed"."""
        names = [name for name in ("shift", "from", "to") if name in self._table.columns]
        texts = [cell_text(self._cell(row, name)).casefold() for name in (*names, "break", "holiday")]
        return bool(names) and all(text in _OFF for text in texts)

    def _weekly(self, row: Row, name: str, kind: str | None, text: str, hours: Hours) -> None:
        if squashed(text) in _ALWAYS and kind in (None, "shift"):
            hours.is_always = True
            return
        with self._blaming(row, name):
            parse_hours(text)
            self._need_clock()
        (hours.shifts if kind in (None, "shift") else hours.breaks).append(text.strip())

    def _break(self, row: Row, days: str, hours: Hours) -> None:
        """A break without days of its own is on the days of its row's shift."""
        text = cell_text(self._cell(row, "break"))
        with self._blaming(row, "break"):
            is_daily = len({span.weekday for span in parse_hours(text)}) == 7
            self._need_clock()
        spans = [span for shift in hours.shifts for span in parse_hours(shift)]
        if is_daily and text[0].isdigit() and spans and all(span.ends - span.begins <= DAY for span in spans):
            text = f"{' '.join(_WEEKDAYS[day] for day in sorted({span.weekday for span in spans}))} {text}"
        (hours.breaks_in_shifts if hours.sets_shifts else hours.breaks).append(text)

    def _dates(self, row: Row, name: str, hours: Hours) -> None:
        """Days, spans of days, and spans with times of day."""
        cell = self._cell(row, name)
        with self._blaming(row, name):
            self._need_clock()
            for part in filter(None, _BETWEEN_DATES.split(cell_text(cell))):
                edges = _RANGE.split(part, maxsplit=1)
                first, last = self._date(edges[0]), self._date(edges[-1])
                if first.time() != time() or last.time() != time():
                    if len(edges) == 1:
                        raise ValueError('has a time of day; give a whole day, or "from" and "to"')
                    hours.downtime.append(self._checked(first, last))
                elif not 0 <= (length := (last - first).days) <= _MOST_HOLIDAYS:
                    raise ValueError("ends before it begins" if length < 0 else "is longer than ten years")
                else:
                    hours.holidays += [first.date() + timedelta(days=day) for day in range(length + 1)]

    def _downtime_on_a_date(self, row: Row, kind: str | None, times: list[str], hours: Hours) -> None:
        with self._blaming(row, "holiday"):
            if kind not in ("downtime", "holiday", "break"):
                raise ValueError(
                    'has hours beside it, which may be open or closed; for downtime, put the date in "from" '
                    'and "to". Shifts hold for every week, and cannot be given by date'
                )
            self._need_clock()
            day = self._date(self._cell(row, "holiday"))
            span = parse_hours("-".join(times))[0]
            hours.downtime.append(
                self._checked(*(day + timedelta(minutes=m) for m in (span.begins, span.ends)))
            )

    def _downtime(self, row: Row) -> tuple[float, float]:
        edges: list[datetime | float] = []
        for name in ("from", "to"):
            cell = self._cell(row, name)
            with self._blaming(row, name):
                if _time_of_day(cell):
                    raise ValueError("has no date")
                moment = self._values.date(cell)
                if moment:
                    self._need_clock()
                    if (
                        name == "to"
                        and ":" not in cell_text(cell)
                        and ":" not in cell_text(self._cell(row, "from"))
                    ):
                        # From the 5th to the 6th is two whole days.
                        moment += timedelta(days=1)
                edges.append(moment or self._values.time_after_start(self._table.columns[name], cell))
        with self._blaming(row, "to"):
            return self._checked(edges[0], edges[1])

    def _checked(self, first: datetime | float, last: datetime | float) -> tuple[float, float]:
        start, times = self._conventions.start, []
        for edge in (first, last):
            if isinstance(edge, datetime) and start:
                if edge.tzinfo is None and (fault := clock_change_fault(edge.replace(tzinfo=start.tzinfo))):
                    raise ValueError(f"has a time that {fault}")
                times.append(Clock.of(start, self._conventions.unit).time(edge))
            elif isinstance(edge, float):
                times.append(edge)
        if times[1] <= times[0]:
            raise ValueError("does not end after it begins")
        return times[0], times[1]

    def _date(self, cell: Cell) -> datetime:
        if (found := self._values.date(cell)) is None:
            raise ValueError("is not a date like 2027-12-24, or dates like 2027-12-24 to 2027-12-26")
        return found

    def _need_clock(self) -> None:
        conventions = self._conventions
        if conventions.start is None:
            raise ValueError(
                'needs the time 0 of the plan: give --start "2027-01-04 06:00", or start in Settings'
            )
        if unit_seconds(conventions.unit) is None:
            raise ValueError("needs the unit of the plan's times: give --time-unit s, min, h or d")

    def _heading(self, name: str) -> str:
        return self._table.headings[self._table.columns[name]].casefold()

    def _cell(self, row: Row, name: str) -> Cell:
        cell = row.cell(self._table.columns[name]) if name in self._table.columns else None
        if isinstance(cell, Unreadable):
            raise self._table.place(row, self._table.columns[name]).error(cell.cause)
        return None if is_blank(cell) else cell

    @contextmanager
    def _blaming(self, row: Row, name: str) -> Iterator[None]:
        try:
            yield
        except (ValueError, OverflowError) as error:
            column = self._table.columns[name]
            shown = f"{quoted(text)} " if (text := cell_text(row.cell(column))) else ""
            cause = error if isinstance(error, ValueError) else "is past the year 9999"
            raise self._table.place(row, column).error(f"{shown}{cause}") from None


def _has_days(text: str) -> bool:
    try:
        return bool(parse_hours(text))
    except ValueError:
        return False


def _time_of_day(cell: Cell, *, may_be_an_hour: bool = False) -> str | None:
    if may_be_an_hour and re.fullmatch(r"\d\d?", cell_text(cell)):
        return cell_text(cell)
    if isinstance(cell, time):
        return f"{cell:%H:%M}"
    if isinstance(cell, timedelta) and timedelta() <= cell <= timedelta(days=1):
        return "{:02}:{:02}".format(*divmod(round(cell.total_seconds() / 60), 60))
    return cell if isinstance(cell, str) and _TIME_OF_DAY.fullmatch(cell) else None
