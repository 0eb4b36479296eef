"""One generation of the published algorithms, for the part of the population that one thread has."""

from typing import NamedTuple

import numpy as np

from ..._engines.workspace import Workspace, copy, score_of
from ..._native.jit import Floats, Order, compiled, step
from .distribution import Distribution, sample
from .genetic import crossover, mutate, two_positions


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


@step
def _offer(workspace: Workspace, spare: Spare, lowest: float) -> float:
    value = score_of(workspace, spare.child)
    if value < lowest:
        copy(spare.child, spare.winner)
    return min(value, lowest)


@compiled
def move_particles(
    workspace: Workspace, particles: Particles, best: Order, distribution: Distribution, spare: Spare
) -> None:
    """Each becomes the best of its crossovers with its guide and with the global best, and its mutation.

    The guide is drawn from the distribution or, when that is empty, is the particle's own best.
    """
    for index in range(len(particles.sequences)):
        if workspace.halt[0]:
            return
        particle, lowest = particles.sequences[index], np.inf
        copy(particles.bests[index], spare.guide)
        if len(distribution.by_position):
            sample(distribution, workspace.random, spare.guide, workspace.state.pinned, len(particle))
        for mate in (spare.guide, best):
            one, other = two_positions(workspace)
            for keeper, donor in ((particle, mate), (mate, particle)):
                crossover(keeper, donor, min(one, other), max(one, other) + 1, spare.child, spare.kept)
                lowest = _offer(workspace, spare, lowest)
        start, place = two_positions(workspace)
        mutate(particle, start, place, spare.child)
        lowest = _offer(workspace, spare, lowest)
        copy(spare.winner, particle)
        if lowest < particles.best_scores[index]:
            particles.best_scores[index] = lowest
            copy(particle, particles.bests[index])


@compiled
def resample(workspace: Workspace, distribution: Distribution, population: Order, scores: Floats) -> None:
    for member in range(len(population)):
        if not workspace.halt[0]:
            sample(
                distribution,
                workspace.random,
                population[member],
                workspace.state.pinned,
                workspace.state.products,
            )
            scores[member] = score_of(workspace, population[member])
