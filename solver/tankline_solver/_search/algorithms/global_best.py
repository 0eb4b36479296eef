"""The best candidate of a search. It is shown once no single insertion improves it in float32."""

import numpy as np

from ..._engines.workspace import Workspace
from ..._native.jit import Order
from ..context import Context
from ..effort import generation_work, pass_work
from ..operators.descent import NOISE, polish
from ..operators.particle import BEST, Particle, score_all
from ..tuning import POLISH

ENDLESS_WORK = 2**60


class GlobalBest:
    """`candidate` and `score` are the best on the threads' workspaces; `shown` is the last polished one."""

    def __init__(self, context: Context, candidate: Order) -> None:
        self._context, self._generation_work = context, generation_work(context.engine)
        descent = pass_work(context.engine) * context.unpinned / POLISH.products_a_pass
        affordable = descent <= POLISH.most_generations * self._generation_work
        self._precise = context.engine.precise_workspace if affordable else None
        self._credit, self._is_new, self.shown = 0.0, False, candidate.copy()
        if self._precise:
            polish(self._precise, self.shown, ENDLESS_WORK)
        self.candidate = self.shown.copy()
        score = np.full(1, np.inf)
        score_all(context.workspace, self.candidate[None], score)
        self.score = float(score[0])

    def consider(self, particles: Particle) -> bool:
        """Take the particles' best if it is better, and say whether it was."""
        leader = particles.scores[:, BEST].argmin()
        if particles.scores[leader, BEST] >= self.score * (1 - NOISE):
            return False
        self.candidate, self.score = particles.best[leader].copy(), float(particles.scores[leader, BEST])
        self._is_new = True
        self._context.unshown[:] = [self.candidate]
        return True

    def show(self, *, now: bool = False) -> Order:
        """Call once a generation. A new best waits for its turn to be polished, unless `now`."""
        self._credit = min(0.0, self._credit + POLISH.share * self._generation_work)
        if self._is_new and (now or self._credit >= 0):
            self._is_new = False
            if self._precise:
                self._show_polished(self._precise)
            else:
                self.shown = self.candidate.copy()
                self._context.unshown.clear()
                self._credit -= POLISH.scoring_work * self._context.engine.products
        return self.shown

    def _show_polished(self, precise: Workspace) -> None:
        context = self._context
        before = context.work
        self.score = min(self.score, polish(context.workspace, self.candidate, ENDLESS_WORK)[0])
        polished = self.candidate.copy()
        _, finished = polish(precise, polished, ENDLESS_WORK)
        self._credit -= context.work - before
        if finished:
            self.shown = polished
        context.unshown[:] = [] if finished else [polished]
