"""Run ever wider beams, one on each thread, a generation at a time."""

from collections.abc import Iterator

from ..._engines.line.beams.forward import ForwardBeam
from ..._engines.line.beams.nodes import DEPTH, LANES, NODES
from ..._engines.line.beams.two_ended import TwoEndedBeam
from ..._engines.line.kernel.board import Board
from ..._native.jit import Order
from ..crew import Crew
from ..operators.descent import polish
from ..operators.particle import BEST, new_particles
from .champion import Champion
from .local_search import TIGHT

# The least number of products for which each beam is worth its time.
FORWARD_FROM, TWO_ENDED_FROM = 150, 35
# The most numbers that the nodes of one level, or the table of changeovers, may hold.
MOST_CELLS = 2_000_000
# Roughly the nanoseconds in which a vector of children passes a stage.
COST = 8
WIDENING = 1.6
HUGE, LONGEST_PASS = 1000, 80


class Builder:
    def __init__(self, crew: Crew, kind: type[ForwardBeam | TwoEndedBeam]) -> None:
        self._crew, plant = crew, crew.plant
        self._kinds = [kind(crew, random) for random in crew.random.spawn(len(crew.boards))]
        self._width, self._widest = 1, MOST_CELLS // (plant.products + 6 * plant.stages)
        self._nodes_a_generation = 1e7 / (COST * (plant.stages + 4) * (plant.products / LANES + 3))

    def build(self, champion: Champion, generations: float) -> Iterator[None]:
        """Challenge the champion with passes that take about that long. Yields after each generation."""
        crew = self._crew
        unpinned, end = crew.unpinned, crew.budget.generation + generations
        # In a huge plant the gains come from the passes, so several shorter ones keep them coming.
        longest = max(LONGEST_PASS, generations / 8) if unpinned >= HUGE else generations
        while (left := end - crew.budget.generation) > 0:
            fitting = min(left, longest, crew.budget.longest_silence()) * self._nodes_a_generation / unpinned
            wider = max(WIDENING * self._width, self._nodes_a_generation / unpinned) + 1
            # If no wider pass could follow, this one takes all the time that is left.
            self._width = max(
                1, int(min(self._widest, fitting if fitting < (1 + WIDENING) * wider else wider))
            )
            yield from self.one_pass(champion)

    def one_pass(self, champion: Champion) -> Iterator[None]:
        crew, products = self._crew, self._crew.plant.products
        beams = [kind.begin(self._width, champion.sequence) for kind in self._kinds]
        levels = max(1, round(self._nodes_a_generation / self._width))
        built = new_particles(len(beams), champion.sequence, champion.score)

        def work(thread: int, board: Board) -> None:
            beam, kind = beams[thread], self._kinds[thread]
            if beam.counts[DEPTH] < products:
                kind.grow(board, beam, levels if beam.counts[NODES] else products)
                if beam.counts[DEPTH] == products:
                    last = products % 2, slice(beam.counts[NODES])
                    keep(thread, board, kind.finish(beam.orders[last], beam.states[last]))

        def keep(thread: int, board: Board, sequence: Order | None) -> None:
            if sequence is not None:
                built.best[thread] = sequence
                built.scores[thread, BEST] = polish(board, built.best[thread], int(crew.generation_work))[0]

        while any(beam.counts[DEPTH] < products for beam in beams):
            crew.on_each(work)
            champion.challenge(built)
            yield


def suited_builder(crew: Crew, tightness: float) -> Builder | None:
    plant, tables = crew.plant, crew.tables
    if tables.dues:
        return None
    if tightness > TIGHT and crew.unpinned >= FORWARD_FROM:
        return (
            Builder(crew, ForwardBeam)
            if tables.families * plant.products * plant.stages <= MOST_CELLS
            else None
        )
    if tightness < 1e-3 and crew.unpinned >= TWO_ENDED_FROM and not plant._waits:
        return Builder(crew, TwoEndedBeam)
    return None
