"""Dates and times of day as people write them."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import datetime

# Day 0 of a spreadsheet's calendar.
EPOCH = datetime(1899, 12, 30)
_MONTHS = "january february march april may june july august september october november december"
_TIME = r"(?:,?[ T]+(\d{1,2}):(\d\d)(?::(\d\d))?(?: ?([ap])\.?m\.?)?)?"
_NUMERIC = re.compile(r"(\d{1,4})([-/.年]) ?(\d{1,2})[-/.月] ?(\d{1,4})日?" + _TIME, re.IGNORECASE)
_DAY_FIRST = re.compile(r"(\d{1,2})\.?[ -]([a-z]{3,9})\.?[ -](\d{4}|\d\d)" + _TIME, re.IGNORECASE)
_MONTH_FIRST = re.compile(r"([a-z]{3,9})\.? (\d{1,2}),? (\d{4})" + _TIME, re.IGNORECASE)


def parse_date(text: str, neighbours: Callable[[], Iterable[str]] = tuple) -> datetime | None:
    """The date, or None if the text is not one. Its neighbours may tell which of 3/4 is the month."""
    if re.match(r"\d{4}-\d\d-\d\d", text):
        with suppress(ValueError):
            return datetime.fromisoformat(text)
    if match := _NUMERIC.fullmatch(text):
        return _date(*_ordered(match, neighbours), match)
    if (match := _DAY_FIRST.fullmatch(text)) and (month := _month(match[2])):
        return _date(int(match[3]), month, int(match[1]), match)
    if (match := _MONTH_FIRST.fullmatch(text)) and (month := _month(match[1])):
        return _date(int(match[3]), month, int(match[2]), match)
    return None


def _ordered(match: re.Match[str], neighbours: Callable[[], Iterable[str]]) -> tuple[int, int, int]:
    first, second, third = int(match[1]), int(match[3]), int(match[4])
    if len(match[1]) == 4:
        return first, second, third
    # Nobody who writes dates with dots puts the month first.
    if match[2] == "." or first == second:
        return third, second, first
    evidence = _day_is_first([match.string]) or _day_is_first(neighbours())
    if len(evidence) != 1:
        raise ValueError("is ambiguous, as either number may be the month; write it like 2027-01-04 06:00")
    return (third, second, first) if True in evidence else (third, first, second)


def _day_is_first(texts: Iterable[str]) -> set[bool]:
    matches = [match for match in map(_NUMERIC.fullmatch, texts) if match and len(match[1]) < 4]
    return {int(match[1]) > 12 for match in matches if max(int(match[1]), int(match[3])) > 12}


def _month(word: str) -> int | None:
    return next((n for n, name in enumerate(_MONTHS.split(), 1) if name.startswith(word.lower())), None)


def _date(year: int, month: int, day: int, match: re.Match[str]) -> datetime:
    *_, hours, minutes, seconds, half = match.groups()
    hour = int(hours or 0)
    if half and hour <= 12:
        hour = hour % 12 + (12 if half.lower() == "p" else 0)
    try:
        return datetime(year + 2000 * (year < 100), month, day, hour, int(minutes or 0), int(seconds or 0))
    except ValueError:
        raise ValueError("is not a date on the calendar") from None
