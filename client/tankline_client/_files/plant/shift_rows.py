"""What each row of a table of shifts says: weekly hours, breaks, holidays, or downtime from and to."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta

from tankline_client._common.clock import Clock, clock_change_fault, unit_seconds
from tankline_client._common.wording import quoted
from tankline_client._files.cells.sheet import Cell, Row, Unreadable, cell_text
from tankline_client._files.headings import squashed
from tankline_client._files.tables.table import Table
from tankline_client._files.tables.values import Conventions, Values, is_blank
from tankline_client._planning.hours import DAY, parse_hours

_KINDS = {
    word: kind
    for kind, words in {
        "shift": "shift shifts open work working",
        "break": "break breaks pause lunch",
        "holiday": "holiday holidays",
        "downtime": "downtime down service maintenance repair closed shutdown",
    }.items()
    for word in words.split()
}
_ALWAYS = ("always", "247", "unattended", "continuous")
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
    holidays: list[date] = field(default_factory=list)
    downtime: list[tuple[float, float]] = field(default_factory=list)

    @property
    def sets_shifts(self) -> bool:
        return self.is_always or bool(self.shifts)

    def add(self, other: "Hours") -> None:
        self.is_always |= other.is_always
        for name in ("shifts", "breaks_in_shifts", "breaks", "holidays", "downtime"):
            getattr(self, name).extend(getattr(other, name))


class ShiftRows:
    def __init__(self, table: Table, conventions: Conventions) -> None:
        self._table, self._conventions = table, conventions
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
        kind = self._kind(row)
        span = [self._cell(row, "from"), self._cell(row, "to")]
        if span.count(None) == 1:
            with self._blaming(row, "from" if span[0] is None else "to"):
                raise ValueError('is empty; give both "from" and "to"')
        times = [text for text in map(_time_of_day, span) if text]
        days, text = (cell_text(self._cell(row, name)) for name in ("days", "shift"))
        if len(times) == 2 and self._cell(row, "holiday") is not None and not days:
            self._downtime_on_a_date(row, kind, times, hours)
            return hours
        if len(times) == 2:
            # Beside days, from and to, the shift's cell has just its name, such as "Early".
            self._weekly(
                row,
                "days" if days else "shift" if text else "from",
                kind,
                f"{days or text} {'-'.join(times)}",
                hours,
            )
            if not days and not text and kind not in ("shift", "break"):
                with self._blaming(row, "from"):
                    raise ValueError(
                        "has no date; give one for downtime, or the days of the week for a shift"
                    )
        elif text and kind in ("holiday", "downtime") and _YEAR.search(text):
            self._dates(row, "shift", hours)
        elif days or text:
            self._weekly(row, "shift" if text else "days", kind, f"{days} {text}".strip(), hours)
        if span[0] is not None and len(times) < 2:
            if hours.sets_shifts or kind in ("shift", "break"):
                with self._blaming(row, "from"):
                    raise ValueError(
                        "is no time of day, and shifts hold for every week; give downtime a row of its own"
                    )
            hours.downtime.append(self._downtime(row))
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
            if (word := squashed(cell_text(cell))) not in _KINDS:
                raise ValueError("is not shift, break, holiday or downtime")
        return _KINDS[word]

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


def _time_of_day(cell: Cell) -> str | None:
    if isinstance(cell, time):
        return f"{cell:%H:%M}"
    if isinstance(cell, timedelta) and timedelta() <= cell <= timedelta(days=1):
        return "{:02}:{:02}".format(*divmod(round(cell.total_seconds() / 60), 60))
    return cell if isinstance(cell, str) and _TIME_OF_DAY.fullmatch(cell) else None
