"""The candidates that all walks start from, and the walks along their front."""

import math

import numpy as np

from ..._engines.workspace import Workspace
from ..._model.solution import Solution
from ..._native.jit import Floats, Order
from ..context import Context
from ..effort import generation_work, pass_work
from ..operators.descent import NOISE
from ..operators.particle import score_all
from .archive import Archive
from .findings import Findings
from .front_moves import FOUND, Points, Walks, new_points, walk_along_front
from .tuning import FRONT_WALK

WORST = float(np.finfo(np.float32).max)


class Pool:
    """The best candidates by the scores of two engines: one for the makespan, and one for the cost.

    That is far quicker than exact figures, so only a candidate that enters the pool goes on to the findings.
    """

    def __init__(self, by_makespan: Context, by_cost: Context, findings: Findings) -> None:
        self._by_makespan, self._by_cost, self._findings = by_makespan, by_cost, findings
        self._archive: Archive[Order] = Archive(findings.room, NOISE)
        self.offer(by_cost.engine.plain_start()[None])

    @property
    def candidates(self) -> list[Order]:
        return self._archive.items

    def offer(self, candidates: Order) -> None:
        """Take the new ones among the rows."""
        scores = np.full((2, len(candidates)), math.inf)
        for context, its_scores in zip((self._by_makespan, self._by_cost), scores, strict=True):
            score_all(context.workspace, candidates, its_scores)
        self._take(candidates, scores.T)

    def book_fixed_as_in(self, solution: Solution) -> None:
        """As `Engine.book_fixed_as_in`. That changes every candidate's scores."""
        candidates = np.array(self.candidates)
        for context in (self._by_makespan, self._by_cost):
            context.engine.book_fixed_as_in(solution)
            context.threads.equip(context.engine)
        self._archive.clear()
        self.offer(candidates)

    def walk(self) -> None:
        """Give walks along the front one generation's work."""
        context, archive = self._by_cost, self._archive
        walks = [self._new_walks() for _ in range(context.threads.count)]

        def walk(thread: int, by_cost: Workspace) -> Points:
            length = context.engine.candidate_length
            points = new_points(archive.makespans, archive.costs, FRONT_WALK.most_found, length)
            walk_along_front(self._by_makespan.threads.workspaces[thread], by_cost, points, walks[thread])
            return points

        each = context.threads.on_each(walk)
        self._take(
            np.concatenate([points.found[: points.counts[FOUND]] for points in each]),
            np.concatenate([points.found_scores[: points.counts[FOUND]] for points in each]),
        )

    def _new_walks(self) -> Walks:
        context, candidates = self._by_cost, self.candidates
        engines = self._by_makespan.engine, context.engine
        moves, work = math.ceil(FRONT_WALK.moves * context.unpinned), generation_work(context.engine) / 2
        # A walk takes longer than a pass, so more starts would not be reached.
        count = min(FRONT_WALK.most_walks_a_generation, math.ceil(work / pass_work(context.engine)))
        # A front of one point has no extent.
        makespan_extent, cost_extent = (
            max(extent, engine.move_scale) or 1.0
            for extent, engine in zip(self._archive.extent, engines, strict=True)
        )
        low, high = np.log(FRONT_WALK.temperatures)
        heats = np.exp(context.random.uniform(low, high, count))
        return Walks(
            starts=np.array([candidates[k] for k in context.random.integers(len(candidates), size=count)]),
            temperatures=heats / context.unpinned,
            makespan_scale=1 / makespan_extent,
            cost_scale=1 / cost_extent,
            moves=moves,
            reach=FRONT_WALK.reach,
            work=math.ceil(work),
        )

    def _take(self, candidates: Order, scores: Floats) -> None:
        # A score may have overflowed, or a halt may have left it out.
        scores = np.nan_to_num(scores, nan=WORST, posinf=WORST)
        # In this order no candidate is added that a later one would drop.
        for row in np.lexsort(scores.T[::-1]):
            makespan, cost = scores[row].tolist()
            if self._archive.add(makespan, cost, candidates[row].copy()):
                self._findings.offer(self._by_cost.engine.solution_of(candidates[row]))
