"""A plant and its products, as arrays."""

import copy
import functools
import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._native.jit import Floats, Order
from .data.calendars import closed_times
from .data.changeovers import LineCleaning, checked_rows, unit_cleaning
from .data.checks import LARGEST, indices
from .data.checks import times as times
from .data.columns import Actuals, Calendar, Changeovers, Cleanings, UnitChangeovers, UnitOptions
from .data.facts import facts_of, reports_of
from .data.layout import Layout
from .data.openings import require_openings
from .data.routes import apply_facts, least_by_stage, operation_durations, routes_of, skipped
from .storage import Storage


class Plant:
    """Products that visit stages in one order, and take one unit of each stage that they do not skip.

    `durations` has the shape (products, stages, 3) for low, mode and high, or (products, stages) for
    crisp times. It may be NaN where a stage is skipped, or where every option has its own. Every other
    array may be anything that broadcasts to its shape: `max_storage_time` and `skip` to (products, stages),
    `storage`, `available_time` and `units` to the stages, `unit_available_time` and `last_family` to the
    units, and the rest to the products. An infinite storage limit or due time is none.

    `units` says how many each stage has. They are numbered through the plant, stage by stage. `family`
    numbers the products' families from 0; without it, each product is its own family. A `last_family`
    of -1 is none.

    The attributes `durations` and `available_time` are the least that any allowed unit of the stage offers.
    """

    def __init__(
        self,
        durations: ArrayLike,
        *,
        max_storage_time: ArrayLike = math.inf,
        storage: Storage | Sequence[Storage] | NDArray[np.integer] = Storage.SINGLE_TANK,
        release_time: ArrayLike = 0.0,
        available_time: ArrayLike = 0.0,
        due_time: ArrayLike = math.inf,
        priority: ArrayLike = 1.0,
        family: ArrayLike | None = None,
        changeovers: Changeovers | None = None,
        units: ArrayLike = 1,
        skip: ArrayLike = False,
        unit_options: UnitOptions | None = None,
        unit_available_time: ArrayLike = 0.0,
        last_family: ArrayLike = -1,
        unit_changeovers: UnitChangeovers | None = None,
        calendars: Sequence[Calendar] = (),
        now: float = 0.0,
        actuals: Actuals | None = None,
        cleanings: Cleanings | None = None,
    ) -> None:
        own = operation_durations(durations)
        self.products: int = own.shape[0]
        self.stages: int = own.shape[1]
        products, stages = (self.products,), (self.stages,)
        self.units = indices("units", units, stages, least=1)
        self.skip = skipped(skip, products + stages)
        first_unit = np.append(0, self.units.cumsum()).astype(np.int32)
        stage_of = np.repeat(np.arange(self.stages, dtype=np.int32), self.units)
        routes = routes_of(own, self.skip, unit_options or UnitOptions((), ()), stage_of)
        self.durations = least_by_stage(routes.durations, routes.allowed, first_unit)
        self.max_storage_time = times("max_storage_time", max_storage_time, products + stages, optional=True)
        self.storage = indices("storage", storage, stages, len(Storage))
        self.release_time = times("release_time", release_time, products)
        self.due_time = times("due_time", due_time, products, optional=True, least=-LARGEST)
        self.priority = times("priority", priority, products)
        self.now = float(times("now", now, ()))
        available = np.maximum(
            times("available_time", available_time, stages)[stage_of],
            times("unit_available_time", unit_available_time, stage_of.shape),
        )
        self.available_time = np.minimum.reduceat(available, first_unit[:-1])

        # These two rest on the routes as planned, so they come before the facts.
        may_begin = routes.allowed & (stage_of == self.skip.argmin(axis=1)[:, None])
        first_starts = np.maximum(self.release_time, np.where(may_begin, available, math.inf).min(axis=1))
        self._origin = max(float(first_starts.min()), self.now)
        overrun_price = float(np.maximum.reduceat(routes.durations[..., 2], first_unit[:-1], axis=1).sum())

        families = indices("family", np.arange(self.products) if family is None else family, products)
        last_families = indices("last_family", last_family, stage_of.shape, least=-1)
        of_stages = checked_rows("changeovers", changeovers or Changeovers((), (), (), ()), self.stages)
        of_units = checked_rows(
            "unit_changeovers", unit_changeovers or UnitChangeovers((), (), (), ()), len(stage_of)
        )
        cleaning = unit_cleaning(families, last_families, of_stages, of_units, stage_of)
        closed, known_until = closed_times(calendars, len(stage_of))
        facts = facts_of(actuals or Actuals((), (), (), ()), self.now, self.skip, stage_of)
        running = apply_facts(routes, own, facts, self.now, stage_of)
        has_calendar = len(closed.start) or known_until.min() < math.inf
        has_past = self.now or len(facts.begun) or cleaning.last_family.any()
        self._layout = Layout(
            first_unit=first_unit,
            stage_of=stage_of,
            skip=self.skip,
            allowed=routes.allowed,
            durations=routes.durations,
            release_time=self.release_time,
            family=families,
            running=running,
            available=available,
            known_until=known_until,
            closed=closed,
            cleaning=cleaning,
            reports=reports_of(cleanings or Cleanings((), (), ()), self.now, stage_of),
            now=self.now,
            facts=facts,
            overrun_price=overrun_price,
            is_plain_line=facts.in_line and not has_calendar and not has_past,
        )
        if known_until.min() < math.inf:
            require_openings(self._layout, self.max_storage_time)

    @property
    def origin(self) -> float:
        """The first moment at which any product could begin, by releases, availability and `now`."""
        return self._origin

    @property
    def _waits(self) -> bool:
        """Whether a product is released, or a stage becomes available, after the origin."""
        return bool(max(self.release_time.max(), self.available_time.max()) > self.origin)

    @functools.cached_property
    def _cleaning(self) -> LineCleaning:
        """The changeovers by stage, which is all that a line needs."""
        return LineCleaning(self._layout.cleaning, self._layout.first_unit[:-1])

    def with_max_storage_time(self, limit: ArrayLike) -> "Plant":
        """The same plant with every storage limit replaced. What then fits no opening is not refused."""
        plant = copy.copy(self)
        plant.max_storage_time = times("max_storage_time", limit, self.max_storage_time.shape, optional=True)
        return plant


def fuzzify(durations: ArrayLike, *, low: float = 0.9, high: float = 1.2, seed: int = 0) -> Floats:
    """Make each crisp time x the triangle (U[low x, x], x, U[x, high x]), as Geng and Gu do."""
    if not 0 <= low <= 1 <= high < math.inf:
        raise ValueError(f"fuzzify needs 0 <= low <= 1 <= high, not low {low} and high {high}")
    crisp = times("durations", durations, np.shape(durations))
    random = np.random.default_rng(seed)
    shorter, longer = random.uniform(low, 1, crisp.shape), random.uniform(1, high, crisp.shape)
    return np.stack([crisp * shorter, crisp, crisp * longer], axis=-1)


def checked_sequence(name: str, sequence: ArrayLike, products: int, *, complete: bool) -> Order:
    """The sequence as an array, if it names only known products, each at most once."""
    order = indices(name, sequence, (np.size(sequence),), products)
    counts = np.bincount(order, minlength=products)
    if counts.max() > 1:
        raise ValueError(f"{name} repeats product {counts.argmax()}")
    if complete and counts.min() == 0:
        raise ValueError(f"{name} leaves out product {counts.argmin()}")
    return order
