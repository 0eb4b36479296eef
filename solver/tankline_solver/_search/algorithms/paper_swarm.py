"""IPSO-EDA as Geng and Gu published it, and the swarm that it grew from (Niu, Jiao and Gu 2008)."""

import numpy as np

from ..._engines.workspace import Workspace
from ..._model.timetable import HIGH, LOW, MODE
from ..context import Context, Update, Updates
from ..operators.distribution import elite_of, learn, new_distribution
from ..operators.published import Particles, Spare, move_particles
from ..tuning import PUBLISHED
from .neh import constructed
from .population import random_population, scores_of


def paper_ipso_eda(context: Context) -> Updates:
    return _swarm(context, with_distribution=True)


def paper_gpso(context: Context) -> Updates:
    return _swarm(context, with_distribution=False)


def _swarm(context: Context, *, with_distribution: bool) -> Updates:
    sequences, products = random_population(context), context.engine.products
    if with_distribution:
        first = int(len(context.engine.initial) > context.engine.pinned)
        for sequence, vertex in zip(sequences[first:], (LOW, MODE, HIGH), strict=False):
            sequence[:] = constructed(context, context.engine.longest_first(vertex), afresh=True)[1]
    particles = Particles(sequences, sequences.copy(), scores_of(context, sequences))
    distribution = new_distribution(products if with_distribution else 0)
    spares = [
        Spare(*np.zeros((4, products + 16), np.int32)[:, :products]) for _ in context.threads.workspaces
    ]
    best, lowest = sequences[particles.best_scores.argmin()].copy(), float(particles.best_scores.min())
    yield Update(best, ends_generation=False)

    def work(thread: int, workspace: Workspace) -> None:
        mine = context.threads.share(len(sequences), thread)
        move_particles(
            workspace,
            Particles(sequences[mine], particles.bests[mine], particles.best_scores[mine]),
            best,
            distribution,
            spares[thread],
        )

    stagnant = 0
    while True:
        if with_distribution:
            learn(
                distribution,
                elite_of(
                    particles.bests,
                    particles.best_scores,
                    context.settings.elite_fraction or PUBLISHED.elite_fraction,
                ),
            )
        context.threads.on_each(work)
        leader, stagnant = particles.best_scores.argmin(), stagnant + 1
        if particles.best_scores[leader] < lowest:
            best[:], lowest, stagnant = particles.bests[leader], particles.best_scores[leader], 0
        if with_distribution and stagnant >= (
            context.settings.stagnation_generations or PUBLISHED.stagnation_generations
        ):
            (value, rebuilt), stagnant = constructed(context, best, afresh=True), 0
            if value < lowest:
                best[:], lowest = rebuilt, value
        yield Update(best)
