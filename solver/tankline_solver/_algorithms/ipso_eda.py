"""The tuned default: a swarm that is cooled again and again, each time for longer.

While it cools, every particle does local search, and laggards jump to the elite. Between coolings the
particles start again from crossovers of the global best with guides, which are drawn from the model of
the best sequences so far.
"""

import math
from collections.abc import Iterator

import numpy as np

from .._crew import Crew, Step, Steps
from .._jit import Order, compiled
from .._kernel.board import Board, copy
from .._operators.genetic import crossover, two_positions
from .._operators.model import Model, learn, new_model, sample
from .._operators.particle import BEST, USUAL, Particle, new_particles
from .champion import Champion
from .local_search import LocalSearch, suited_search
from .neh import first_sequence
from .population import ELITE_FRACTION, elite_of

FIRST_COOLING, GROWTH = 3, 5
SELECTIONS = 40
LARGEST_SWARM = 12
REMEMBERED = 16
STAGNATION_GENERATIONS = 50
# Beyond this many products, a cooling is too short to mend what a crossover breaks.
LARGEST_MODEL = 150


def ipso_eda(crew: Crew) -> Steps:
    start = first_sequence(crew)
    yield Step(start, ends_generation=False)
    swarm = Swarm(crew, start)
    yield Step(swarm.champion.show(), ends_generation=False)
    length = FIRST_COOLING
    while True:
        yield from swarm.cool(length)
        length = min(length * GROWTH, swarm.longest_cooling)


class Swarm:
    def __init__(self, crew: Crew, start: Order) -> None:
        self._crew, self.champion = crew, Champion(crew, start)
        self._search, self._rebuilding = suited_search(crew), LocalSearch(crew, rebuilding=1.0)
        self._elite_fraction = crew.settings.elite_fraction or ELITE_FRACTION
        self._patience = crew.settings.stagnation_generations or STAGNATION_GENERATIONS
        self._stagnant = self._coolings = 0
        # The best sequence of each of the best coolings.
        self._memory: dict[float, Order] = {}
        # The generations after which a particle gains little from cooling more slowly.
        self._enough = ((crew.plant.products - crew.pinned) / 2.5) ** 5 / crew.generation_work
        self._enough *= crew.pass_work / crew.plain_pass_work
        size = crew.settings.population_size or LARGEST_SWARM
        self.longest_cooling = max(FIRST_COOLING, math.ceil(size * self._enough / len(crew.boards)))

    def cool(self, length: float) -> Iterator[Step]:
        budget = self._crew.budget
        length = min(length, budget.longest_silence())
        # If the next cooling would not fit, this one takes all that is left.
        last = budget.generations_left() <= min(
            length + min(length * GROWTH, self.longest_cooling), budget.longest_silence()
        )
        particles = self._scatter(budget.generations_left() if last else length)
        cooled, selections = 0.0, 0
        while cooled < 1:
            left = max(1.0, budget.generations_left())
            cooled = min(1.0, cooled + ((1 - cooled) / left if last else 1 / length) + 1e-9)
            self._advance(particles, cooled)
            if cooled * SELECTIONS >= selections + 1:
                selections = int(cooled * SELECTIONS)
                self._select(particles)
            yield Step(self.champion.show(now=cooled == 1))
        leader = particles.scores[:, BEST].argmin()
        self._memory[particles.scores[leader, BEST]] = particles.best[leader].copy()
        self._memory = dict(sorted(self._memory.items(), key=lambda entry: entry[0])[:REMEMBERED])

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

    def _scatter(self, length: float) -> Particle:
        """A swarm whose size fits the length of a cooling. The first particle starts at the global best."""
        crew, champion, threads = self._crew, self.champion, len(self._crew.boards)
        each = min(max(1, round(length / self._enough)), max(1, LARGEST_SWARM // threads))
        particles = new_particles(
            crew.settings.population_size or each * threads, champion.sequence, math.inf
        )
        if len(self._memory) > 1 and len(particles.sequence) > 1 and crew.plant.products <= LARGEST_MODEL:
            scores, memory = np.array(list(self._memory)), np.array(list(self._memory.values()))
            model = new_model(crew.plant.products)
            learn(model, elite_of(memory, scores, max(self._elite_fraction, 2 / len(scores))))
            spare = np.zeros((2, crew.plant.products), np.int32)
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
