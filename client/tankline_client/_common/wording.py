"""Names and figures as people read them, in a terminal, a spreadsheet or a page."""

import math
import re
from collections.abc import Sequence

from tankline.v1.problem_pb2 import Problem
from tankline.v1.search_pb2 import Progress
from tankline_client._common.limits import MAX_TIME
from tankline_client._common.origin import origin_of

# Controls, separators of lines, overrides of text direction, and what XML or UTF-8 cannot hold.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """Spell out the characters that a terminal would obey or a workbook refuse."""
    return _UNPRINTABLE.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def quoted(text: str) -> str:
    return f'"{printable(text if len(text) <= 60 else text[:59] + "…")}"'


def listed(items: Sequence[str], most: int = 8) -> str:
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(items[:most]) + more


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def figure(value: float) -> str:
    """Two decimals at most, unless the value needs more to show four digits."""
    if not value or not math.isfinite(value):
        return f"{abs(value):g}"
    decimals = max(2, 3 - math.floor(math.log10(abs(value))))
    return f"{value:.{decimals}f}".rstrip("0").rstrip(".")


def chance(share: float) -> str:
    """A percentage that is 0% or 100% only when it is exactly that."""
    if 0 < share < 0.001:
        return "<0.1%"
    if 0.999 < share < 1:
        return ">99.9%"
    return f"{share:.1%}".replace(".0%", "%")


def gap(problem: Problem, progress: Progress) -> float | None:
    """The most that any schedule can gain on the best, as a share of its objective above the origin.

    None where the server gave no bound.
    """
    if not progress.lower_bound:
        return None
    span = progress.best_objective - origin_of(problem)
    return min(1.0, max(0.0, progress.best_objective - progress.lower_bound) / span) if span > 0 else 0.0


def amount(time: float, unit: str) -> str:
    return f"{figure(time)} {printable(unit)}".rstrip()


def storage_limit(time: float, unit: str = "") -> str:
    return "unlimited" if time >= MAX_TIME else amount(time, unit)
