"""A plant in the kernel's terms: shifted, scaled, and with what is fixed already booked."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...._model.objective import Goal, Objective
from ...._model.plant import Plant
from ...._model.timetable import HIGH, LOW, MODE
from ...._native.jit import Floats
from ..fixed import Fixed
from .state import (
    BARRED,
    FIRST_OPTION,
    GROUP,
    LEAVES_PLANT,
    LIMIT,
    MAKESPAN,
    NEVER,
    STOP_OPTION,
    TARDINESS,
    TOTALS,
)
from .variants import FUZZY, SINGLE, Variant

# Scaled times are cut to this, so that float32 can square any sum of them.
ENDLESS = 1e14
# Changeovers with more entries than this are looked up in the model's sparse tables, which is slower.
MOST_MATRIX_CELLS = 2**23
# The windows of all units together. The kernel ranks as if later ones were open.
MOST_WINDOWS = 2**22
# After the last release a unit has so many, and two for each product. What fits no opening meets them all.
SPARE_WINDOWS = 500
# An end that float32 puts this little past a closing time is taken to meet it.
CLOSING_TOLERANCE = 2e-7


def variant_of(plant: Plant, objective: Objective) -> Variant:
    times = plant._layout.durations[plant._layout.allowed]
    is_fuzzy = objective.goal is Goal.FUZZY_MAKESPAN and (times[:, LOW] != times[:, HIGH]).any()
    return FUZZY if is_fuzzy else SINGLE


class Tables:
    """The read-only part of a kernel's data, which the threads of a search share."""

    def __init__(self, plant: Plant, objective: Objective, fixed: Fixed) -> None:
        layout = plant._layout
        self.products, self.stages, self.units = plant.products, plant.stages, layout.units
        self.objective, self.pinned = objective, len(fixed.products)
        times = layout.durations[layout.allowed]
        self.variant = variant_of(plant, objective)
        usual = max(times.mean(), layout.cleaning.duration.mean() if len(layout.cleaning.duration) else 0)
        # A power of two scales without rounding.
        self.scale, self.shift = 2.0 ** min(1000, 6 - math.frexp(usual)[1]), _shift(plant)
        self.now = float(self.moments(np.array(layout.now)))
        self.recipe_cells = GROUP * (1 + self.stages + self.units)
        self.recipes = self._recipes(plant)
        self.first_load = self._first_load(fixed)
        self.has_reports = bool((fixed.reported > 0).any())
        self.families = layout.cleaning.families
        # What the kernel's record points to, by the name of its field.
        self.arrays: dict[str, NDArray[Any]] = {
            "first_unit": layout.first_unit,
            "storage": plant.storage,
            "reported": fixed.reported,
            **self._calendars(plant),
            **self._changeovers(plant),
        }

    def spans(self, times: Floats) -> NDArray[np.float32]:
        with np.errstate(over="ignore"):
            return np.clip(times * self.scale, -ENDLESS, ENDLESS).astype(np.float32)

    def moments(self, times: Floats) -> NDArray[np.float32]:
        return self.spans(times - self.shift)

    def _recipes(self, plant: Plant) -> NDArray[np.float32]:
        layout, stages = plant._layout, np.arange(self.stages)
        groups = np.zeros((self.products, self.recipe_cells // GROUP, GROUP), np.float32)
        # Lateness before the shift is the same in every plan.
        moments = self.moments(np.maximum([plant.release_time, plant.due_time], self.shift))
        priority = plant.priority * np.isfinite(plant.due_time)
        groups[:, 0] = np.column_stack([*moments, priority, layout.cleaning.family])
        of_stages = 1 + stages + layout.first_unit[:-1]
        goes_on = ~layout.skip & (stages < layout.last_stage[:, None])
        groups[:, of_stages, LIMIT] = self.spans(np.where(goes_on, plant.max_storage_time, 0))
        groups[:, of_stages, LEAVES_PLANT] = np.where(goes_on, 0, NEVER)
        numbers, firsts = np.arange(self.units), layout.first_unit[:-1]
        options = np.where(layout.allowed, numbers, self.units), np.where(layout.allowed, numbers + 1, 0)
        groups[:, of_stages, FIRST_OPTION] = np.minimum.reduceat(options[0], firsts, axis=1)
        groups[:, of_stages, STOP_OPTION] = np.maximum.reduceat(options[1], firsts, axis=1)
        of_units = 2 + layout.stage_of + np.arange(self.units)
        vertices = [LOW, MODE, HIGH] if self.variant is FUZZY else [LOW, HIGH]
        groups[:, of_units, : len(vertices)] = self.spans(layout.durations[..., vertices])
        groups[:, of_units, BARRED] = np.where(layout.allowed, 0, NEVER)
        return groups.reshape(self.products, -1)

    def _first_load(self, fixed: Fixed) -> NDArray[np.float32]:
        scenarios = slice(None) if self.variant is FUZZY else slice(1)
        totals = np.zeros((TOTALS, self.variant.scenarios), np.float32)
        totals[MAKESPAN] = self.moments(np.maximum(fixed.makespan[scenarios], self.shift))
        totals[TARDINESS] = self.spans(fixed.tardiness - fixed.tardiness.min())[scenarios]
        by_unit = (self.moments(times[:, scenarios]) for times in (fixed.free, fixed.tank))
        return np.concatenate([totals, *by_unit, fixed.made], axis=None).astype(np.float32)

    def _calendars(self, plant: Plant) -> dict[str, NDArray[Any]]:
        """Each calendar's windows lie between two that are never met. A `first_window` of 0 means none."""
        closed, units = plant._layout.closed, np.arange(self.units)
        parts, first = [np.empty((2, 0), np.float32)], np.zeros(len(closed.has), np.int32)
        cells, (calendars, examples) = 0, np.unique(closed.calendar, return_index=True)
        last_ready = max(plant.release_time.max(), plant._layout.ready.max())
        for calendar, unit in zip(calendars, examples, strict=True):
            windows = np.array(closed.of_unit(unit))
            windows = windows[:, : windows[0].searchsorted(last_ready) + SPARE_WINDOWS + 2 * self.products]
            ahead = windows[:, windows[1] > self.shift][:, : MOST_WINDOWS // len(calendars)]
            if ahead.size:
                closes, opens = self.moments(ahead)
                closes += np.abs(closes) * CLOSING_TOLERANCE
                parts.append(np.pad([closes, opens], [(0, 0), (1, 1)], constant_values=(-np.inf, np.inf)))
                first[calendar], cells = cells + 1, cells + parts[-1].shape[1]
        first_window = first[closed.calendar]
        differs = np.diff(first_window, prepend=-1).astype(bool) | np.isin(units, plant._layout.first_unit)
        bounds = np.append(np.flatnonzero(differs), self.units)
        until = bounds[bounds.searchsorted(units, side="right")].astype(np.int32)
        closes, opens = np.hstack(parts).astype(np.float32, order="C")
        windows_by_name = {"closes": closes, "opens": opens} if cells else {}
        return {"first_window": first_window, "same_calendar_until": until, **windows_by_name}

    def _changeovers(self, plant: Plant) -> dict[str, NDArray[Any]]:
        cleaning = plant._layout.cleaning
        has_rows = np.diff(cleaning.first[:: self.families]) > 0
        cleans = has_rows[cleaning.table] | has_rows[cleaning.stage]
        _, owners, matrix_of = np.unique(cleaning.table[cleans], return_index=True, return_inverse=True)
        arrays: dict[str, NDArray[Any]] = {"cleans": cleans.astype(np.int32)}
        if len(owners) * self.families**2 > MOST_MATRIX_CELLS:
            names = ("table", "stage", "first", "key", "duration")
            return arrays | {f"sparse_{name}": getattr(cleaning, name) for name in names}
        starts = np.zeros(self.units, np.int32)
        starts[cleans] = matrix_of * self.families**2
        matrices = [self.spans(cleaning.matrix(unit)) for unit in np.flatnonzero(cleans)[owners]]
        return arrays | {
            "matrix_start": starts,
            "matrices": np.concatenate([*matrices, np.zeros(1, np.float32)], axis=None),
        }


def _shift(plant: Plant) -> float:
    """The time that the kernel counts from: the origin, or later if no plan can tell the difference.

    That is the first due time or closing, or the last release, less all the work. It keeps precision when
    the moments are timestamps but some are left at zero.
    """
    layout = plant._layout
    work = layout.overrun_price + layout.skip.size * layout.cleaning.duration.max(initial=0)
    first = min(plant.release_time.max(), plant.due_time.min(), layout.closed.start.min(initial=math.inf))
    return max(plant.origin, float(first - work))
