"""Compile everything, or load it from the cache, before the first real search."""

from contextlib import suppress

import numpy as np

from ._engines.flexible.kernel.entries import entries_of as flexible_entries_of
from ._engines.flexible.kernel.variants import VARIANTS as FLEXIBLE_VARIANTS
from ._engines.line.kernel.entries import entries_of
from ._engines.line.kernel.tables import HEAVIEST
from ._engines.line.kernel.variants import VARIANTS
from ._model.data.columns import Calendar
from ._model.objective import Objective
from ._model.plant import Plant, fuzzify
from ._model.simulation import simulate
from ._model.storage import Storage
from ._native.cache import cache_folder, source_digest
from ._search.run import solve
from ._search.settings import Algorithm, Search

MARKER = f"compiled-{source_digest()}"


def is_compiled() -> bool:
    """Whether the cache has everything, so that `warm_up` takes about a second."""
    folder = cache_folder()
    return folder is not None and (folder / MARKER).exists()


def warm_up() -> None:
    """Compile or load every kernel. Without this, the first search that needs one does it."""
    for half in HALVES:
        half()
    if folder := cache_folder():
        with suppress(OSError):
            (folder / MARKER).touch()


def _tick_kernels() -> None:
    for variant in VARIANTS:
        if variant.in_ticks:
            entries_of(variant)
    for flexible in FLEXIBLE_VARIANTS:
        flexible_entries_of(flexible)


def _searches() -> None:
    durations = fuzzify(np.random.default_rng(0).integers(1, 100, (150, 3)))
    # This weight keeps the searches on the fine kernel.
    objective = Objective(uncertainty_weight=HEAVIEST + 1)
    for plant in (Plant(durations[:3]), Plant(durations[:12], max_storage_time=1)):
        for algorithm in Algorithm:
            solve(plant, objective, Search(algorithm=algorithm, seed=0, max_generations=1))
    for plant in (Plant(durations, max_storage_time=1), Plant(durations[:40], storage=Storage.UNLIMITED)):
        solve(plant, objective, Search(seed=0, max_generations=1))
    simulate(plant, range(plant.products), runs=1)
    shifts = [Calendar(closed=[(200, 300)], units=[0], known_until=1e6)]
    for products in (2, 12):
        plant = Plant(durations[:products], units=2, max_storage_time=1, calendars=shifts)
        solve(plant, objective, Search(seed=0, max_generations=20))
    simulate(plant, range(plant.products), runs=1)


# They take about as long as each other and share no compiled code, so two processes may each take one.
HALVES = (_tick_kernels, _searches)
