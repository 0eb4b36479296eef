"""What the published algorithms share: their settings, and a population that starts at random."""

import math

import numpy as np

from ..._engines.line.kernel.board import Board, score_of
from ..._native.jit import Floats, Order, compiled
from ..crew import Crew
from ..operators.insertion import followed_by_rest
from .neh import constructed, longest_first

POPULATION_SIZE = 30
ELITE_FRACTION = 0.25


def random_population(crew: Crew) -> Order:
    """Random sequences behind the pins. The first is the initial sequence, completed, if there is one."""
    size = crew.settings.population_size or POPULATION_SIZE
    population = np.tile(followed_by_rest(crew.initial[: crew.pinned], longest_first(crew)), (size, 1))
    unpinned = population[:, crew.pinned :]
    crew.random.permuted(unpinned, axis=1, out=unpinned)
    if len(crew.initial) > crew.pinned:
        population[0] = constructed(crew, longest_first(crew))[1]
    return population


def scores_of(crew: Crew, population: Order) -> Floats:
    scores = np.full(len(population), np.inf)

    def work(thread: int, board: Board) -> None:
        mine = crew.share(len(population), thread)
        score_all(board, population[mine], scores[mine])

    crew.on_each(work)
    return scores


@compiled
def score_all(board: Board, population: Order, scores: Floats) -> None:
    for member in range(len(population)):
        if not board.halt[0]:
            scores[member] = score_of(board, population[member])


def elite_of(population: Order, scores: Floats, fraction: float) -> Order:
    return population[np.argsort(scores, kind="stable")[: max(1, math.ceil(fraction * len(scores) - 1e-9))]]
