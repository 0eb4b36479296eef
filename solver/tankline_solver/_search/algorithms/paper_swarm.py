"""IPSO-EDA as Geng and Gu published it, and the swarm that it grew from (Niu, Jiao and Gu 2008)."""

from typing import NamedTuple

import numpy as np

from ..._engines.line.kernel.board import Board, copy, score_of
from ..._model.timetable import HIGH, LOW, MODE
from ..._native.jit import Floats, Order, compiled, step
from ..crew import Crew, Step, Steps
from ..operators.genetic import crossover, mutate, two_positions
from ..operators.model import Model, learn, new_model, sample
from .neh import constructed, longest_first
from .population import ELITE_FRACTION, elite_of, random_population, scores_of

STAGNATION_GENERATIONS = 25


class Particles(NamedTuple):
    sequences: Order
    bests: Order
    best_scores: Floats


class Spare(NamedTuple):
    """One thread's scratch sequences."""

    guide: Order
    child: Order
    winner: Order
    kept: Order


def paper_ipso_eda(crew: Crew) -> Steps:
    return _swarm(crew, with_model=True)


def paper_gpso(crew: Crew) -> Steps:
    return _swarm(crew, with_model=False)


def _swarm(crew: Crew, *, with_model: bool) -> Steps:
    sequences, products = random_population(crew), crew.plant.products
    if with_model:
        first = int(len(crew.initial) > crew.pinned)
        for sequence, vertex in zip(sequences[first:], (LOW, MODE, HIGH), strict=False):
            sequence[:] = constructed(crew, longest_first(crew, vertex), afresh=True)[1]
    particles = Particles(sequences, sequences.copy(), scores_of(crew, sequences))
    model = new_model(products if with_model else 0)
    spares = [Spare(*np.zeros((4, products + 16), np.int32)[:, :products]) for _ in crew.boards]
    best, lowest = sequences[particles.best_scores.argmin()].copy(), float(particles.best_scores.min())
    yield Step(best, ends_generation=False)

    def work(thread: int, board: Board) -> None:
        mine = crew.share(len(sequences), thread)
        move_particles(
            board,
            Particles(sequences[mine], particles.bests[mine], particles.best_scores[mine]),
            best,
            model,
            spares[thread],
        )

    stagnant = 0
    while True:
        if with_model:
            learn(
                model,
                elite_of(
                    particles.bests, particles.best_scores, crew.settings.elite_fraction or ELITE_FRACTION
                ),
            )
        crew.on_each(work)
        leader, stagnant = particles.best_scores.argmin(), stagnant + 1
        if particles.best_scores[leader] < lowest:
            best[:], lowest, stagnant = particles.bests[leader], particles.best_scores[leader], 0
        if with_model and stagnant >= (crew.settings.stagnation_generations or STAGNATION_GENERATIONS):
            (value, rebuilt), stagnant = constructed(crew, best, afresh=True), 0
            if value < lowest:
                best[:], lowest = rebuilt, value
        yield Step(best)


@step
def _offer(board: Board, spare: Spare, lowest: float) -> float:
    value = score_of(board, spare.child)
    if value < lowest:
        copy(spare.child, spare.winner)
    return min(value, lowest)


@compiled
def move_particles(board: Board, particles: Particles, best: Order, model: Model, spare: Spare) -> None:
    """Each becomes the best of its crossovers with its guide and with the global best, and its mutation.

    The guide is drawn from the model or, when that is empty, is the particle's own best.
    """
    for index in range(len(particles.sequences)):
        if board.halt[0]:
            return
        particle, lowest = particles.sequences[index], np.inf
        copy(particles.bests[index], spare.guide)
        if len(model.by_position):
            sample(model, board.random, spare.guide, board.state.pinned, len(particle))
        for mate in (spare.guide, best):
            one, other = two_positions(board)
            for keeper, donor in ((particle, mate), (mate, particle)):
                crossover(keeper, donor, min(one, other), max(one, other) + 1, spare.child, spare.kept)
                lowest = _offer(board, spare, lowest)
        start, place = two_positions(board)
        mutate(particle, start, place, spare.child)
        lowest = _offer(board, spare, lowest)
        copy(spare.winner, particle)
        if lowest < particles.best_scores[index]:
            particles.best_scores[index] = lowest
            copy(particle, particles.bests[index])
