"""Shifts, holidays and downtime as a problem's calendars of closed windows."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

from tankline.v1.problem_pb2 import Problem
from tankline_client._common.clock import Clock, ClockError, is_skipped
from tankline_client._common.plant import merged, stages_and_units
from tankline_client._common.wording import quoted
from tankline_client._planning.hours import DAY, Span, parse_hours

MAX_CALENDARS = 100
MAX_WINDOWS = 100_000
# Shifts are written out for a year beyond what the work should need, and for ten years at most.
_SPARE_DAYS = 366
_MOST_DAYS = 3_660
# Left for units that go down later.
_SPARE_WINDOWS = 1_000

_Window = tuple[float, float]


@dataclass(frozen=True, kw_only=True)
class WorkingHours:
    """When units may work, by the plant's local clock.

    Attributes:
        shifts: Weekly hours, such as "Mon-Fri 06:00-22:00". Those across midnight belong to the day on
            which they begin. With none, the units are open at all hours.
        breaks: Weekly hours in which they are closed all the same, such as "12:00-12:30".
        holidays: Each closes its day from midnight to midnight, and the shifts that begin on it.
        downtime: From and to, as clock times or as times of the problem.
    """

    shifts: Sequence[str] = ()
    breaks: Sequence[str] = ()
    holidays: Sequence[date] = ()
    downtime: Sequence[tuple[datetime | float, datetime | float]] = ()


def add_calendars(
    problem: Problem,
    calendars: Mapping[str, WorkingHours],
    *,
    start: datetime | None = None,
    until: datetime | None = None,
) -> None:
    """Give `problem` a calendar for each name, which its stages and units can then list.

    `start` is the problem's time 0. With a `ZoneInfo` as its zone, shifts follow summer time. They are
    written out up to `until`, or else for a year more than the products should need, as far as the limit
    on windows allows; `known_until` says how far. A calendar of the same name is replaced.

    Raises ValueError, and changes nothing, if hours cannot be read or a limit is passed.
    """
    others = [calendar for calendar in problem.calendars if calendar.name not in calendars]
    if (count := len(others) + len(calendars)) > MAX_CALENDARS:
        raise ClockError(f"there are {count:,} calendars; the limit is {MAX_CALENDARS}")
    weeks = {name: _Week(name, hours) for name, hours in calendars.items()}
    clock = Clock.of(start, problem.time_unit) if start else None
    single = {name: merged(_single_windows(name, hours, clock)) for name, hours in calendars.items()}
    room = MAX_WINDOWS - sum(len(each.closed) for each in others) - sum(map(len, single.values()))
    if room < 0:
        raise ClockError(f"the calendars have {MAX_WINDOWS - room:,} windows; the limit is {MAX_WINDOWS:,}")

    weekly: dict[str, list[_Window]] = {}
    horizon = 0.0
    if repeating := {name: week for name, week in weeks.items() if week.shifts or week.breaks}:
        if clock is None:
            raise ClockError('shifts need the time 0 of the plan, as in --start "2027-01-04 06:00"')
        horizon = _horizon(problem, list(repeating.values()), clock, until, room)
        weekly = {name: week.closed(clock, horizon) for name, week in repeating.items()}

    for index in reversed(range(len(problem.calendars))):
        if problem.calendars[index].name in calendars:
            del problem.calendars[index]
    for name in calendars:
        calendar = problem.calendars.add(name=name, known_until=horizon if name in weekly else None)
        for closes, opens in merged([*single[name], *weekly.get(name, ())]):
            calendar.closed.add(start=closes, end=opens)


class _Week:
    def __init__(self, name: str, hours: WorkingHours) -> None:
        spans = _spans(name, hours.shifts)
        self.shifts = sorted({span for span in spans if not span.is_break})
        breaks = {span for span in spans if span.is_break} | set(_spans(name, hours.breaks))
        self.breaks = sorted({placed for span in breaks for placed in self._in_its_shift(span)})
        self._holidays = set(map(_day, hours.holidays))

    @property
    def open_share(self) -> float:
        """Roughly, the part of a week that is open."""
        spans = merged((s.weekday * DAY + s.begins, s.weekday * DAY + s.ends) for s in self.shifts)
        return min(1.0, sum(ends - begins for begins, ends in spans) / (7 * DAY)) or 1.0

    def closed(self, clock: Clock, horizon: float) -> list[_Window]:
        # A shift that is under way at the start may have begun a week before.
        first, last = clock.start.date().toordinal() - 8, clock.moment(horizon).date().toordinal()
        days = [date.fromordinal(number) for number in range(max(1, first), last + 1)]
        worked = [day for day in days if day not in self._holidays]
        closed = list(_on_days(self.breaks, days, clock))
        if self.shifts:
            shifts = [day for shift in self.shifts for day in _day_by_day(shift)]
            edges = [0.0, *(edge for shift in merged(_on_days(shifts, worked, clock)) for edge in shift)]
            closed += zip(edges[::2], [*edges[1::2], horizon], strict=True)
        return merged((closes, min(opens, horizon)) for closes, opens in closed)

    def _in_its_shift(self, pause: Span) -> list[Span]:
        """A break at 02:00 in Friday's night shift is on Saturday."""
        next_day = pause._replace(begins=pause.begins + DAY, ends=pause.ends + DAY)
        shifts = [s for s in self.shifts if s.weekday == pause.weekday and s.ends - s.begins <= DAY]
        within = [
            p for p in (pause, next_day) if any(s.begins < p.ends and p.begins < s.ends for s in shifts)
        ]
        return within or [pause]


def _spans(name: str, texts: Sequence[str]) -> list[Span]:
    spans = []
    for text in [texts] if isinstance(texts, str) else texts:
        try:
            spans += parse_hours(text)
        except ValueError as error:
            raise ClockError(f"calendar {quoted(name)}: {quoted(text)} {error}") from None
    return spans


def _day_by_day(shift: Span) -> Iterator[Span]:
    """A span of several days as a shift for each, so that a holiday takes one of them and not all."""
    for day, begins in enumerate(range(shift.begins, shift.ends, DAY)):
        yield Span((shift.weekday + day) % 7, shift.begins, shift.begins + min(DAY, shift.ends - begins))


def _day(holiday: date) -> date:
    return holiday.date() if isinstance(holiday, datetime) else holiday


def _on_days(spans: Sequence[Span], days: Iterable[date], clock: Clock) -> Iterator[_Window]:
    by_weekday = [[span for span in spans if span.weekday == weekday] for weekday in range(7)]
    for day in days:
        for span in by_weekday[day.weekday()]:
            yield _local(clock, day, span.begins), _local(clock, day, span.ends)


def _local(clock: Clock, day: date, minutes: int) -> float:
    """The first time at which the local clock shows these minutes after midnight, or has jumped them."""
    try:
        moment = datetime.combine(day, time(), clock.start.tzinfo) + timedelta(minutes=minutes)
        while is_skipped(moment):
            moment += timedelta(minutes=1)
    except OverflowError:
        raise ClockError("the calendar runs past the year 9999") from None
    return clock.time(moment)


def _single_windows(name: str, hours: WorkingHours, clock: Clock | None) -> Iterator[_Window]:
    def needed() -> Clock:
        if clock is None:
            raise ClockError('dates need the time 0 of the plan, as in --start "2027-01-04 06:00"')
        return clock

    for holiday in map(_day, hours.holidays):
        yield _local(needed(), holiday, 0), _local(needed(), holiday, DAY)
    for window in hours.downtime:
        closes, opens = (needed().time(edge) if isinstance(edge, datetime) else edge for edge in window)
        if not closes < opens:
            raise ClockError(
                f"calendar {quoted(name)}: the downtime from {window[0]} to {window[1]} does not end after "
                "it begins"
            )
        yield closes, opens


def _horizon(problem: Problem, weeks: list[_Week], clock: Clock, until: datetime | None, room: int) -> float:
    day = 86_400 / clock.seconds
    # Each shift and each break adds at most one window, and so does each end of the horizon.
    each_week = sum(len(week.shifts) + len(week.breaks) for week in weeks)
    most_days = 7 * ((room - min(_SPARE_WINDOWS, room // 2)) // each_week - 2)
    if most_days < 1:
        raise ClockError(f"the shifts and breaks need more than the limit of {MAX_WINDOWS:,} windows")
    if until is None:
        needed = _last_arrival(problem) + _total_work(problem) / min(week.open_share for week in weeks)
        return day * math.ceil(min(_MOST_DAYS, most_days, needed / day + _SPARE_DAYS))
    if not 0 < (horizon := clock.time(until)) <= most_days * day:
        raise ClockError(
            f"`until` must be after `start`, and for these shifts within {most_days:,} days of it"
        )
    return horizon


def _last_arrival(problem: Problem) -> float:
    available = (each.available_time for each in stages_and_units(problem))
    return max(problem.now, *available, *(product.release_time for product in problem.products), 0.0)


def _total_work(problem: Problem) -> float:
    """How long the plant would take with one operation at a time."""
    operations = (operation for product in problem.products for operation in product.operations)
    return sum(
        max([each.duration.high, *(option.duration.high for option in each.units)]) for each in operations
    )
