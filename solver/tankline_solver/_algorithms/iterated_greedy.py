"""The default's local search alone."""

import numpy as np

from .._crew import Crew, Step, Steps
from .._operators.walk import walk
from .neh import first_sequence


def iterated_greedy(crew: Crew) -> Steps:
    value, start = first_sequence(crew)
    yield Step(start, ends_generation=False)
    currents = np.tile(start, (len(crew.boards), 1))
    bests, scores = currents.copy(), [value] * len(currents)
    heat, work = 0.04 * crew.tables.typical, 500_000 // crew.plant.stages
    while True:
        scores = crew.on_each(lambda t, board: walk(board, currents[t], bests[t], scores[t], heat, work))  # noqa: B023
        yield Step(bests[np.argmin(scores)])
