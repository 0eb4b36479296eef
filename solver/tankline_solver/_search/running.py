"""What every search has in common: its limits, its clock, its progress and how it is stopped."""

import math
import threading
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar

import numpy as np

from .._engines.interface import Start
from .._model.bounds import lower_bound
from .._model.objective import Objective
from .._model.plant import Plant, checked_sequence
from .._model.solution import Solution, entries_of
from .._native.jit import Order
from .._native.random import chosen_seed
from .budget import Budget
from .settings import Search
from .stopping import StopReason, StopSignal, limits_of

# With more operations than this, the lower bound is worked out only after the first schedule is shown.
QUICK_BOUND = 2000
# An objective this close to the lower bound differs from it by rounding alone.
ROUNDING = 1e-12


@dataclass(frozen=True, kw_only=True)
class Progress:
    """How far a search has come. `elapsed` is in seconds. No schedule is better than `lower_bound`."""

    elapsed: float
    generation: int
    evaluations: int
    best_objective: float
    seed: int
    lower_bound: float = 0.0


class _HasProgress(Protocol):
    @property
    def progress(self) -> Progress: ...


class _Evaluating(Protocol):
    @property
    def evaluations(self) -> int: ...


Gain = TypeVar("Gain", bound=_HasProgress)


class Running(ABC, Generic[Gain]):
    """A search that runs while it is iterated, once, and yields its gains."""

    def __init__(
        self, plant: Plant, objective: Objective | None, search: Search | None, ends_within: float | None
    ) -> None:
        self._plant, self._objective, self._search = plant, objective or Objective(), search or Search()
        self._start = _checked_start(plant, self._search)
        if ends_within is not None and not ends_within >= 0:
            raise ValueError(f"ends_within: {ends_within} must be a number of 0 or more")
        self._ends_within = math.inf if ends_within is None else ends_within
        self._lower_bound = 0.0
        self._seed = chosen_seed(self._search.seed)
        self._limits = limits_of(self._search)
        self._stop_signal = StopSignal()
        self._evaluating: _Evaluating | None = None
        self._budget: Budget | None = None
        self._ended: Progress | None = None
        self.best: Gain | None = None
        self.stop_reason: StopReason | None = None

    def stop(self, reason: StopReason = StopReason.CANCELLED) -> None:
        """End the search within milliseconds. If it is stopped twice, the first reason stands."""
        self._stop_signal.set(reason)

    @property
    def progress(self) -> Progress:
        """The figures at this moment."""
        return self._progress(self.best.progress.best_objective if self.best else math.inf)

    def __iter__(self) -> Iterator[Gain]:
        if self._budget:
            raise RuntimeError(f"a {type(self).__name__} can be iterated only once")
        self._budget = Budget(self._limits, self._ends_within)
        clock = threading.Thread(target=self._stop_signal.set_at, args=(self._next_limit,), daemon=True)
        clock.start()
        closing = ExitStack()
        try:
            yield from self._gains(self._budget, closing)
        finally:
            self.stop()
            closing.close()
            clock.join()
            self._ended, self.stop_reason = self.progress, self._stop_signal.reason
            self._evaluating = None

    @abstractmethod
    def _gains(self, budget: Budget, closing: ExitStack) -> Iterator[Gain]:
        """Search until the stop signal is set, and keep `best`. `closing` is closed after that."""

    def _raise_bound(self, objective: Objective, *, quick: bool = False) -> None:
        """A `quick` bound comes before the first schedule, and the whole one after it."""
        if self._stop_signal.reason is None and (not quick or self._plant.skip.size <= QUICK_BOUND):
            bound = lower_bound(self._plant, objective, quick=quick, halt=self._stop_signal.halt)
            self._lower_bound = max(self._lower_bound, bound)

    def _is_at_bound(self, value: float) -> bool:
        return value <= self._lower_bound * (1 + ROUNDING)

    def _progress(self, best_objective: float) -> Progress:
        evaluating, budget = self._evaluating, self._budget
        return self._ended or Progress(
            elapsed=budget.elapsed() if budget else 0.0,
            generation=budget.generation if budget else 0,
            evaluations=evaluating.evaluations if evaluating else 0,
            best_objective=best_objective,
            seed=self._seed,
            lower_bound=min(self._lower_bound, best_objective),
        )

    def _next_limit(self) -> tuple[float, StopReason]:
        assert self._budget
        last_gain = self.best.progress.elapsed if self.best else self._budget.elapsed() + 0.001
        if last_gain + self._limits.stall < self._limits.time:
            return self._budget.began + last_gain + self._limits.stall, StopReason.STALLED
        return self._budget.began + self._limits.time, StopReason.TIME_LIMIT


def differ(one: Order | Solution, other: Order | Solution | None) -> bool:
    """An algorithm may change a candidate in place, but never a solution."""
    if isinstance(one, np.ndarray) and isinstance(other, np.ndarray):
        return not np.array_equal(one, other)
    return one is not other


def _checked_start(plant: Plant, search: Search) -> Start:
    sequence = checked_sequence("initial_sequence", search.initial_sequence, plant.products, complete=False)
    unit_orders = tuple(search.initial_unit_orders)
    if unit_orders:
        entries_of("initial_unit_orders", plant, sequence, unit_orders)
    return Start(sequence, unit_orders or None, search.pinned_count)
