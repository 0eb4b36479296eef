"""The tables that a `Plant` takes. Units are numbered through the whole plant, stage by stage."""

import math
from typing import NamedTuple

from numpy.typing import ArrayLike


class Changeovers(NamedTuple):
    """Cleaning times, as four equally long columns. Unlisted pairs of families take 0."""

    stage: ArrayLike
    from_family: ArrayLike
    to_family: ArrayLike
    duration: ArrayLike


class UnitChangeovers(NamedTuple):
    """Cleaning times of single units. A unit's row for a pair of families wins over its stage's."""

    unit: ArrayLike
    from_family: ArrayLike
    to_family: ArrayLike
    duration: ArrayLike


class UnitOptions(NamedTuple):
    """The units that operations may use. An operation with no row may use any unit of its stage.

    `duration` has a triangle or a crisp time for each row. None, or NaN in a row, is the operation's own.
    """

    product: ArrayLike
    unit: ArrayLike
    duration: ArrayLike | None = None


class Calendar(NamedTuple):
    """When some units are closed, as (start, end) pairs in any order, and up to when that is known."""

    closed: ArrayLike
    units: ArrayLike
    known_until: float = math.inf


class Actuals(NamedTuple):
    """The operations that have begun. The `end` of one that is still running is NaN."""

    product: ArrayLike
    unit: ArrayLike
    start: ArrayLike
    end: ArrayLike


class Cleanings(NamedTuple):
    """Since `start`, each of these units is being cleaned, or is clean, for `family`."""

    unit: ArrayLike
    family: ArrayLike
    start: ArrayLike
