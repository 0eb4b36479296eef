"""Destroy and rebuild alone: one particle for each thread, with no swarm and no cooling."""

from dataclasses import replace

from ..context import Context, Update, Updates
from ..operators.particle import new_particles
from ..tuning import SWARM
from .global_best import GlobalBest
from .local_search import LocalSearch
from .neh import first_candidate


def iterated_greedy(context: Context) -> Updates:
    start, budget = first_candidate(context), context.budget
    yield Update(start, ends_generation=False)
    best = GlobalBest(context, start)
    yield Update(best.shown, ends_generation=False)
    particles = new_particles(context.threads.count, best.candidate, best.score)
    search = LocalSearch(context, replace(context.engine.walk(), rebuilding=1.0))
    while True:
        search.walk(particles, cooled=0.5)
        best.consider(particles)
        if budget.generation % SWARM.meeting_generations == 0:
            particles.candidate[1:] = best.candidate
        yield Update(best.show(now=budget.generations_left() <= 2))
