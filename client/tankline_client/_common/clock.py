"""A problem's times, which are plain numbers in its unit, as times on a calendar."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from tankline_client._common.errors import TanklineError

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
                raise ValueError("has a time zone, so --start needs one too, as in 2027-01-04T06:00+01:00")
            return (moment - self.start).total_seconds() / self.seconds
        moment = moment.replace(tzinfo=moment.tzinfo or self.start.tzinfo)
        return (moment.timestamp() - self.start.timestamp()) / self.seconds

    def text(self, time: float) -> str:
        """The clock time for a reader, to the minute unless the unit is finer."""
        if self.seconds == 1:
            return f"{self.moment(time):%Y-%m-%d %H:%M:%S}"
        return f"{self.moment(time + 30 / self.seconds):%Y-%m-%d %H:%M}"
