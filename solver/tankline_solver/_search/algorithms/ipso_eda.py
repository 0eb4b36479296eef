"""The tuned default: a swarm that is cooled again and again, each time for longer.

While it cools, every particle does local search, and laggards jump to the elite. Between coolings the
particles start again from crossovers of the global best with guides, which are drawn from the model of
the best sequences so far.
"""

import math
from collections.abc import Iterator

import numpy as np

from ..._engines.line.kernel.board import Board, copy
from ..._native.jit import Order, compiled
from ..crew import Crew, Step, Steps
from ..operators.genetic import crossover, two_positions
from ..operators.model import Model, learn, new_model, sample
from ..operators.particle import BEST, USUAL, Particle, new_particles
from .builder import Builder, suited_builder
from .champion import Champion
from .local_search import LARGE, TIGHT, LocalSearch, suited_search, tightness_of
from .neh import first_sequence, is_slow, plain_start
from .population import ELITE_FRACTION, elite_of

FIRST_COOLING, GROWTH = 3, 5
SELECTIONS = 40
# By the number of products, the share of a cycle that goes to beams while they win.
BUILDING = (35, 50, 100, 300, 1000), (0.06, 0.12, 0.5, 0.5, 0.8)
# How far cooled the swarm then starts. Full heat would melt what they built.
AFTER_BUILDING = 0.7
USUAL_SWARM, LARGEST_SWARM = 4, 8
REMEMBERED = 16
STAGNATION_GENERATIONS = 50
# Beyond this many products, a cooling is too short to mend what a crossover breaks.
LARGEST_MODEL = 150


def ipso_eda(crew: Crew) -> Steps:
    tightness = tightness_of(crew)
    builder = suited_builder(crew, tightness)
    # In a large, tight plant the narrowest beam is both quicker and better than NEH.
    skips_neh = builder and tightness > TIGHT and is_slow(crew) and len(crew.initial) == crew.pinned
    start = plain_start(crew) if skips_neh else first_sequence(crew)
    yield Step(start, ends_generation=False)
    swarm = Swarm(crew, Champion(crew, start), suited_search(crew, tightness), builder)
    yield Step(swarm.champion.shown, ends_generation=False)
    if builder and skips_neh:
        for _ in builder.one_pass(swarm.champion):
            yield Step(swarm.champion.show(now=True), ends_generation=False)
    length = FIRST_COOLING
    while True:
        yield from swarm.cycle(length)
        length = min(length * GROWTH, swarm.longest_cooling)


class Swarm:
    def __init__(self, crew: Crew, champion: Champion, search: LocalSearch, builder: Builder | None) -> None:
        self._crew, self.champion, self._builder = crew, champion, builder
        self._search, self._rebuilding = search, LocalSearch(crew, rebuilding=1.0)
        unpinned = crew.unpinned
        self._building = self._most_building = float(np.interp(unpinned, *BUILDING))
        self._melts = unpinned < LARGE
        self._elite_fraction = crew.settings.elite_fraction or ELITE_FRACTION
        self._patience = crew.settings.stagnation_generations or STAGNATION_GENERATIONS
        self._stagnant = self._coolings = 0
        # The best sequence of each of the best coolings.
        self._memory: dict[float, Order] = {}
        # The generations after which a particle gains little from cooling more slowly.
        self._enough = (unpinned / 2.5) ** 5 / crew.generation_work
        self._enough *= crew.pass_work / crew.plain_pass_work
        size = crew.settings.population_size or LARGEST_SWARM
        self.longest_cooling = max(FIRST_COOLING, math.ceil(size * self._enough / len(crew.boards)))

    def cycle(self, length: float) -> Iterator[Step]:
        """Build, if the plant has a beam, and then cool, in about `length` generations."""
        budget, champion = self._crew.budget, self.champion
        length, left = min(length, budget.longest_silence()), budget.generations_left()
        # If the next cycle would not fit, this one takes all that is left.
        last = left <= min(length + min(length * GROWTH, self.longest_cooling), budget.longest_silence())
        length, cooled = max(1.0, left if last else length), 0.0
        if self._builder:
            before = champion.score
            for _ in self._builder.build(champion, self._building * length):
                yield Step(champion.show(now=True))
            length = max(1.0, length * (1 - self._building))
            won = champion.score < before
            self._building = self._most_building if won else 0.6 * self._building
            cooled = AFTER_BUILDING if won or not self._melts else 0.0
        yield from self._cool(length, cooled, last=last)

    def _cool(self, length: float, cooled: float, *, last: bool) -> Iterator[Step]:
        budget, particles = self._crew.budget, self._scatter(length)
        pace, selections = (1 - cooled) / length, 0
        while cooled < 1:
            left = max(1.0, budget.generations_left())
            cooled = min(1.0, cooled + ((1 - cooled) / left if last else pace) + 1e-9)
            self._advance(particles, cooled)
            if cooled * SELECTIONS >= selections + 1:
                selections = int(cooled * SELECTIONS)
                self._select(particles)
            yield Step(self.champion.show(now=cooled == 1))
        leader = particles.scores[:, BEST].argmin()
        self._remember(particles.scores[leader, BEST], particles.best[leader])

    def _remember(self, score: float, sequence: Order) -> None:
        self._memory[score] = sequence.copy()
        self._memory = {score: self._memory[score] for score in sorted(self._memory)[:REMEMBERED]}

    def _advance(self, particles: Particle, cooled: float) -> None:
        champion = self.champion
        if self._stagnant >= self._patience:
            # The paper's answer to stagnation: local search on the global best.
            particles = new_particles(len(self._crew.boards), champion.sequence, champion.score)
            self._rebuilding.walk(particles, cooled=1.0)
            self._stagnant = 0
        else:
            self._search.walk(particles, cooled)
        self._stagnant = 0 if champion.challenge(particles) else self._stagnant + 1

    def _select(self, particles: Particle) -> None:
        ranking = particles.scores[:, USUAL].argsort(kind="stable")
        elite = min(math.ceil(self._elite_fraction * len(ranking)), len(ranking) // 2)
        particles.sequence[ranking[len(ranking) - elite :]] = particles.sequence[ranking[:elite]]
        particles.scores[:, USUAL] = 0

    def _size(self, length: float) -> int:
        """The particles for a cooling: the same number on each thread, and more when there is more time."""
        crew, threads = self._crew, len(self._crew.boards)
        anneals_for_long = (
            self._search.anneals and crew.plant.products <= LARGEST_MODEL and length >= SELECTIONS
        )
        least = USUAL_SWARM if anneals_for_long or crew.settings.elite_fraction else 1
        each = max(min(round(length / self._enough), LARGEST_SWARM // threads), math.ceil(least / threads))
        return crew.settings.population_size or each * threads

    def _scatter(self, length: float) -> Particle:
        """The swarm of a new cooling. The first particle starts at the global best."""
        crew, champion = self._crew, self.champion
        particles = new_particles(self._size(length), champion.sequence, math.inf)
        if crew.plant.products <= LARGEST_MODEL:
            self._remember(champion.score, champion.sequence)
            scores, memory = np.array(list(self._memory)), np.array(list(self._memory.values()))
            model, spare = new_model(crew.plant.products), np.zeros((2, crew.plant.products), np.int32)
            learn(model, elite_of(memory, scores, max(self._elite_fraction, 2 / len(scores))))
            cross_with_guides(crew.boards[0], model, champion.sequence, particles.sequence[1:], spare)
        if length >= self._enough and self._coolings % 2:
            # With time to spare, every other cooling forgets what the swarm knows.
            unpinned = particles.sequence[:, crew.pinned :]
            crew.random.permuted(unpinned, axis=1, out=unpinned)
        self._coolings += 1
        return particles


@compiled
def cross_with_guides(board: Board, model: Model, best: Order, children: Order, spare: Order) -> None:
    """Make each child a crossover of the global best with a guide drawn from the model."""
    for row in range(len(children)):
        copy(best, spare[0])
        sample(model, board.random, spare[0], board.state.pinned, len(best))
        one, other = two_positions(board)
        crossover(best, spare[0], min(one, other), max(one, other) + 1, children[row], spare[1])
