"""The best sequence of a search. It is shown once no single insertion improves it in float32."""

from ..._native.jit import Order
from ..crew import Crew
from ..operators.descent import NOISE, polish
from ..operators.particle import BEST, Particle

# Other threads wait while one polishes, so it gets this share of the time.
SHARE = 0.04
# A descent takes about a pass for every ten products. If that is more generations than this,
# sequences are shown as they come.
AFFORDABLE = 4
ENDLESS_WORK = 2**60


class Champion:
    """`sequence` and `score` are the best so far on the crew's boards; `shown` is the last polished one."""

    def __init__(self, crew: Crew, sequence: Order) -> None:
        self._crew = crew
        self._polishes = crew.pass_work * crew.unpinned / 10 <= AFFORDABLE * crew.generation_work
        self._credit, self._is_new, self.shown = 0.0, False, sequence.copy()
        if self._polishes:
            polish(crew.fine_board, self.shown, ENDLESS_WORK)
        self.sequence = self.shown.copy()
        self.score = polish(crew.boards[0], self.sequence, 0)[0]

    def challenge(self, particles: Particle) -> bool:
        """Take the particles' best if it is better, and say whether it was."""
        leader = particles.scores[:, BEST].argmin()
        if particles.scores[leader, BEST] >= self.score * (1 - NOISE):
            return False
        self.sequence, self.score = particles.best[leader].copy(), float(particles.scores[leader, BEST])
        self._is_new = True
        return True

    def show(self, *, now: bool = False) -> Order:
        """Call once a generation. A new best waits for its turn to be polished, unless `now`."""
        self._credit = min(0.0, self._credit + SHARE * self._crew.generation_work)
        if self._is_new and (now or self._credit >= 0):
            self._is_new = False
            if self._polishes:
                self._show_polished()
            else:
                self.shown = self.sequence.copy()
        return self.shown

    def _show_polished(self) -> None:
        crew = self._crew
        before = crew.work
        self.score = min(self.score, polish(crew.boards[0], self.sequence, ENDLESS_WORK)[0])
        polished = self.sequence.copy()
        _, finished = polish(crew.fine_board, polished, ENDLESS_WORK)
        self._credit -= crew.work - before
        if finished:
            self.shown = polished
