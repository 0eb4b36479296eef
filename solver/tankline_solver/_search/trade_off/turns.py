"""Four searches take turns, and share what they find.

Each *end* is searched by the caller's algorithm, as a solve for it alone would be. *Weighted walks* cool
from the best candidates for weights in between. *Front walks* fill the gaps that no weight reaches.
"""

from collections.abc import Iterator

import numpy as np

from ..._model.solution import Solution
from ..._native.jit import Order
from ..algorithms import updates_of
from ..context import Context
from ..running import differ
from ..settings import Algorithm
from .findings import Findings
from .pool import Pool
from .share import Share

# A search does a little work for each item, which tells whether that ended a generation.
Steps = Iterator[bool]


def in_turns(searches: dict[Share, Steps]) -> Steps:
    """The steps of all, each within its share, until none has any left."""
    searches = dict(searches)
    while searches:
        share = min(searches, key=lambda share: share.lead)
        with share.turn():
            ends_generation = next(searches[share], None)
        if ends_generation is None:
            del searches[share]
            continue
        if ends_generation:
            share.count_generation()
        yield ends_generation


def end_search(algorithm: Algorithm, context: Context, findings: Findings, pool: Pool | None) -> Steps:
    """With a pool it ends when its share is spent, and leaves the rest to the walks."""
    last: Order | Solution | None = None
    for best, ends_generation in updates_of(algorithm, context):
        if differ(best, last):
            last = best if isinstance(best, Solution) else best.copy()
            pass_on(context, last, findings, pool)
        yield ends_generation
        if pool and context.budget.generation and context.budget.generations_left() <= 0:
            break
    while context.unshown:
        pass_on(context, context.unshown.pop(), findings, pool)


def pass_on(context: Context, found: Order | Solution, findings: Findings, pool: Pool | None) -> None:
    if isinstance(found, Solution):
        findings.offer(found)
        return
    findings.offer(context.engine.solution_of(found))
    if pool:
        pool.offer(np.pad(found, (0, context.engine.candidate_length - len(found)))[None])


def front_walks(pool: Pool) -> Steps:
    while True:
        pool.walk()
        yield True
