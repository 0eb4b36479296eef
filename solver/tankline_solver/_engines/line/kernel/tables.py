"""A plant in the kernel's terms: shifted, scaled and rounded, with the variant that suits it."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...._model.objective import Goal, Objective, weights_of
from ...._model.plant import Plant
from ...._model.storage import Storage
from ...._model.timetable import HIGH, LOW, MODE
from ...._native.jit import Floats
from ..scales import lateness_weights, reachable_due_times, typical_changeover, typical_difference
from .rules import LAST_TICK
from .state import CHARGE_CELLS, SLACK
from .variants import BLOCKING, CLASSIC, FINE, FUZZY, SINGLE, Variant

# Scaled times are cut to this, so that float32 can square any sum of them.
ENDLESS = 1e14
# With fewer ticks than this to a typical difference, rounding would mislead the search.
FEWEST_TICKS = 30
# Above this weight of uncertainty or lateness, the objective would magnify the rounding.
HEAVIEST = 2


class Tables:
    """The read-only part of a kernel's data, which the threads of a search share."""

    def __init__(self, plant: Plant, objective: Objective, variant: Variant, scale: float) -> None:
        self.products, self.stages = plant.products, plant.stages
        self.variant, self.scale, self.shift = variant, scale, _shift(plant, objective)
        self.dtype = np.uint16 if variant.in_ticks else np.float32
        self.std_dev_weight, self.spread_weight = weights_of(objective)[:2]
        weights, cleaning = lateness_weights(plant, objective), plant._cleaning
        self.has_due_times, self.has_changeovers = bool(weights.any()), bool(len(cleaning.duration))
        self.has_charges = self.has_changeovers and objective.changeover_weight > 0
        # Of a unit of lateness.
        self.usual_weight = float(np.median(weights[weights > 0])) if self.has_due_times else 0.0
        self.typical = self.move_scale = typical_difference(plant) * scale
        if self.has_charges:
            self.move_scale += objective.changeover_weight * typical_changeover(plant) * scale
        self.delay_share = self.typical / self.move_scale if self.move_scale else 1.0
        self.storage, self.available = plant.storage, self.scaled(plant.available_time - self.shift)

        # Each table by product starts with product -1, which stands for none.
        # Lateness before the shift is the same in every sequence.
        due, release = reachable_due_times(plant) - self.shift, plant.release_time - self.shift
        columns = [plant.durations[..., _vertices(variant, objective)].reshape(self.products, -1)]
        if variant.general:
            columns += [plant.max_storage_time, due, release]
        elif self.has_due_times:
            columns += [due]
        recipes = np.column_stack(columns)
        self.recipe_cells = recipes.shape[1]
        self.recipes = np.pad(self.scaled(recipes).ravel(), (self.recipe_cells, SLACK))
        self.priority = np.pad(weights.astype(np.float32), (1, 0))
        self.family, self.families = np.pad(cleaning.family, (1, 0)), cleaning.families

        # The first row of cleaning times has the zeros of every pair that is not listed.
        self.cleaning_cells = cells = self.stages + CHARGE_CELLS * self.has_charges
        pairs, row = np.unique(cleaning.pair, return_inverse=True)
        self.pairs = np.zeros(self.families**2, np.int32)
        self.pairs[pairs] = np.arange(1, len(pairs) + 1) * cells
        self.cleaning = np.zeros((len(pairs) + 1) * cells + SLACK, self.dtype)
        rows = self.cleaning[cells:-SLACK].reshape(-1, cells)
        rows[row, cleaning.stage] = self.scaled(cleaning.duration)
        self.charge_unit = 1.0
        if self.has_charges:
            totals = np.bincount(row, cleaning.duration).astype(np.float64)
            self._fill_charges(rows[:, self.stages :], totals, objective)

    def _fill_charges(self, cells: NDArray[Any], durations: Floats, objective: Objective) -> None:
        """They are not rounded to ticks, since the weight would magnify the error."""
        with np.errstate(over="ignore"):
            charges = np.minimum(durations * self.scale, ENDLESS) * objective.changeover_weight
        if self.variant.in_ticks:
            self.charge_unit = max(float(charges.max()) / LAST_TICK, 1e-30)
            fraction, cells[:, 0] = np.modf(charges / self.charge_unit)
            cells[:, 1] = np.rint(fraction * LAST_TICK)
        else:
            cells[:, 0] = charges

    def scaled(self, times: Floats) -> NDArray[Any]:
        with np.errstate(over="ignore"):
            scaled = np.clip(times * self.scale, 0, LAST_TICK if self.variant.in_ticks else ENDLESS)
        return np.ascontiguousarray(np.rint(scaled) if self.variant.in_ticks else scaled, self.dtype)


def fine_tables(plant: Plant, objective: Objective) -> Tables:
    """The plant in float32."""
    cleaning = plant._cleaning.duration
    usual = max(plant.durations.mean(), cleaning.sum() / max(1, len(cleaning)))
    # A power of two scales without rounding.
    return Tables(plant, objective, FINE, 2.0 ** min(1000, 6 - math.frexp(usual)[1]))


def coarse_tables(plant: Plant, objective: Objective, horizon: float) -> Tables | None:
    """The plant in 16-bit ticks up to `horizon`, or None if they are too coarse for it."""
    span = horizon - _shift(plant, objective)
    variant = tick_variant(plant, objective)
    if span < 1e-200 or (variant is FUZZY and objective.uncertainty_weight > HEAVIEST):
        return None
    if (scale := _exact_scale(plant, objective)) and span * scale < LAST_TICK:
        return Tables(plant, objective, variant, scale)
    # A round scale keeps round times exact. The error in a limit that all products share would add up.
    unit = 10.0 ** math.floor(math.log10(LAST_TICK / span / 3))
    scale = math.floor(LAST_TICK / span / unit) * unit
    # A search finds the sequences that are on time only by rounding, and a weight magnifies what it missed.
    fewest = FEWEST_TICKS * max(1, lateness_weights(plant, objective).max() / HEAVIEST)
    return Tables(plant, objective, variant, scale) if typical_difference(plant) * scale >= fewest else None


def _vertices(variant: Variant, objective: Objective) -> list[int]:
    """An operation's durations in a recipe: the shortest in each scenario, then the longest."""
    if variant is FINE:
        return [LOW] * 3 + [HIGH] * 3 if objective.goal is Goal.SAFE_MAKESPAN else [LOW, MODE, HIGH] * 2
    return {FUZZY: [LOW, MODE, HIGH], SINGLE: [LOW, HIGH]}.get(variant, [LOW])


def _shift(plant: Plant, objective: Objective) -> float:
    """The time that the kernel counts from: the origin, or later if no sequence can tell the difference.

    That is the first due time or the last release, less all the work. It keeps precision when the moments
    are timestamps but some are left at zero.
    """
    work = plant.durations[..., HIGH].sum() + plant.products * plant._cleaning.duration.max(initial=0)
    latest = max(plant.release_time.max(), plant.available_time.max())
    counted = reachable_due_times(plant)[lateness_weights(plant, objective) > 0]
    return max(plant.origin, float(counted.min(initial=latest) - work))


def tick_variant(plant: Plant, objective: Objective) -> Variant:
    """The fastest variant that has every rule of the plant."""
    if (plant.durations[..., LOW] != plant.durations[..., HIGH]).any():
        return SINGLE if objective.goal is Goal.SAFE_MAKESPAN else FUZZY
    limited = np.isfinite(plant.max_storage_time[:, :-1]).any()
    if not (plant._waits or limited or len(plant._cleaning.duration)):
        for variant, storage in ((CLASSIC, Storage.UNLIMITED), (BLOCKING, Storage.IN_UNIT)):
            if (plant.storage[:-1] == storage).all():
                return variant
    return SINGLE


def _exact_scale(plant: Plant, objective: Objective) -> float | None:
    """The least scale that makes every time a whole number, if a power of ten up to 1,000 does."""
    moments = np.concatenate([plant.release_time, plant.available_time, reachable_due_times(plant)])
    moments = np.maximum(0, moments - _shift(plant, objective))
    times = np.concatenate([plant.durations, plant.max_storage_time, plant._cleaning.duration, moments], None)
    times = times[np.isfinite(times)]
    for scale in (1.0, 10.0, 100.0, 1000.0):
        whole = np.rint(times * scale)
        if (np.abs(whole - times * scale) <= 1e-12 * whole).all():
            return scale / max(1, int(np.gcd.reduce(whole.astype(np.int64))))
    return None
