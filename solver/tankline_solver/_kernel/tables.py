"""A plant in the kernel's terms: shifted, scaled and rounded, with the variant that suits it."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._jit import Floats
from .._objective import Goal, Objective, weights_of
from .._plant import Plant, Storage
from .._timetable import HIGH, LOW
from .variants import BLOCKING, CLASSIC, FUZZY, SINGLE, Variant

# Scaled times are cut to this, so that float32 can square any sum of them.
ENDLESS = 1e14
WHOLE_MAX = np.iinfo(np.uint16).max


class Tables:
    """The read-only part of a kernel's data, which the threads of a search share."""

    def __init__(self, plant: Plant, objective: Objective) -> None:
        self.products, self.stages = plant.products, plant.stages
        self.weights = weights_of(objective)
        cleaning = plant._cleaning
        counted = np.isfinite(plant.due_time) & (plant.priority > 0) & (objective.tardiness_weight > 0)
        self.dues, self.cleans = bool(counted.any()), bool(len(cleaning.duration))
        self.shift = _shift(plant, plant.due_time[counted])
        self.variant, self.scale = _suited_variant(plant, objective, self.shift, self.dues)
        self.dtype = np.uint16 if self.variant.whole else np.float32

        vertices = {FUZZY: slice(None), SINGLE: [LOW, HIGH]}.get(self.variant, [LOW])
        self.durations = self._scaled(plant.durations[..., vertices])
        # Lateness before the shift is the same in every sequence.
        moments = np.column_stack([plant.release_time, plant.due_time]) - self.shift
        priority = np.minimum(plant.priority * counted, WHOLE_MAX if self.variant.whole else math.inf)
        self.limits = np.column_stack(
            [self._scaled(plant.max_storage_time), self._scaled(moments), priority.astype(self.dtype)]
        )
        self.available = self._scaled(plant.available_time - self.shift)
        self.storage = plant.storage
        self.typical_duration = float(plant.durations.mean()) * self.scale

        # The family of product -1, which stands for none, comes first.
        self.family = np.append(np.int32(0), cleaning.family)
        self.families = cleaning.families
        pairs, row = np.unique(cleaning.pair, return_inverse=True)
        self.pairs = np.zeros(self.families**2, np.int32)
        self.pairs[pairs] = np.arange(1, len(pairs) + 1)
        # Whole vectors are read from the last row too.
        self.cleaning = np.zeros((len(pairs) + 1) * self.stages + self.variant.lanes, self.dtype)
        self.cleaning[(row + 1) * self.stages + cleaning.stage] = self._scaled(cleaning.duration)

    def _scaled(self, times: Floats) -> NDArray[Any]:
        scaled = np.clip(times * self.scale, 0, WHOLE_MAX if self.variant.whole else ENDLESS)
        return np.ascontiguousarray(np.rint(scaled) if self.variant.whole else scaled, self.dtype)


def _shift(plant: Plant, due_times: Floats) -> float:
    """A time before which nothing matters: the origin, or all the work before the deciding moment.

    The second keeps precision when the moments are timestamps but some are left at zero.
    """
    work = plant.durations[..., HIGH].sum() + plant.products * plant._cleaning.duration.max(initial=0)
    latest = max(plant.release_time.max(), plant.available_time.max())
    return max(plant.origin, float(due_times.min(initial=latest) - work))


def _suited_variant(plant: Plant, objective: Objective, shift: float, dues: bool) -> tuple[Variant, float]:
    """The fastest variant that can hold the plant, and the scale of its times."""
    durations = plant.durations
    crisp = bool((durations[..., LOW] == durations[..., HIGH]).all())
    latest = max(plant.release_time.max(), plant.available_time.max())
    plain = not dues and not len(plant._cleaning.duration) and latest <= shift
    if crisp and plain and np.isinf(plant.max_storage_time[:, :-1]).all():
        for variant, storage in ((CLASSIC, Storage.UNLIMITED), (BLOCKING, Storage.IN_UNIT)):
            if (plant.storage[:-1] == storage).all() and (scale := _whole_scale(plant)):
                return variant, scale
    # A power of two scales without rounding.
    typical = max(
        float(durations.mean()), plant._cleaning.duration.mean() if len(plant._cleaning.duration) else 0
    )
    scale = 2.0 ** min(1000, 6 - math.frexp(typical)[1])
    return SINGLE if crisp or objective.goal is Goal.SAFE_MAKESPAN else FUZZY, scale


def _whole_scale(plant: Plant) -> float | None:
    """The scale that makes every time a whole number, if good schedules then end within uint16."""
    from .._schedule import evaluate

    durations = plant.durations[..., LOW]
    for scale in (1.0, 10.0, 100.0, 1000.0):
        whole = np.rint(durations * scale)
        if (np.abs(whole - durations * scale) <= 1e-12 * whole).all():
            scale /= max(1, int(np.gcd.reduce(whole.astype(np.int64), axis=None)))
            makespan = evaluate(plant, np.arange(plant.products)).makespan.high - plant.origin
            return scale if makespan * scale * 1.25 < WHOLE_MAX else None
    return None
