"""Run ever wider beams, one on each thread, a generation at a time."""

from collections.abc import Iterator

from ..._engines.interface import Beams
from ..._engines.workspace import Workspace
from ..context import Context
from ..effort import generation_work
from ..operators.descent import polish
from ..operators.particle import BEST, new_particles
from ..tuning import BEAM, GENERATION
from .global_best import GlobalBest


class BeamSearch:
    def __init__(self, context: Context, beams: Beams) -> None:
        self._context, self._beams, self._width = context, beams, 1
        self._nodes_a_generation = GENERATION.nanoseconds / beams.node_nanoseconds

    def run(self, best: GlobalBest, generations: float) -> Iterator[None]:
        """Try to beat the global best with passes that take about that long. Yields after each generation."""
        budget, unpinned = self._context.budget, self._context.unpinned
        end, longest = budget.generation + generations, generations
        if unpinned >= BEAM.huge and not self._beams.needs_width:
            longest = max(BEAM.shortest_pass, generations / BEAM.passes_when_huge)
        widening = BEAM.slow_widening if self._beams.needs_width else BEAM.widening
        while (left := end - budget.generation) > 0:
            fitting = min(left, longest, budget.longest_without_gain()) * self._nodes_a_generation / unpinned
            wider = max(widening * self._width, self._nodes_a_generation / unpinned) + 1
            # If no wider pass could follow, this one takes all the time that is left.
            width = fitting if fitting < (1 + widening) * wider else wider
            self._width = max(1, int(min(self._beams.widest, width)))
            yield from self.one_pass(best)

    def one_pass(self, best: GlobalBest) -> Iterator[None]:
        context, beams = self._context, self._beams.each
        for beam in beams:
            beam.begin(self._width, best.candidate)
        levels = max(1, round(self._nodes_a_generation / self._width))
        built = new_particles(len(beams), best.candidate, best.score)
        polishing = int(generation_work(context.engine))

        def work(thread: int, workspace: Workspace) -> None:
            if beams[thread].is_growing and (sequence := beams[thread].grow(workspace, levels)) is not None:
                built.best[thread] = sequence
                built.scores[thread, BEST] = polish(workspace, built.best[thread], polishing)[0]

        while any(beam.is_growing for beam in beams):
            context.threads.on_each(work)
            best.consider(built)
            yield
