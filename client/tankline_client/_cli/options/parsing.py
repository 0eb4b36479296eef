"""Options' values that typer does not parse itself."""

import math
from datetime import datetime
from enum import StrEnum
from typing import Any, NoReturn

import typer

from tankline_client._common.limits import MAX_TIME
from tankline_client._common.wording import quoted
from tankline_client._files.cells.dates import parse_date

_MAX_UINT32 = 2**32 - 1


def refuse(option: str, cause: str) -> NoReturn:
    raise typer.BadParameter(cause, param_hint=option)


def amount(text: str) -> float:
    """A time or a weight. typer's own float would let `nan` through."""
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not 0 <= number <= MAX_TIME:
        raise typer.BadParameter(f"{quoted(str(text))} is not a number from 0 to 1e12")
    return number


def positive(text: str) -> float:
    if not (number := amount(text)):
        raise typer.BadParameter("it must be above 0")
    return number


def whole(text: str, least: int = 0) -> int:
    try:
        number = int(text)
    except ValueError:
        number = -1
    if not least <= number <= _MAX_UINT32:
        raise typer.BadParameter(f"{quoted(str(text))} is not a whole number from {least} to {_MAX_UINT32}")
    return number


def count(text: str) -> int:
    return whole(text, least=1)


def limit(text: str) -> float:
    return MAX_TIME if str(text).strip().casefold() in ("unlimited", "inf") else amount(text)


def moment(text: str) -> datetime:
    try:
        parsed = parse_date(" ".join(text.split()))
    except ValueError as error:
        raise typer.BadParameter(f"{quoted(text)} {error}") from None
    if parsed is None:
        raise typer.BadParameter(f'{quoted(text)} is not a date and time like "2027-01-04 06:00"')
    return parsed


def proto_name(prefix: str, choice: StrEnum | None) -> Any:
    """The name of the enum value for a choice, which a message takes in place of its number."""
    return None if choice is None else f"{prefix}_{choice.name}"
