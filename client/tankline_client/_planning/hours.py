"""Weekly hours as they are written on paper, such as "Mon-Fri 06:00-22:00"."""

import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

DAY = 24 * 60

_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_EVERY_DAY = list(range(7))
_GROUPS = {"daily": _EVERY_DAY, "weekdays": _EVERY_DAY[:5], "weekends": [5, 6], "weekend": [5, 6]}
_TIME = r"\d{1,2}(?:[:.h]?\d\d)?(?::00)?(?: ?[ap]m)?"
_NAME = r"[a-z]+\.?"
_PART = re.compile(
    rf"(?P<first_day>{_NAME}) ?(?P<opens>{_TIME})-(?P<last_day>{_NAME}) ?(?P<closes>{_TIME})"
    rf"|(?P<begins>{_TIME})-(?P<ends>{_TIME})"
    rf"|(?P<word>{_NAME})(?:-(?P<to_word>{_NAME}))?"
    r"|(?P<other>[^\s,;:/&+()]+)"
)
_CLOCK = re.compile(r"(\d{1,2}?)(?:[:.h]?(\d\d))?(?::00)?(?: ?([ap])m)?")
_EXAMPLE = 'write hours like "Mon-Fri 06:00-22:00"'


class Span(NamedTuple):
    """Minutes on the local clock from the midnight that begins `weekday`, of which Monday is 0."""

    weekday: int
    begins: int
    ends: int
    is_break: bool = False


def parse_hours(text: str) -> list[Span]:
    """The spans of a week. Hours without days are daily, and days without hours are whole.

    Raises ValueError with a cause that reads on from the text.
    """
    spans: list[Span] = []
    days: list[int] = []
    has_hours = is_break = False
    # By their text, the breaks that are not the first after the word, and so may be meant as shifts.
    further: dict[str, list[Span]] = {}
    follows_a_break = False
    for part in _PART.finditer(_plain(text)):
        if part["other"]:
            raise ValueError(f'has "{part[0]}", which is no day and no span of hours; {_EXAMPLE}')
        if part["word"] in ("break", "breaks"):
            if days and not has_hours:
                spans += [Span(day, 0, DAY) for day in days]
            has_hours = is_break = True
        elif part["word"]:
            if has_hours:
                # Days right after the word "break" are the break's own.
                is_break = is_break and not (spans and spans[-1].is_break)
                days, has_hours = [], False
            days += _days(part["word"], part["to_word"])
        elif part["first_day"]:
            if days and not has_hours:
                raise ValueError(f"has days without hours before a span of several days; {_EXAMPLE}")
            spans.append(_over_days(part)._replace(is_break=is_break))
            days, has_hours = [], True
        else:
            begins, ends = _within_a_day(part["begins"], part["ends"])
            own = [Span(day, begins, ends, is_break) for day in days or _EVERY_DAY]
            if follows_a_break:
                further[part[0]] = own
            spans += own
            has_hours = True
        follows_a_break = is_break and not part["word"]
    _check_breaks(further, [span for span in spans if not span.is_break])
    if days and not has_hours:
        if spans:
            raise ValueError(f"ends with days that have no hours; put days first, or {_EXAMPLE}")
        spans = [Span(day, 0, DAY, is_break) for day in days]
    if not spans or (is_break and not spans[-1].is_break):
        raise ValueError(f"lacks its hours; {_EXAMPLE}")
    return spans


def _check_breaks(breaks: dict[str, list[Span]], shifts: list[Span]) -> None:
    """In "6-14, break 10:00-10:30, 14-22" the last hours are no second break."""

    def lies_in(pause: Span, shift: Span) -> bool:
        # A break after midnight is listed under the day on which its shift begins.
        later = (pause.weekday - shift.weekday) % 7 * DAY
        return any(
            shift.begins <= pause.begins + d and pause.ends + d <= shift.ends for d in (later, later + DAY)
        )

    for text, pauses in breaks.items():
        if shifts and not any(lies_in(pause, shift) for pause in pauses for shift in shifts):
            raise ValueError(
                f'has "{text}" among its breaks, but in none of its shifts; '
                "if it is a shift, put its days before it"
            )


def _plain(text: str) -> str:
    text = " ".join(unicodedata.normalize("NFKC", text).casefold().split())
    text = re.sub(r"(?<=[\d ])([ap])\.m\.?", r"\1m", text)
    text = re.sub(r" ?[-‐-―−~] ?| (?:to|until|till|through) ", "-", text)
    return re.sub(r"\b(and|from)\b", " ", text).replace("every day", "daily").replace("24/7", "daily 0-24")


def _weekday(word: str) -> int:
    word = word.rstrip(".")
    for day, name in enumerate(_NAMES):
        if len(word) > 1 and f"{name}s".startswith(word):
            return day
    raise ValueError(f'has "{word}", which is no day of the week; {_EXAMPLE}')


def _days(first: str, last: str | None) -> Iterator[int]:
    if last is None and first in _GROUPS:
        yield from _GROUPS[first]
        return
    begin, end = _weekday(first), _weekday(last or first)
    yield from ((begin + step) % 7 for step in range((end - begin) % 7 + 1))


def _minutes(text: str) -> int:
    match = _CLOCK.fullmatch(text)
    hour, minute, half = (int(match[1]), int(match[2] or 0), match[3]) if match else (99, 0, None)
    if minute > 59 or hour * 60 + minute > DAY or (half and not 1 <= hour <= 12):
        raise ValueError(f'has "{text}", which is no time of day')
    return (hour % 12 + 12 * (half == "p") if half else hour) * 60 + minute


def _within_a_day(first: str, last: str) -> tuple[int, int]:
    begins, ends = _minutes(first) % DAY, _minutes(last)
    halves = [time.endswith("m") for time in (first, last)]
    # "9-5" is a day's work to some, and twenty hours to the 24-hour clock.
    may_be_afternoon = not any(halves) and 0 < ends <= begins < 13 * 60 and not last.startswith("0")
    if may_be_afternoon or halves[0] != halves[1]:
        raise ValueError(
            f'has "{first}-{last}", which is ambiguous; use the 24-hour clock, as in 09:00-17:00'
        )
    return begins, ends if ends > begins else ends + DAY


def _over_days(part: re.Match[str]) -> Span:
    """A span such as "Mon 06:00-Sat 06:00"."""
    first, last = _weekday(part["first_day"]), _weekday(part["last_day"])
    begins, ends = _minutes(part["opens"]), _minutes(part["closes"]) + (last - first) % 7 * DAY
    return Span(first, begins, ends if ends > begins else ends + 7 * DAY)
