"""One search, as an iterator of improvements."""

import math
import threading
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .._engines.choice import engine_for
from .._engines.interface import Engine, Start
from .._model.bounds import lower_bound
from .._model.objective import Objective
from .._model.plant import Plant, checked_sequence
from .._model.schedule import Schedule, evaluate
from .._model.solution import Solution, entries_of, unit_orders_of
from .._native.jit import Order
from .._native.random import chosen_seed
from .algorithms import updates_of
from .budget import Budget
from .context import Context
from .listing import Listing
from .settings import Algorithm, Search
from .stopping import StopReason, StopSignal, limits_of
from .threads import Threads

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


@dataclass(frozen=True, kw_only=True, eq=False)
class Improvement:
    """A sequence with its unit orders, as in `Schedule`, that is better than every one before it."""

    sequence: Order
    objective: float
    progress: Progress
    unit_orders: tuple[Order, ...] = ()


@dataclass(frozen=True, kw_only=True, eq=False)
class Result:
    """The end of a search."""

    schedule: Schedule
    progress: Progress
    stop_reason: StopReason


class Run:
    """A search that runs while it is iterated, once. It always yields at least one sequence.

    `stop`, `progress` and `best` may be used from other threads. `stop_reason` is set at the end.
    If the caller will stop the search after `ends_within` seconds, it plans to be done by then.
    """

    def __init__(
        self,
        plant: Plant,
        objective: Objective | None = None,
        search: Search | None = None,
        *,
        ends_within: float | None = None,
    ) -> None:
        self._plant, self._objective, self._search = plant, objective or Objective(), search or Search()
        self._start = _checked_start(plant, self._search)
        if ends_within is not None and not ends_within >= 0:
            raise ValueError(f"ends_within: {ends_within} must be a number of 0 or more")
        self._ends_within = math.inf if ends_within is None else ends_within
        self._lower_bound: float | None = None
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
        self._budget = Budget(self._limits, self._ends_within)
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
        engine = engine_for(
            self._plant,
            self._objective,
            self._start,
            threads=search.threads,
            seed=self._seed,
            random=random,
            halt=self._stop_signal.halt,
        )
        threads = Threads(search.threads, paced=budget.timed)
        return Context(engine=engine, threads=threads, budget=budget, settings=search.swarm, random=random)

    def _improvements(self, context: Context) -> Iterator[Improvement]:
        updates, listing = (
            updates_of(self._search.algorithm, context),
            Listing(self._plant, context.engine.kept),
        )
        last: Order | Solution | None = None
        if self._plant.skip.size <= QUICK_BOUND:
            self._lower_bound = lower_bound(self._plant, self._objective)
        while self.best is None or self._stop_signal.reason is None:
            try:
                best, ends_generation = next(updates)
            except StopIteration as end:
                self.stop(end.value)
                break
            if ends_generation and self._stop_signal.reason is None:
                context.budget.count_generation()
            improvement = None
            if _differ(best, last):
                last = best if isinstance(best, Solution) else best.copy()
                improvement = self._rescore(context.engine, listing, last)
            self._stop_at_limits(context.budget)
            if improvement:
                yield improvement
            if self._lower_bound is None and self._stop_signal.reason is None:
                self._lower_bound = lower_bound(self._plant, self._objective)
                self._stop_at_limits(context.budget)
        for candidate in context.unshown:
            if improvement := self._rescore(context.engine, listing, candidate):
                yield improvement
        if self._stop_signal.reason is StopReason.OPTIMAL:
            self._lower_bound = math.inf

    def _stop_at_limits(self, budget: Budget) -> None:
        assert self.best
        if self.best.objective <= self._limits.target:
            self.stop(StopReason.TARGET_REACHED)
        is_at_bound = self._lower_bound is not None and self.best.objective <= self._lower_bound * (
            1 + ROUNDING
        )
        if is_at_bound and self._search.algorithm is not Algorithm.NEH:
            self.stop(StopReason.OPTIMAL)
        if budget.generation >= self._limits.generations:
            self.stop(StopReason.MAX_GENERATIONS)

    def _rescore(self, engine: Engine, listing: Listing, found: Order | Solution) -> Improvement | None:
        """A kernel only ranks; a solution must be better in float64 to count."""
        solution = listing.of(found if isinstance(found, Solution) else engine.solution_of(found))
        objective = engine.objective_of(solution)
        if self.best and objective >= self.best.objective:
            return None
        self.best = Improvement(
            sequence=solution.sequence.copy(),
            unit_orders=unit_orders_of(self._plant, solution),
            objective=objective,
            progress=self._progress(objective),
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
            lower_bound=min(self._lower_bound or 0.0, best_objective),
        )

    def _next_limit(self) -> tuple[float, StopReason]:
        assert self._budget
        last_gain = self.best.progress.elapsed if self.best else self._budget.elapsed() + 0.001
        if last_gain + self._limits.stall < self._limits.time:
            return self._budget.began + last_gain + self._limits.stall, StopReason.STALLED
        return self._budget.began + self._limits.time, StopReason.TIME_LIMIT


def _differ(one: Order | Solution, other: Order | Solution | None) -> bool:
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


def solve(plant: Plant, objective: Objective | None = None, search: Search | None = None) -> Result:
    """Search for a good sequence, and return the best one."""
    run = Run(plant, objective, search)
    for _ in run:
        pass
    return result_of(run)


def result_of(run: Run) -> Result:
    if run.best is None or run.stop_reason is None:
        raise RuntimeError("the Run has not been iterated to its end")
    schedule = evaluate(run._plant, run.best.sequence, run._objective, unit_orders=run.best.unit_orders)
    return Result(schedule=schedule, progress=run.progress, stop_reason=run.stop_reason)
