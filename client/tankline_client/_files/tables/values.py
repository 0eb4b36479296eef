"""Cells as the times, counts and choices of a problem."""

import re
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from functools import cached_property, partial
from typing import Any

from tankline.v1 import problem_pb2
from tankline_client._common.clock import Clock, clock_change_fault, in_other_unit, unit_seconds, unit_symbol
from tankline_client._common.limits import MAX_TIME
from tankline_client._files.cells.dates import EPOCH, parse_date
from tankline_client._files.cells.numbers import Numbers, is_number, number_text
from tankline_client._files.cells.sheet import Cell, Unreadable, cell_text, is_dash, tidy
from tankline_client._files.headings import squashed
from tankline_client._files.place import Place
from tankline_client._files.tables import lacking
from tankline_client._files.tables.table import Table, parse_name

_H_MM = re.compile(r"(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?", re.ASCII)
_HOURS_AND_MINUTES = re.compile(
    r"(\d{1,9}) ?h(?:rs?|ours?)? ?([0-5]\d|\d(?= ?m)) ?(?:m|mins?|minutes?)?()", re.IGNORECASE
)
_WITH_UNIT = re.compile(r"(.{0,30}\d) ?([a-z]+\.?)", re.IGNORECASE)
_PACKED_DATE = re.compile(r"(20[2-5]\d)(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])")
_MOMENTS = ("release_time", "available_time", "due_time")
_BLANKS = {"n/a", "na", "null"}
_SKIPS = {"skip", "skipped", "n/a", "n.a.", "na"}
_FORBIDDEN = {"x", "×", "no", "never", "forbidden", "not allowed", "impossible", "inf", "infinity", "∞", "m"}
_NO_LIMIT = {"unlimited", "no limit", "inf", "infinite", "infinity", "∞"}
_POLICIES = {
    word: policy
    for policy, words in (
        (problem_pb2.STORAGE_POLICY_SINGLE_TANK, "singletank tank onetank single"),
        (problem_pb2.STORAGE_POLICY_UNLIMITED, "unlimited unlimitedtanks uis"),
        (problem_pb2.STORAGE_POLICY_IN_UNIT, "inunit blocking notank nis"),
    )
    for word in words.split()
}


class Skip:
    """A cell that says that a product does not visit a stage."""


SKIP = Skip()


@dataclass
class Conventions:
    """How the tables of one problem write their values."""

    decimal: str | None
    start: datetime | None
    # Empty until a time with a unit of its own, such as 1:30, makes it minutes.
    unit: str
    # Whether `unit` is known to be that of plain numbers too.
    stated: bool
    # Whether `unit` comes from the heading of one column, and so may not hold for the others.
    borrowed: bool = False
    plain: Place | None = None

    def check(self) -> None:
        if self.plain and self.stated and self.borrowed:
            self.plain.note(
                f"has no unit, so plain numbers were taken as {self.unit}, like another column's; "
                "if they are not, give --time-unit"
            )
        if self.plain and self.unit and not self.stated:
            raise self.plain.error(
                "has no unit, while other times have one or are h:mm; give --time-unit s, min, h or d, "
                'or --column "HEADING=ignore" if it is no time'
            )


def looks_like_time(cell: Cell) -> bool:
    if not isinstance(cell, str):
        return isinstance(cell, float | time | timedelta | Unreadable)
    text = number_text(cell).removeprefix("-")
    return is_number(text) or _seconds(text) is not None or _split_unit(text)[1] is not None


def _split_unit(text: str) -> tuple[str, str | None]:
    match = _WITH_UNIT.fullmatch(text) if text[-1:].isalpha() or text[-1:] == "." else None
    return (match[1], match[2]) if match and unit_symbol(match[2]) else (text, None)


class Values:
    """Reads the columns of one table. An empty cell is None, never zero."""

    def __init__(self, table: Table, conventions: Conventions, numeric: Collection[int]) -> None:
        self._table, self._conventions, self._numeric = table, conventions, numeric
        self._numbers = Numbers(table.sheet.place, table.sheet.delimiter, conventions.decimal, self._amounts)

    def field(self, field: str, column: int) -> list[Any]:
        parsers: dict[str, Callable[[Cell], Any]] = {
            "family": parse_name,
            "storage": _policy,
            "priority": self._number,
            "step": self._number,
            "position": self._number,
            "batches": self._count,
            "max_storage_time": partial(self._limit, column),
            "changeover": partial(self._changeover, column),
            "setup": partial(self._span, column, self._table.unit(column)),
            "last_family": parse_name,
            "release_time": partial(self._moment, column),
            "available_time": partial(self._moment, column),
            "due_time": partial(self._due, column),
        }
        parse = parsers[field]
        values = self._table.read(column, lambda cell: None if is_blank(cell) else parse(cell))
        if field == "due_time" and {value for value in values if value and value < 0} == {-1}:
            self._table.place(column=column).note(
                "-1 was read as overdue by 1; for no due time, leave the cell empty"
            )
        if field in _MOMENTS:
            self._refuse_serial_dates(column, values)
            self._refuse_packed_dates(column, values)
        if field == "batches" and any(is_dash(row.cell(column)) for row in self._table.rows):
            self._table.place(column=column).note("a dash was read as 1 batch; for none, write 0")
        return values

    def spans(self, column: int) -> list[float | None]:
        return self._table.read(column, partial(self._span, column, self._table.unit(column)))

    def durations(self, column: int) -> list[float | Skip | None]:
        span = partial(self._span, column, self._table.unit(column))

        def parse(cell: Cell) -> float | Skip:
            if is_nothing(cell):
                raise ValueError('is not a number; write "-" if the product skips the stage')
            return SKIP if is_skip(cell) else span(cell)

        return self._table.read(column, parse)

    def date(self, cell: Cell) -> datetime | None:
        if isinstance(cell, str):
            return parse_date(tidy(cell), lambda: self._dates)
        return cell if isinstance(cell, datetime) else None

    def time_after_start(self, column: int, cell: Cell) -> float:
        return self._span(column, self._table.unit(column), cell)

    def refuse_serial_dates(self, column: int) -> None:
        """The same as for due times, in a column that may hold other things than times."""
        texts = [number_text(cell_text(row.cell(column))).replace(",", ".") for row in self._table.rows]
        self._refuse_serial_dates(
            column, [float(t) if re.fullmatch(r"\d+\.?\d*", t) else None for t in texts]
        )

    def _changeover(self, column: int, cell: Cell) -> float:
        if isinstance(cell, str) and cell.casefold() in _FORBIDDEN:
            raise ValueError(f"is not a time: {lacking.FORBIDDEN}")
        return self._span(column, self._table.unit(column), cell)

    def _refuse_serial_dates(self, column: int, times: list[float | None]) -> None:
        """A date that has lost its format is a count of days such as 46391.25, which passes for a time."""
        table, start = self._table, self._conventions.start
        if start:
            day = (start.replace(tzinfo=None) - EPOCH).days
            first, last = day - 366, day + 731
        elif "date" in squashed(table.headings[column]):
            first, last = (datetime(2020, 1, 1) - EPOCH).days, (datetime(2060, 1, 1) - EPOCH).days
        else:
            return
        given = [(row, time) for row, time in zip(table.rows, times, strict=True) if time]
        if table.unit(column) or not given or not all(first <= time <= last for _, time in given):
            return
        row, time = given[0]
        if is_number(text := number_text(cell_text(row.cell(column)))):
            raise table.place(row, column).error(
                f"{text} may be the date {EPOCH + timedelta(days=time):%Y-%m-%d} without its format; "
                'format the column as dates, or put the unit in its heading, as in "due (min)"'
            )

    def _refuse_packed_dates(self, column: int, times: list[float | None]) -> None:
        """Order systems export dates as 20270105, which passes for a time that is never reached."""
        table = self._table
        given = [row for row, time in zip(table.rows, times, strict=True) if time]
        dates = [_PACKED_DATE.fullmatch(cell_text(row.cell(column))) for row in given]
        if dates and all(dates) and (first := dates[0]) and not table.unit(column):
            raise table.place(given[0], column).error(
                f"{first[0]} may be a date; write it as {'-'.join(first.groups())}, "
                'or put the unit in its heading, as in "due (min)"'
            )

    def _texts(self) -> Iterator[str]:
        cells = (row.cell(column) for row in self._table.rows for column in self._numeric)
        return (cell for cell in cells if isinstance(cell, str))

    def _amounts(self) -> Iterator[str]:
        return (_split_unit(text)[0] for text in self._texts())

    @cached_property
    def _dates(self) -> list[str]:
        """One date of each day, which is enough to tell the order of day and month."""
        return list({tidy(text).partition(" ")[0] for text in self._texts() if re.search(r"\d[-/]\d", text)})

    def _number(self, cell: Cell) -> float:
        if not isinstance(cell, float | str):
            raise ValueError("is a date or a time, not a number")
        return _in_range(cell if isinstance(cell, float) else self._numbers.parse(number_text(cell)))

    def _count(self, cell: Cell) -> int:
        number = self._number(cell)
        if not number.is_integer():
            raise ValueError("is not a whole number")
        return int(number)

    def _span(self, column: int, unit: str | None, cell: Cell) -> float:
        if isinstance(cell, datetime):
            raise ValueError(
                "is a date, not a length of time; the spreadsheet may have changed what was typed"
            )
        if (seconds := _seconds(cell)) is not None:
            return self._converted(seconds, "s")
        if isinstance(cell, str):
            text, own_unit = _split_unit(number_text(cell))
            amount, unit = _in_range(self._numbers.parse(text)), own_unit or unit
        else:
            amount = self._number(cell)
        if unit:
            return self._converted(amount, unit)
        if amount and not self._conventions.plain:
            row = next((row for row in self._table.rows if row.cell(column) == cell), None)
            self._conventions.plain = self._table.place(row, column)
        return amount

    def _converted(self, amount: float, unit: str) -> float:
        conventions = self._conventions
        conventions.unit = conventions.unit or "min"
        source, target = unit_seconds(unit), unit_seconds(conventions.unit)
        if source is None or target is None:
            raise ValueError(f'cannot be put in the time unit "{conventions.unit}"; use s, min, h or d')
        return _in_range(in_other_unit(amount, source, target))

    def _limit(self, column: int, cell: Cell) -> float:
        if isinstance(cell, str) and cell.casefold() in _NO_LIMIT:
            return MAX_TIME
        return self._span(column, self._table.unit(column), cell)

    def _moment(self, column: int, cell: Cell) -> float:
        # Nothing happens before the start, so an earlier time counts as 0.
        return max(0.0, self._since_start(column, cell))

    def _due(self, column: int, cell: Cell) -> float:
        if (overdue := _without_minus(cell)) is not None:
            return 0.0 - self._span(column, self._table.unit(column), overdue)
        due = self._since_start(column, cell)
        if due < 0:
            self._table.place(column=column).note("has due times before --start, which are overdue already")
        if ":" not in cell_text(cell) and self.date(cell):
            self._table.place(column=column).note("a date without a time is due at 00:00, as that day begins")
        return due

    def _since_start(self, column: int, cell: Cell) -> float:
        conventions = self._conventions
        start = conventions.start
        if date := self.date(cell):
            if start is None:
                raise ValueError(
                    'is a date, so give the time 0 of the plan, as in --start "2027-01-04 06:00"'
                )
            conventions.unit = conventions.unit or "min"
            if unit_seconds(conventions.unit) is None:
                raise ValueError("is a date, which needs a time unit of s, min, h or d")
            if date.tzinfo is None and (fault := clock_change_fault(date.replace(tzinfo=start.tzinfo))):
                self._table.place(column=column).note(f"{date:%Y-%m-%d %H:%M} {fault}")
            return min(Clock.of(start, conventions.unit).time(date), MAX_TIME)
        seconds = None if isinstance(cell, timedelta) else _seconds(cell)
        if start and start.time() != time() and seconds is not None and seconds < 86_400:
            raise ValueError("may be a time of day or a time after --start; add its date, or write a number")
        return self._span(column, self._table.unit(column), cell)


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and (cell.casefold() in _BLANKS or is_dash(cell))


def is_skip(cell: Cell) -> bool:
    return isinstance(cell, str) and (cell.casefold() in _SKIPS or is_dash(cell))


def is_nothing(cell: Cell) -> bool:
    """Whether it is a mark that may mean a skip, but is not clear enough to be read as one."""
    return isinstance(cell, str) and cell.casefold() in ("x", "×", "none", "no", "nil", "/", ".")


def _without_minus(cell: Cell) -> Cell:
    """How far below zero a cell is, or None if it is not."""
    if isinstance(cell, str):
        text = number_text(cell)
        return text[1:].lstrip() if len(text) > 1 and is_dash(text[0]) else None
    if isinstance(cell, timedelta):
        return -cell if cell < timedelta() else None
    return -cell if isinstance(cell, float) and cell < 0 else None


def _seconds(cell: Cell) -> float | None:
    """The length of a cell that is formatted or typed as h:mm, or as "1h 30min"."""
    if isinstance(cell, str):
        match = _H_MM.fullmatch(number_text(cell)) if ":" in cell or not cell.isascii() else None
        if not (match := match or _HOURS_AND_MINUTES.fullmatch(cell)):
            return None
        return int(match[1]) * 3_600 + int(match[2]) * 60 + float((match[3] or "0").replace(",", "."))
    if isinstance(cell, time):
        return cell.hour * 3_600 + cell.minute * 60 + cell.second + cell.microsecond / 1e6
    return cell.total_seconds() if isinstance(cell, timedelta) else None


def _in_range(number: float) -> float:
    if not 0 <= number <= MAX_TIME:
        raise ValueError("is negative" if number < 0 else "is too large: the limit is 1e12")
    return number


def _policy(cell: Cell) -> int:
    policy = _POLICIES.get(squashed(cell_text(cell)).removeprefix("storagepolicy"))
    if policy is None:
        tanks = f"{lacking.TANKS}; " if re.match(r"\d", cell_text(cell)) else ""
        raise ValueError(
            f"is not single-tank, unlimited or in-unit: {tanks}a limit of time goes under max_storage_time"
        )
    return policy
