"""Orders of the products that take no search."""

import numpy as np

from .._model.plant import Plant
from .._native.jit import Floats, Order


def longest_first(durations: Floats) -> Order:
    """By falling total duration. `durations` is by product and stage."""
    return np.argsort(-durations.sum(axis=1), kind="stable").astype(np.int32)


def most_urgent_first(plant: Plant, durations: Floats) -> Order:
    """By due time, then by release time, then by falling total duration."""
    return np.lexsort((-durations.sum(axis=1), plant.release_time, plant.due_time)).astype(np.int32)
