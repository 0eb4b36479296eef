"""One search, as an iterator of improvements."""

import math
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass

import numpy as np

from .._engines.choice import engine_for
from .._engines.interface import Engine
from .._model.objective import Objective
from .._model.plant import Plant
from .._model.schedule import Schedule, evaluate
from .._model.solution import Solution, unit_orders_of
from .._native.jit import Order
from .algorithms import updates_of
from .budget import Budget
from .context import Context
from .listing import Listing
from .running import Progress, Running, differ
from .settings import Algorithm, Search
from .stopping import StopReason
from .threads import Threads

# From this many operations on, to score unit orders takes a good part of the 0.1 s that a stop may take.
SLOW_TO_SCORE = 20_000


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


class Run(Running[Improvement]):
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
        super().__init__(plant, objective, search, ends_within)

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

    def _gains(self, budget: Budget, closing: ExitStack) -> Iterator[Improvement]:
        self._evaluating = context = self._new_context(budget)
        closing.callback(context.threads.close)
        updates, listing = (
            updates_of(self._search.algorithm, context),
            Listing(self._plant, context.engine.kept),
        )
        last: Order | Solution | None = None
        self._raise_bound(self._objective, quick=True)
        while self.best is None or self._stop_signal.reason is None:
            try:
                best, ends_generation = next(updates)
            except StopIteration as end:
                self.stop(end.value)
                break
            if ends_generation and self._stop_signal.reason is None:
                context.budget.count_generation()
            improvement, is_first = None, self.best is None
            if differ(best, last):
                last = best if isinstance(best, Solution) else best.copy()
                improvement = self._rescore(context.engine, listing, last)
            self._stop_at_limits(context.budget)
            if improvement:
                yield improvement
            if is_first:
                self._raise_bound(self._objective)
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
        if self._is_at_bound(self.best.objective) and self._search.algorithm is not Algorithm.NEH:
            self.stop(StopReason.OPTIMAL)
        if budget.generation >= self._limits.generations:
            self.stop(StopReason.MAX_GENERATIONS)

    def _has_no_time_to_score(self) -> bool:
        """A cancelled search of a very large plant ends at once, without its last gains."""
        is_slow = self._plant.skip.size >= SLOW_TO_SCORE and not self._plant._layout.is_plain_line
        return is_slow and self.best is not None and self._stop_signal.reason is StopReason.CANCELLED

    def _rescore(self, engine: Engine, listing: Listing, found: Order | Solution) -> Improvement | None:
        """A kernel only ranks; a solution must be better in float64 to count."""
        if self._has_no_time_to_score():
            return None
        solution = found if isinstance(found, Solution) else engine.solution_of(found)
        if self._has_no_time_to_score():
            return None
        solution = listing.of(solution)
        if self._has_no_time_to_score():
            return None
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
