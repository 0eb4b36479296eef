"""One search, as an iterator of improvements."""

import math
import threading
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .._engines.interface import Engine
from .._engines.line.engine import LineEngine
from .._model.objective import Objective
from .._model.plant import Plant, checked_sequence
from .._model.schedule import Schedule, evaluate
from .._native.jit import Order
from .._native.random import chosen_seed
from .algorithms import updates_of
from .budget import Budget
from .context import Context
from .settings import Search
from .stopping import StopReason, StopSignal, limits_of
from .threads import Threads


@dataclass(frozen=True, kw_only=True)
class Progress:
    """How far a search has come. `elapsed` is in seconds."""

    elapsed: float
    generation: int
    evaluations: int
    best_objective: float
    seed: int


@dataclass(frozen=True, kw_only=True, eq=False)
class Improvement:
    """A sequence that is better than every one before it."""

    sequence: Order
    objective: float
    progress: Progress


@dataclass(frozen=True, kw_only=True, eq=False)
class Result:
    """The end of a search."""

    schedule: Schedule
    progress: Progress
    stop_reason: StopReason


class Run:
    """A search that runs while it is iterated, once. It always yields at least one sequence.

    `stop`, `progress` and `best` may be used from other threads. `stop_reason` is set at the end.
    """

    def __init__(
        self, plant: Plant, objective: Objective | None = None, search: Search | None = None
    ) -> None:
        self._plant, self._objective, self._search = plant, objective or Objective(), search or Search()
        checked_sequence("initial_sequence", self._search.initial_sequence, plant.products, complete=False)
        self._seed = chosen_seed(self._search.seed)
        self._limits = limits_of(self._search)
        self._stop_signal = StopSignal()
        self._context: Context | None = None
        self._budget: Budget | None = None
        self._ended: Progress | None = None
        self.best: Improvement | None = None
        self.stop_reason: StopReason | None = None

    def stop(self, reason: StopReason = StopReason.CANCELLED) -> None:
        """End the search within milliseconds. If it is stopped twice, the first reason stands."""
        self._stop_signal.set(reason)

    @property
    def progress(self) -> Progress:
        """The figures at this moment."""
        return self._progress(self.best.objective if self.best else math.inf)

    def __iter__(self) -> Iterator[Improvement]:
        if self._budget:
            raise RuntimeError("a Run can be iterated only once")
        self._budget = Budget(self._limits)
        self._context = context = self._new_context(self._budget)
        clock = threading.Thread(target=self._stop_signal.set_at, args=(self._next_limit,), daemon=True)
        clock.start()
        try:
            yield from self._improvements(context)
        finally:
            self.stop()
            context.threads.close()
            clock.join()
            self._ended, self.stop_reason = self.progress, self._stop_signal.reason
            self._context = None

    def _new_context(self, budget: Budget) -> Context:
        search, random = self._search, np.random.default_rng(self._seed)
        engine = LineEngine(
            self._plant,
            self._objective,
            np.array(search.initial_sequence, np.int32),
            search.pinned_count,
            threads=search.threads,
            seed=self._seed,
            random=random,
            halt=self._stop_signal.halt,
        )
        threads = Threads(search.threads, paced=budget.timed)
        return Context(engine=engine, threads=threads, budget=budget, settings=search.swarm, random=random)

    def _improvements(self, context: Context) -> Iterator[Improvement]:
        updates, last = updates_of(self._search.algorithm, context), np.empty(0, np.int32)
        while self.best is None or self._stop_signal.reason is None:
            try:
                sequence, ends_generation = next(updates)
            except StopIteration as end:
                self.stop(end.value)
                return
            if ends_generation and self._stop_signal.reason is None:
                context.budget.count_generation()
            improvement = None
            if not np.array_equal(sequence, last):
                last = sequence.copy()
                improvement = self._rescore(context.engine, last)
            if improvement and improvement.objective <= self._limits.target:
                self.stop(StopReason.TARGET_REACHED)
            if context.budget.generation >= self._limits.generations:
                self.stop(StopReason.MAX_GENERATIONS)
            if improvement:
                yield improvement

    def _rescore(self, engine: Engine, sequence: Order) -> Improvement | None:
        """The kernel only ranks; a sequence must be better in float64 to count."""
        objective = engine.objective_of(sequence)
        if self.best and objective >= self.best.objective:
            return None
        self.best = Improvement(
            sequence=sequence.copy(), objective=objective, progress=self._progress(objective)
        )
        return self.best

    def _progress(self, best_objective: float) -> Progress:
        context, budget = self._context, self._budget
        return self._ended or Progress(
            elapsed=budget.elapsed() if budget else 0.0,
            generation=budget.generation if budget else 0,
            evaluations=context.evaluations if context else 0,
            best_objective=best_objective,
            seed=self._seed,
        )

    def _next_limit(self) -> tuple[float, StopReason]:
        assert self._budget
        last_gain = self.best.progress.elapsed if self.best else self._budget.elapsed() + 0.001
        if last_gain + self._limits.stall < self._limits.time:
            return self._budget.began + last_gain + self._limits.stall, StopReason.STALLED
        return self._budget.began + self._limits.time, StopReason.TIME_LIMIT


def solve(plant: Plant, objective: Objective | None = None, search: Search | None = None) -> Result:
    """Search for a good sequence, and return the best one."""
    run = Run(plant, objective, search)
    for _ in run:
        pass
    return result_of(run)


def result_of(run: Run) -> Result:
    if run.best is None or run.stop_reason is None:
        raise RuntimeError("the Run has not been iterated to its end")
    schedule = evaluate(run._plant, run.best.sequence, run._objective)
    return Result(schedule=schedule, progress=run.progress, stop_reason=run.stop_reason)
