"""Walks for weights between the ends. Each cools from the best candidates that any search has found."""

import math
from collections.abc import Iterator

import numpy as np

from ..._native.jit import Floats
from ..algorithms.local_search import LocalSearch
from ..budget import Budget
from ..context import Context
from ..operators.particle import BEST, new_particles, score_all
from .contexts import Contexts
from .findings import Findings
from .pool import Pool
from .tuning import WEIGHTS


def weighted_walks(contexts: Contexts, budget: Budget, pool: Pool, findings: Findings) -> Iterator[bool]:
    """Round after round, each with longer walks. Yields after each generation."""
    length, direction = float(WEIGHTS.first_length), -1
    while True:
        # A round goes from one end to the other, so that each walk can start where the last one ended.
        for done, factor in enumerate(_factors(contexts.random)[::direction]):
            left, to_do = budget.generations_left(), WEIGHTS.count - done
            # If no longer round could follow, this one takes all that is left.
            is_last = left < length * (to_do + WEIGHTS.count)
            generations = min(left / to_do if is_last else length, budget.longest_without_gain())
            weight = min(contexts.heaviest_weight, factor * _slope(contexts, findings))
            context = contexts.equipped(weight, budget)
            yield from _cool(context, max(1, int(generations)), pool, findings)
            contexts.release(context)
        length, direction = min(length * WEIGHTS.growth, WEIGHTS.longest), -direction


def _factors(random: np.random.Generator) -> Floats:
    """One from each of equal steps on a logarithmic scale, so that no two rounds have the same weights."""
    steps = (np.arange(WEIGHTS.count) + random.random(WEIGHTS.count)) / WEIGHTS.count
    return np.asarray(WEIGHTS.spread ** (2 * steps - 1))


def _slope(contexts: Contexts, findings: Findings) -> float:
    """The weight at which both ends are equally good. With one point, that of a usual solve."""
    makespans, costs = findings.front.extent
    return makespans / costs if costs else contexts.heaviest_weight / WEIGHTS.heaviest


def _cool(context: Context, generations: int, pool: Pool, findings: Findings) -> Iterator[bool]:
    starts = np.array(pool.candidates)
    scores = np.full(len(starts), math.inf)
    score_all(context.workspace, starts, scores)
    particles = new_particles(context.threads.count, starts[scores.argmin()], float(scores.min()))
    search = LocalSearch(context, context.engine.walk())
    for generation in range(1, generations + 1):
        before = particles.scores[:, BEST].min()
        search.walk(particles, WEIGHTS.cooled + (1 - WEIGHTS.cooled) * generation / generations)
        pool.offer(np.concatenate([particles.candidate, particles.best]))
        if particles.scores[:, BEST].min() < before:
            # The pool's engines round in other ways, and may have turned it down.
            findings.offer(context.engine.solution_of(particles.best[particles.scores[:, BEST].argmin()]))
        yield True
