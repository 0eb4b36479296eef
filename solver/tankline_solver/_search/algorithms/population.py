"""What the published algorithms share: a population that starts at random."""

import numpy as np

from ..._engines.interface import followed_by_rest
from ..._engines.workspace import Workspace
from ..._model.timetable import MODE
from ..._native.jit import Floats, Order
from ..context import Context
from ..operators.particle import score_all
from ..tuning import PUBLISHED
from .neh import constructed


def random_population(context: Context) -> Order:
    """Random sequences behind the pins. The first is the initial sequence, completed, if there is one."""
    size = context.settings.population_size or PUBLISHED.population_size
    population = np.tile(
        followed_by_rest(context.engine.initial[: context.engine.pinned], context.engine.longest_first(MODE)),
        (size, 1),
    )
    unpinned = population[:, context.engine.pinned :]
    context.random.permuted(unpinned, axis=1, out=unpinned)
    if len(context.engine.initial) > context.engine.pinned:
        population[0] = constructed(context, context.engine.longest_first(MODE))[1]
    return population


def scores_of(context: Context, population: Order) -> Floats:
    scores = np.full(len(population), np.inf)

    def work(thread: int, workspace: Workspace) -> None:
        mine = context.threads.share(len(population), thread)
        score_all(workspace, population[mine], scores[mine])

    context.threads.on_each(work)
    return scores
