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
from .rules import LAST_TICK
from .state import SLACK
from .variants import BLOCKING, CLASSIC, FINE, FUZZY, SINGLE, Variant

# Scaled times are cut to this, so that float32 can square any sum of them.
ENDLESS = 1e14
# With fewer ticks than this to a typical difference, rounding would mislead the search.
FEWEST_TICKS = 30
# Above this uncertainty weight, the objective would magnify the rounding.
HEAVIEST = 2


class Tables:
    """The read-only part of a kernel's data, which the threads of a search share."""

    def __init__(self, plant: Plant, objective: Objective, variant: Variant, scale: float) -> None:
        self.products, self.stages = plant.products, plant.stages
        self.variant, self.scale, self.shift = variant, scale, _shift(plant, objective)
        self.dtype = np.uint16 if variant.in_ticks else np.float32
        self.weights, self.storage = weights_of(objective), plant.storage
        counted, cleaning = _counted(plant, objective), plant._cleaning
        self.has_due_times, self.has_changeovers = bool(counted.any()), bool(len(cleaning.duration))
        self.typical = typical_difference(plant) * scale
        self.available = self.scaled(plant.available_time - self.shift)

        # Each table by product starts with product -1, which stands for none.
        durations = plant.durations[..., _vertices(variant, objective)].reshape(self.products, -1)
        # Lateness before the shift is the same in every sequence.
        moments = np.column_stack([plant.release_time, plant.due_time]) - self.shift
        recipes = np.hstack([durations, plant.max_storage_time, moments] if variant.general else [durations])
        self.recipe_cells = recipes.shape[1]
        self.recipes = np.pad(self.scaled(recipes).ravel(), (self.recipe_cells, SLACK))
        self.priority = np.pad((plant.priority * counted).astype(np.float32), (1, 0))
        self.family, self.families = np.pad(cleaning.family, (1, 0)), cleaning.families

        # The first row of cleaning times has the zeros of every pair that is not listed.
        pairs, row = np.unique(cleaning.pair, return_inverse=True)
        self.pairs = np.zeros(self.families**2, np.int32)
        self.pairs[pairs] = np.arange(1, len(pairs) + 1) * self.stages
        self.cleaning = np.zeros((len(pairs) + 1) * self.stages + SLACK, self.dtype)
        self.cleaning[(row + 1) * self.stages + cleaning.stage] = self.scaled(cleaning.duration)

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
    variant = _tick_variant(plant, objective)
    if span < 1e-200 or (variant is FUZZY and objective.uncertainty_weight > HEAVIEST):
        return None
    if (scale := _exact_scale(plant, objective)) and span * scale < LAST_TICK:
        return Tables(plant, objective, variant, scale)
    # A round scale keeps round times exact. The error in a limit that all products share would add up.
    unit = 10.0 ** math.floor(math.log10(LAST_TICK / span / 3))
    scale = math.floor(LAST_TICK / span / unit) * unit
    return (
        Tables(plant, objective, variant, scale)
        if typical_difference(plant) * scale >= FEWEST_TICKS
        else None
    )


def typical_difference(plant: Plant) -> float:
    """How much the times on a stage differ between products, which sets the scale of a move's effect."""
    likely, cleaning = plant.durations[..., MODE], plant._cleaning
    difference = 2 * np.abs(likely - likely.mean(axis=0)).mean()
    difference += cleaning.duration.sum() / (cleaning.families**2 * plant.stages)
    return float(difference if difference > 1e-9 * likely.mean() else plant.durations.mean())


def _counted(plant: Plant, objective: Objective) -> NDArray[np.bool_]:
    """The products whose lateness matters."""
    return np.isfinite(plant.due_time) & (plant.priority > 0) & (objective.tardiness_weight > 0)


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
    return max(plant.origin, float(plant.due_time[_counted(plant, objective)].min(initial=latest) - work))


def _tick_variant(plant: Plant, objective: Objective) -> Variant:
    """The fastest variant that has every rule of the plant."""
    if (plant.durations[..., LOW] != plant.durations[..., HIGH]).any():
        return SINGLE if objective.goal is Goal.SAFE_MAKESPAN else FUZZY
    limited = np.isfinite(plant.max_storage_time[:, :-1]).any()
    if not (plant._waits or limited or len(plant._cleaning.duration) or _counted(plant, objective).any()):
        for variant, storage in ((CLASSIC, Storage.UNLIMITED), (BLOCKING, Storage.IN_UNIT)):
            if (plant.storage[:-1] == storage).all():
                return variant
    return SINGLE


def _exact_scale(plant: Plant, objective: Objective) -> float | None:
    """The least scale that makes every time a whole number, if a power of ten up to 1,000 does."""
    moments = np.concatenate([plant.release_time, plant.available_time, plant.due_time])
    moments = np.maximum(0, moments - _shift(plant, objective))
    times = np.concatenate([plant.durations, plant.max_storage_time, plant._cleaning.duration, moments], None)
    times = times[np.isfinite(times)]
    for scale in (1.0, 10.0, 100.0, 1000.0):
        whole = np.rint(times * scale)
        if (np.abs(whole - times * scale) <= 1e-12 * whole).all():
            return scale / max(1, int(np.gcd.reduce(whole.astype(np.int64))))
    return None
