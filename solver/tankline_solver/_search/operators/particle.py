"""A particle is a sequence that wanders, and the best one that it has met."""

from typing import NamedTuple

import numpy as np

from ..._engines.line.kernel.board import Board, copy
from ..._native.jit import Floats, Order, step
from ..._native.random import pick

BEST, USUAL = range(2)


class Particle(NamedTuple):
    """One particle or, with a row for each, several."""

    sequence: Order
    best: Order
    # The best score, and the sum of its mean score in each walk since the last selection.
    scores: Floats

    def part(self, rows: slice) -> "Particle":
        return Particle(self.sequence[rows], self.best[rows], self.scores[rows])


class Walked(NamedTuple):
    """The number of tries in a walk, and of those that led clearly uphill."""

    tries: float
    climbs: float


def new_particles(count: int, sequence: Order, score: float) -> Particle:
    return Particle(
        np.tile(sequence, (count, 1)), np.tile(sequence, (count, 1)), np.tile([score, 0.0], (count, 1))
    )


@step
def note(board: Board, particle: Particle, value: float) -> None:
    """Keep the board's sequence if it is the particle's best."""
    if value < particle.scores[BEST]:
        particle.scores[BEST] = value
        copy(board.sequence, particle.best)


@step
def window(board: Board, low: int, high: int, width: int) -> int:
    """The start of a random window in [low, high). One that overhangs is pushed in, to cover the ends."""
    return max(low, min(pick(board.random, low - width // 2, high - width // 2 + 1), high - width))
