"""The estimation of distribution algorithm that the paper compares with (Wang, Wang, Liu and Xu 2013)."""

import numpy as np

from ..._engines.workspace import Workspace
from ..context import Context, Update, Updates
from ..operators.distribution import elite_of, learn, new_distribution
from ..operators.published import resample
from ..tuning import PUBLISHED
from .population import random_population, scores_of


def paper_eda(context: Context) -> Updates:
    population, products = random_population(context), context.engine.products
    scores = scores_of(context, population)
    best, lowest = population[scores.argmin()].copy(), scores.min()
    yield Update(best, ends_generation=False)

    # Only positions are modelled, so λ stays empty.
    counts, distribution = new_distribution(products), new_distribution(products)
    distribution.by_position[:] = 1 / (products - context.engine.pinned)
    placed = np.maximum(1, np.arange(1, products + 1) - context.engine.pinned)[:, None]

    def work(thread: int, workspace: Workspace) -> None:
        mine = context.threads.share(len(population), thread)
        resample(workspace, distribution, population[mine], scores[mine])

    while True:
        elite = elite_of(population, scores, context.settings.elite_fraction or PUBLISHED.elite_fraction)
        learn(counts, elite)
        distribution.by_position[:] *= 1 - PUBLISHED.learning_rate
        distribution.by_position[:] += counts.by_position * (
            PUBLISHED.learning_rate / (placed * len(elite))
        ).astype(np.float32)
        # Chances that have faded away would turn subnormal, which is slow.
        np.maximum(distribution.by_position, 1e-30, out=distribution.by_position)
        context.threads.on_each(work)
        if scores.min() < lowest:
            best, lowest = population[scores.argmin()].copy(), scores.min()
        yield Update(best)
