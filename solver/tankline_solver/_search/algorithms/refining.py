"""Let each thread's refiner improve a solution, a generation at a time."""

import math
from collections.abc import Iterator, Sequence

from ..._engines.interface import Refiners
from ..._engines.workspace import Workspace
from ..._model.solution import Solution
from ..context import Context, Update
from ..tuning import GENERATION, SAVING, SWARM


class Refining:
    """`best` is the best solution that was refined or given, and `objective` its exact objective."""

    def __init__(self, context: Context, refiners: Refiners) -> None:
        self._context, self._each, self.share = context, refiners.each, refiners.share
        self._resumes, self._may_save_a_batch = refiners.resumes, refiners.may_save_a_batch
        self.best, self.objective = context.engine.given, math.inf
        if self.best:
            self.objective = context.engine.objective_of(self.best)

    def run(self, starts: Sequence[Solution], generations: float, *, last: bool = False) -> Iterator[Update]:
        """Share out the starts, which come best first. If `last`, go on for all the time that is left."""
        context, each = self._context, self._each
        for thread, refiner in enumerate(each):
            refiner.begin(starts[thread % len(starts)])
        cooled, lowest, has_met = 0.0, math.inf, False

        def advance(thread: int, workspace: Workspace, pace: float) -> None:
            each[thread].advance(workspace, cooled, pace * GENERATION.nanoseconds)

        while cooled < 1:
            left = max(1.0, context.budget.generations_left())
            cooled = min(1.0, cooled + ((1 - cooled) / left if last else 1 / max(1.0, generations)) + 1e-9)
            context.threads.on_each_paced(advance)
            leader = min(each, key=lambda refiner: refiner.score)
            if leader.score < lowest:
                lowest = leader.score
                self.consider(leader.best())
            if cooled >= SWARM.refiners_meet and not has_met:
                has_met = True
                for refiner in each:
                    if refiner is not leader:
                        refiner.begin(leader.best())
            assert self.best
            yield Update(self.best)

    def save_batches(self, start: Solution) -> Iterator[Update]:
        """Start again and again from the same solution, for as long as an overrun might be avoided.

        An overrun costs so much that annealing never takes one on to be rid of two. So its first moves decide
        which batches are saved, and many short runs save more than one long one.
        """
        budget, length = self._context.budget, float(SAVING.first_run)
        left = min(budget.generations_left(), budget.longest_without_gain())
        end = budget.generation + min(SAVING.generations, SAVING.share * left)
        while self.best and budget.generation + length <= end and self._may_save_a_batch(self.best):
            yield from self.run([start], length)
            length *= SAVING.growth

    def consider(self, solution: Solution) -> float:
        objective = self._context.engine.objective_of(solution)
        if objective < self.objective or not self.best:
            self.best, self.objective = solution, objective
        return objective

    def run_after(self, found: Sequence[Solution], generations: float, *, last: bool) -> Iterator[Update]:
        """Refine what a cooling found. At the end, an earlier solution that is better comes first."""
        earlier, objective = self.best, self.objective
        if self.consider(found[0]) > objective and earlier and (self._resumes or last):
            found = [earlier, *found]
        return self.run(found, generations, last=last)
