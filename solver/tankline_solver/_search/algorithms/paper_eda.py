"""The estimation of distribution algorithm that the paper compares with (Wang, Wang, Liu and Xu 2013)."""

import numpy as np

from ..._engines.line.kernel.board import Board, score_of
from ..._native.jit import Floats, Order, compiled
from ..crew import Crew, Step, Steps
from ..operators.model import Model, learn, new_model, sample
from .population import ELITE_FRACTION, elite_of, random_population, scores_of

LEARNING_RATE = 0.1


def paper_eda(crew: Crew) -> Steps:
    population, products = random_population(crew), crew.plant.products
    scores = scores_of(crew, population)
    best, lowest = population[scores.argmin()].copy(), scores.min()
    yield Step(best, ends_generation=False)

    # Only positions are modelled, so λ stays empty.
    counts, model = new_model(products), new_model(products)
    model.by_position[:] = 1 / (products - crew.pinned)
    placed = np.maximum(1, np.arange(1, products + 1) - crew.pinned)[:, None]

    def work(thread: int, board: Board) -> None:
        mine = crew.share(len(population), thread)
        resample(board, model, population[mine], scores[mine])

    while True:
        elite = elite_of(population, scores, crew.settings.elite_fraction or ELITE_FRACTION)
        learn(counts, elite)
        model.by_position[:] *= 1 - LEARNING_RATE
        model.by_position[:] += counts.by_position * (LEARNING_RATE / (placed * len(elite))).astype(
            np.float32
        )
        # Chances that have faded away would turn subnormal, which is slow.
        np.maximum(model.by_position, 1e-30, out=model.by_position)
        crew.on_each(work)
        if scores.min() < lowest:
            best, lowest = population[scores.argmin()].copy(), scores.min()
        yield Step(best)


@compiled
def resample(board: Board, model: Model, population: Order, scores: Floats) -> None:
    for member in range(len(population)):
        if not board.halt[0]:
            sample(model, board.random, population[member], board.state.pinned, board.state.products)
            scores[member] = score_of(board, population[member])
