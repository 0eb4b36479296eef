"""A problem's times, which are plain numbers in its unit, as times on a calendar."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from difflib import get_close_matches
from zoneinfo import ZoneInfo, available_timezones

from tankline_client._common.errors import TanklineError
from tankline_client._common.wording import amount, quoted

_UNITS = {
    "s": (1, "s sec secs second seconds"),
    "min": (60, "min mins minute minutes"),
    "h": (3_600, "h hr hrs hour hours"),
    "d": (86_400, "d day days"),
}
_SYMBOLS = {word: symbol for symbol, (_, words) in _UNITS.items() for word in words.split()}


class ClockError(TanklineError, ValueError):
    """A problem's times cannot be put on a calendar."""


def unit_symbol(unit: str) -> str | None:
    """s, min, h or d for any spelling of them."""
    return _SYMBOLS.get(unit.strip().rstrip(".").casefold())


def unit_seconds(unit: str) -> int | None:
    symbol = unit_symbol(unit)
    return _UNITS[symbol][0] if symbol else None


def time_zone(name: str) -> ZoneInfo:
    """The zone of a name such as Europe/Berlin, in any letter case."""
    # Looking it up here keeps the name from being used as a path, and makes case count alike on all systems.
    zones = {zone.casefold(): zone for zone in available_timezones()}
    key = "_".join(name.split()).casefold()
    if key in zones:
        return ZoneInfo(zones[key])
    cities = {known.rpartition("/")[2]: zone for known, zone in sorted(zones.items(), reverse=True)}
    near = [cities[city] for city in get_close_matches(key.rpartition("/")[2], cities, 1, 0.8)]
    advice = f"did you mean {near[0]}?" if near else "give a name like Europe/Berlin or America/Chicago"
    raise ClockError(f"{quoted(name)} is not a time zone; {advice}")


def in_zone(start: datetime, zone: str) -> datetime:
    """`start` on the clock of a zone. Without an offset of its own, it is a time on that clock."""
    if start.tzinfo is not None:
        return start.astimezone(time_zone(zone))
    start = start.replace(tzinfo=time_zone(zone))
    if fault := clock_change_fault(start):
        raise ClockError(f"the start {start:%Y-%m-%d %H:%M} {fault}")
    return start


def is_skipped(moment: datetime) -> bool:
    """Whether the clocks jump over this time as summer time begins."""
    return _clock_change(moment) > timedelta()


def is_repeated(moment: datetime) -> bool:
    """Whether the clocks show this time twice as summer time ends."""
    return _clock_change(moment) < timedelta()


def clock_change_fault(moment: datetime) -> str | None:
    """Why this time on a zone's clock is not one moment, if it is not."""
    if is_repeated(moment):
        first, second = (moment.replace(fold=fold).isoformat(timespec="minutes") for fold in (0, 1))
        return f"comes twice, as the clocks go back that night; write {first} or {second}"
    return "does not exist, as the clocks go forward that night" if is_skipped(moment) else None


def _clock_change(moment: datetime) -> timedelta:
    before, after = (moment.replace(fold=fold).utcoffset() or timedelta() for fold in (0, 1))
    return after - before


@dataclass(frozen=True)
class Clock:
    """Time 0 of a problem is `start`, and one of its units lasts `seconds`."""

    start: datetime
    seconds: int

    @classmethod
    def of(cls, start: datetime, unit: str) -> "Clock":
        seconds = unit_seconds(unit)
        if seconds is None:
            has = f'the time unit "{unit}"' if unit else "no time unit: give --time-unit"
            raise ClockError(f"clock times need a time unit of s, min, h or d, and the problem has {has}")
        return cls(start, seconds)

    def moment(self, time: float) -> datetime:
        """The clock time, to the second. With a time zone it follows changes of daylight saving."""
        try:
            elapsed = timedelta(seconds=round(time * self.seconds))
            if self.start.tzinfo is None:
                return self.start + elapsed
            return (self.start.astimezone(UTC) + elapsed).astimezone(self.start.tzinfo)
        except OverflowError:
            raise ClockError(f"the time {time:g} is past the year 9999; check the time unit") from None

    def time(self, moment: datetime) -> float:
        if self.start.tzinfo is None:
            if moment.tzinfo is not None:
                raise ClockError(
                    "has a time zone, so --start needs one too: give --time-zone, as in Europe/Berlin"
                )
            return (moment - self.start).total_seconds() / self.seconds
        moment = moment.replace(tzinfo=moment.tzinfo or self.start.tzinfo)
        return (moment.timestamp() - self.start.timestamp()) / self.seconds

    def text(self, time: float) -> str:
        """The clock time for a reader, to the minute unless the unit is finer."""
        moment = self.moment(time if self.seconds == 1 else time + 30 / self.seconds)
        text = f"{moment:%Y-%m-%d %H:%M:%S}" if self.seconds == 1 else f"{moment:%Y-%m-%d %H:%M}"
        return f"{text} {moment:%Z}" if is_repeated(moment) else text


def moment_text(time: float, unit: str, clock: Clock | None) -> str:
    """The clock time if there is one, else the number."""
    with suppress(ClockError):
        if clock:
            return clock.text(time)
    return amount(time, unit)


def in_other_unit(amount: float, source: float, target: float) -> float:
    """`source` and `target` are the seconds of the two time units."""
    # Twelve digits, so that 0.1 h is 6 min and not a hair more.
    return amount if source == target else float(f"{amount * source / target:.12g}")
