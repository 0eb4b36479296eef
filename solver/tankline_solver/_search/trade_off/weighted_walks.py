"""Walks for weights between the ends. Each cools from the best candidates that any search has found."""

import math
from collections.abc import Iterator

import numpy as np

from ..._native.jit import Floats
from ..algorithms.local_search import LocalSearch
from ..algorithms.refining import Refining
from ..budget import Budget
from ..context import Context
from ..operators.particle import BEST, new_particles, score_all
from .contexts import Contexts, equip
from .findings import Findings
from .pool import Pool
from .tuning import WEIGHTS, TurnParameters
from .turns import pass_on


class WeightedWalks:
    def __init__(
        self, contexts: Contexts, budget: Budget, pool: Pool, findings: Findings, turns: TurnParameters
    ) -> None:
        self._contexts, self._budget, self._pool, self._findings = contexts, budget, pool, findings
        self._turns = turns

    def steps(self) -> Iterator[bool]:
        """Round after round, each with longer walks. Yields after each generation."""
        budget, length, direction = self._budget, float(WEIGHTS.first_length), -1
        count = self._turns.weights
        while True:
            # A round goes from one end to the other, so that each walk can start where the last one ended.
            for done, factor in enumerate(_factors(count, self._contexts.random)[::direction]):
                left, to_do = budget.generations_left(), count - done
                # If no longer round could follow, this one takes all that is left.
                is_last = left < length * (to_do + count)
                generations = min(left / to_do if is_last else length, budget.longest_without_gain())
                weight = min(self._contexts.heaviest_weight, factor * self._slope())
                yield from self._walk(
                    weight, max(WEIGHTS.first_length, generations), is_midway=done == count // 2
                )
            length, direction = min(length * self._turns.growth, WEIGHTS.longest), -direction

    def _slope(self) -> float:
        """The weight at which both ends are equally good. With one point, that of a usual solve."""
        makespans, costs = self._findings.front.extent
        return makespans / costs if costs else self._contexts.heaviest_weight / WEIGHTS.heaviest

    def _first_cooled(self) -> float:
        """Early walks look for other regions, and late ones improve the best. With no end in sight, any."""
        done, left = self._budget.generation, max(1.0, self._budget.generations_left())
        spent = done / (done + left) if math.isfinite(left) else self._contexts.random.random()
        return float(np.interp(spent, (0, 1), self._turns.cooled))

    def _walk(self, weight: float, generations: float, *, is_midway: bool) -> Iterator[bool]:
        context = self._contexts.new(weight, self._budget)
        engine, refiners = context.engine, context.engine.refiners(context.threads.count)
        if refiners and refiners.moves_fixed:
            # No candidate can move the products that have begun, so they go where a refiner has put them.
            engine.book_fixed_as_in(best := self._findings.best_for(weight))
            if is_midway:
                self._pool.book_fixed_as_in(best)
        equip(context)
        refined = refiners.share * generations if refiners else 0.0
        if context.unpinned > 1:
            yield from self._cool(context, max(1, int(generations - refined)))
        else:
            refined = generations
        if refiners:
            last = None
            for update in Refining(context, refiners).run([self._findings.best_for(weight)], refined):
                if update.best is not last:
                    pass_on(context, last := update.best, self._findings, self._pool)
                yield True
        self._contexts.release(context)

    def _cool(self, context: Context, generations: int) -> Iterator[bool]:
        starts = np.array(self._pool.candidates)
        scores = np.full(len(starts), math.inf)
        score_all(context.workspace, starts, scores)
        particles = new_particles(context.threads.count, starts[scores.argmin()], float(scores.min()))
        search, cooled = (
            LocalSearch(context, context.engine.walk()),
            self._first_cooled(),
        )
        for workspace in context.threads.workspaces:
            context.engine.draw_guide(workspace, context.random)
        for generation in range(1, generations + 1):
            before = particles.scores[:, BEST].min()
            search.walk(particles, cooled + (1 - cooled) * generation / generations)
            self._pool.offer(np.concatenate([particles.candidate, particles.best]))
            if particles.scores[:, BEST].min() < before:
                # The pool's engines round in other ways, and may have turned it down.
                pass_on(context, particles.best[particles.scores[:, BEST].argmin()], self._findings, None)
            yield True


def _factors(count: int, random: np.random.Generator) -> Floats:
    """One from each of equal steps on a logarithmic scale, so that no two rounds have the same weights."""
    steps = (np.arange(count) + random.random(count)) / count
    return np.asarray(WEIGHTS.spread ** (2 * steps - 1))
