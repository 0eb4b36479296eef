"""The plant by unit, with the facts applied: what the engines and the timetables read."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from ..._native.jit import Floats, Order
from .calendars import ROUNDING, Closed
from .changeovers import UnitCleaning
from .checks import Flags
from .facts import Facts, Reports


@dataclass(frozen=True, kw_only=True, eq=False)
class Layout:
    """Units are numbered through the plant. Storage, its limits and due times are on the `Plant`."""

    # The units of stage j run from first_unit[j] up to first_unit[j + 1].
    first_unit: Order
    stage_of: Order
    # By product and stage.
    skip: Flags
    # By product and unit. What has begun is allowed on its unit alone, with the time that the facts give it.
    allowed: Flags
    durations: Floats
    # By product. `family` is as the caller numbered it, and `running` is the planned triangle of what runs.
    release_time: Floats
    family: Order
    running: Floats
    # By unit.
    available: Floats
    known_until: Floats
    closed: Closed
    cleaning: UnitCleaning
    reports: Reports
    now: float
    facts: Facts
    # What an overrun costs on top of its excess: the sum of every operation's greatest planned `high`.
    overrun_price: float
    # A line with no calendar, fact, `now` or last family. The `Plant`'s own attributes then say everything.
    is_plain_line: bool

    @property
    def units(self) -> int:
        return len(self.stage_of)

    @property
    def is_line(self) -> bool:
        """Whether all units must follow one order of the products."""
        return self.facts.in_line

    @functools.cached_property
    def ready(self) -> Floats:
        """By unit, the time before which nothing new starts, cleaning aside."""
        return np.maximum(self.available, self.now)

    @functools.cached_property
    def is_open(self) -> Flags:
        """By product and stage, the operations that have yet to begin."""
        return ~self.skip & (self.facts.unit < 0)

    @functools.cached_property
    def has_begun(self) -> Flags:
        """By product."""
        return np.asarray((self.facts.unit >= 0).any(axis=1))

    @functools.cached_property
    def last_stage(self) -> Order:
        """By product, the last stage that it visits."""
        return np.asarray(self.skip.shape[1] - 1 - self.skip[:, ::-1].argmin(axis=1), np.int32)

    @functools.cached_property
    def waiting(self) -> tuple[Order, Order, Order]:
        """The products that have begun and have more to begin, their last begun stage, and their next."""
        has_begun = self.facts.unit >= 0
        product = np.flatnonzero(self.has_begun & self.is_open.any(axis=1)).astype(np.int32)
        last = self.skip.shape[1] - 1 - has_begun[product, ::-1].argmax(axis=1)
        return product, last.astype(np.int32), self.is_open[product].argmax(axis=1).astype(np.int32)

    @functools.cached_property
    def last_begun(self) -> Order:
        """By unit, the last product that began on it, or -1."""
        product, stage = np.nonzero(self.facts.unit >= 0)
        unit, last = self.facts.unit[product, stage], np.full(self.units, -1, np.int32)
        is_last = self.facts.rank[product, stage] == np.bincount(unit)[unit] - 1
        last[unit[is_last]] = product[is_last]
        return last

    @functools.cached_property
    def first_start(self) -> Floats:
        """By product and unit, the earliest start if it is the next to begin there.

        It allows for the release, `now`, the unit's availability, and its cleaning as far as that was
        reported. The product must also wait until `last_begun` has left the unit, plus the changeover.
        """
        last, cleaning, reports = self.last_begun, self.cleaning, self.reports
        emptied = np.where(last >= 0, np.nan_to_num(self.facts.end[last, self.stage_of], nan=math.inf), 0.0)
        counts = (self.family[:, None] == reports.family) & (reports.start >= emptied * (1 - ROUNDING))
        since = np.maximum(np.where(counts, reports.start, self.now), self.available)
        made = np.where(last >= 0, cleaning.family[last], cleaning.last_family)
        by_family = cleaning.between(np.arange(self.units), made, np.arange(cleaning.families)[:, None])
        earliest = np.maximum(self.release_time, self.now)[:, None]
        return np.asarray(np.maximum(since + by_family[cleaning.family], earliest))
