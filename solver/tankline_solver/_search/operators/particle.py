"""A particle is a candidate that local search moves, and the best one that it has met."""

from typing import NamedTuple

import numpy as np

from ..._engines.workspace import Workspace, score_of, store
from ..._native.jit import Floats, Order, compiled, step
from ..._native.random import pick

BEST, USUAL = range(2)


class Particle(NamedTuple):
    """One particle or, with a row for each, several."""

    candidate: Order
    best: Order
    # The best score, and the sum of its mean score in each walk since the last selection.
    scores: Floats

    def part(self, rows: slice) -> "Particle":
        return Particle(self.candidate[rows], self.best[rows], self.scores[rows])


class Walked(NamedTuple):
    """The number of tries in a walk, and of those that led clearly uphill."""

    tries: float
    climbs: float


def new_particles(count: int, candidate: Order, score: float) -> Particle:
    return Particle(
        np.tile(candidate, (count, 1)), np.tile(candidate, (count, 1)), np.tile([score, 0.0], (count, 1))
    )


@step
def note(workspace: Workspace, particle: Particle, value: float) -> None:
    """Keep the workspace's candidate if it is the particle's best."""
    if value < particle.scores[BEST]:
        particle.scores[BEST] = value
        store(workspace, particle.best)


@step
def window(workspace: Workspace, low: int, high: int, width: int) -> int:
    """The start of a random window in [low, high). One that overhangs is pushed in, to cover the ends."""
    return max(low, min(pick(workspace.random, low - width // 2, high - width // 2 + 1), high - width))


@compiled
def score_all(workspace: Workspace, population: Order, scores: Floats) -> None:
    for member in range(len(population)):
        if not workspace.halt[0]:
            scores[member] = score_of(workspace, population[member])
