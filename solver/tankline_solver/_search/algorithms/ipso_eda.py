"""The tuned default: a swarm that is cooled again and again, each time for longer.

While it cools, every particle does local search, and the worst jump to the elite. Between coolings the
particles start again from crossovers of the global best with guides, which are drawn from the
distribution of the best sequences so far. Where the engine has refiners, they take each cooling's best
further.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..._engines.interface import WalkParameters
from ..._native.jit import Order
from ..context import Context, Update, Updates
from ..effort import cost_without_tails, generation_work
from ..operators.distribution import elite_of, learn, new_distribution
from ..operators.genetic import cross_with_guides
from ..operators.particle import BEST, USUAL, Particle, new_particles
from ..tuning import BEAM, PUBLISHED, SWARM, TEMPERATURE
from .beam_search import BeamSearch
from .global_best import GlobalBest
from .local_search import LocalSearch
from .neh import first_candidate, is_slow
from .refining import Refining


def ipso_eda(context: Context) -> Updates:
    engine = context.engine
    walk, beams = engine.walk(), engine.beams(context.threads.count)
    beam_search = BeamSearch(context, beams) if beams else None
    skips_neh = beams and beams.beats_neh and is_slow(engine) and len(engine.initial) == engine.pinned
    start = engine.plain_start() if skips_neh else first_candidate(context)
    yield Update(start, ends_generation=False)
    refiners = engine.refiners(context.threads.count)
    refining = Refining(context, refiners) if refiners else None
    if refiners and refining and refiners.moves_fixed:
        yield from _refine_fixed(context, refining, start)
        start = first_candidate(context)
    best = GlobalBest(context, start)
    yield Update(best.shown, ends_generation=False)
    if beam_search and skips_neh:
        for _ in beam_search.one_pass(best):
            yield Update(best.show(now=True), ends_generation=False)
    swarm, length = Swarm(context, best, walk, beam_search, refining), SWARM.first_cycle
    while True:
        yield from swarm.cycle(length)
        length = min(length * SWARM.growth, swarm.longest_cycle)


def _refine_fixed(context: Context, refining: Refining, start: Order) -> Iterator[Update]:
    """Find good units for the products that have begun, since the swarm cannot change those."""
    engine = context.engine
    refining.consider(engine.solution_of(start))
    assert refining.best
    yield from refining.save_batches(refining.best)
    generations = min(SWARM.fixed_generations, SWARM.fixed_share * context.budget.generations_left())
    yield from refining.run([refining.best], min(generations, context.budget.longest_without_gain()))
    engine.book_fixed_as_in(refining.best)
    context.threads.equip(engine)


class Swarm:
    def __init__(
        self,
        context: Context,
        best: GlobalBest,
        walk: WalkParameters,
        beam_search: BeamSearch | None,
        refining: Refining | None,
    ) -> None:
        self._context, self._best, self._beam_search = context, best, beam_search
        self._refining, (self._usual_size, self._largest_size) = refining, walk.particles
        self._search = LocalSearch(context, walk)
        self._rebuilding = LocalSearch(context, replace(walk, rebuilding=1.0))
        self._largest_beam_share = float(np.interp(context.unpinned, BEAM.products, BEAM.shares))
        self._beam_share = self._largest_beam_share
        self._elite_fraction = context.settings.elite_fraction or PUBLISHED.elite_fraction
        self._patience = context.settings.stagnation_generations or SWARM.stagnation_generations
        self._stagnant = self._coolings = 0
        # The best candidate of each of the best coolings, by its score.
        self._memory: dict[float, Order] = {}
        engine = context.engine
        # The generations after which a particle gains little from cooling more slowly.
        self._settling = engine.settling_work / generation_work(engine) * cost_without_tails(engine)
        size = context.settings.population_size or max(
            self._largest_size, context.threads.count * bool(refining)
        )
        cooling = size * self._settling / context.threads.count
        self.longest_cycle = max(
            SWARM.first_cycle, math.ceil(cooling / (1 - refining.share if refining else 1))
        )

    def cycle(self, length: float) -> Iterator[Update]:
        """Cool, after any beams and before any refiners, in about `length` generations."""
        budget, best = self._context.budget, self._best
        longest, left = budget.longest_without_gain(), budget.generations_left()
        length = min(length, longest)
        # If the next cycle would not fit, this one takes all that is left.
        last = left <= min(length + min(length * SWARM.growth, self.longest_cycle), longest)
        length, cooled = max(1.0, left if last else length), 0.0
        if self._beam_search:
            before = best.score
            for _ in self._beam_search.run(best, self._beam_share * length):
                yield Update(best.show(now=True))
            length = max(1.0, length * (1 - self._beam_share))
            won = best.score < before
            self._beam_share = self._largest_beam_share if won else BEAM.setback * self._beam_share
            if won or self._context.unpinned >= TEMPERATURE.large:
                cooled = BEAM.cooled_after_win
        refined = self._refining.share * length if self._refining else 0.0
        particles = self._new_particles(max(1.0, length - refined))
        self._fit_walk()
        yield from self._cool(particles, max(1.0, length - refined), cooled, refined if last else None)
        if self._refining:
            ranking = particles.scores[:, BEST].argsort(kind="stable")[: self._context.threads.count]
            found = [self._context.engine.solution_of(particles.best[row]) for row in ranking]
            yield from self._refining.run_after(found, refined, last=last)

    def _fit_walk(self) -> None:
        context, engine = self._context, self._context.engine
        if engine.fit_heat(self._best.candidate):
            self._search = LocalSearch(context, engine.walk())
        for workspace in context.threads.workspaces:
            engine.draw_guide(workspace, context.random)

    def _cool(
        self, particles: Particle, length: float, cooled: float, spare: float | None
    ) -> Iterator[Update]:
        """With `spare`, it ends that many generations before the search does, whatever its `length`."""
        budget, pace, selections = self._context.budget, (1 - cooled) / length, 0
        while cooled < 1:
            if spare is not None:
                pace = (1 - cooled) / max(1.0, budget.generations_left() - spare)
            cooled = min(1.0, cooled + pace + 1e-9)
            self._advance(particles, cooled)
            if cooled * SWARM.selections >= selections + 1:
                selections = int(cooled * SWARM.selections)
                self._select(particles)
            yield Update(self._best.show(now=cooled == 1))
        leader = particles.scores[:, BEST].argmin()
        self._remember(particles.scores[leader, BEST], particles.best[leader])

    def _remember(self, score: float, candidate: Order) -> None:
        self._memory[score] = candidate[: self._context.engine.products].copy()
        self._memory = {score: self._memory[score] for score in sorted(self._memory)[: SWARM.remembered]}

    def _advance(self, particles: Particle, cooled: float) -> None:
        best = self._best
        if self._stagnant >= self._patience:
            # The paper's answer to stagnation: local search on the global best.
            particles = new_particles(self._context.threads.count, best.candidate, best.score)
            self._rebuilding.walk(particles, cooled=1.0)
            self._stagnant = 0
        else:
            self._search.walk(particles, cooled)
        self._stagnant = 0 if best.consider(particles) else self._stagnant + 1

    def _select(self, particles: Particle) -> None:
        ranking = particles.scores[:, USUAL].argsort(kind="stable")
        elite = min(math.ceil(self._elite_fraction * len(ranking)), len(ranking) // 2)
        particles.candidate[ranking[len(ranking) - elite :]] = particles.candidate[ranking[:elite]]
        particles.scores[:, USUAL] = 0

    @property
    def _crosses(self) -> bool:
        return self._context.engine.products <= SWARM.most_products_to_cross

    def _size(self, length: float) -> int:
        """The particles for a cooling: the same number on each thread, and more when there is more time."""
        settings, threads = self._context.settings, self._context.threads.count
        anneals_for_long = self._search.anneals and self._crosses and length >= SWARM.selections
        least = self._usual_size if anneals_for_long else 1
        if settings.elite_fraction:
            least = max(least, SWARM.least_size_with_elite)
        fitting = min(round(length / self._settling), self._largest_size // threads)
        return settings.population_size or max(fitting, math.ceil(least / threads)) * threads

    def _new_particles(self, length: float) -> Particle:
        """The swarm of a new cooling. The first particle starts at the global best."""
        context, best, products = self._context, self._best, self._context.engine.products
        particles = new_particles(self._size(length), best.candidate, math.inf)
        if self._crosses:
            self._remember(best.score, best.candidate)
            scores, memory = np.array(list(self._memory)), np.array(list(self._memory.values()))
            distribution, spare = new_distribution(products), np.zeros((2, products), np.int32)
            learn(distribution, elite_of(memory, scores, max(self._elite_fraction, 2 / len(scores))))
            children = particles.candidate[1:]
            cross_with_guides(context.workspace, distribution, best.candidate[:products], children, spare)
        if length >= self._settling and self._coolings % 2:
            # With time to spare, every other cooling starts at random.
            unpinned = particles.candidate[:, context.engine.pinned : products]
            context.random.permuted(unpinned, axis=1, out=unpinned)
            particles.candidate[:, products:] = 0
        self._coolings += 1
        return particles
