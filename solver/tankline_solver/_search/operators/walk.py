"""One generation's local search for the particles of one thread."""

from typing import NamedTuple

from ..._engines.workspace import Workspace
from ..._native.jit import compiled
from .anneal import anneal
from .particle import Particle
from .rebuild import rebuild


class Walk(NamedTuple):
    """What each particle does. `swaps` is the share of annealing's tries that swap long stretches."""

    swaps: float
    anneal_temperature: float
    anneal_work: int
    rebuild_temperature: float
    rebuild_work: int


@compiled
def walk_each(workspace: Workspace, particles: Particle, walk: Walk) -> tuple[float, float, float, float]:
    """Return the tries and climbs of annealing, and those of rebuilding."""
    tries = climbs = rounds = worse_rounds = 0.0
    for row in range(len(particles.candidate)):
        particle = Particle(particles.candidate[row], particles.best[row], particles.scores[row])
        if walk.anneal_work and not workspace.halt[0]:
            walked = anneal(workspace, particle, walk.swaps, walk.anneal_temperature, walk.anneal_work)
            tries, climbs = tries + walked.tries, climbs + walked.climbs
        if walk.rebuild_work and not workspace.halt[0]:
            walked = rebuild(workspace, particle, walk.rebuild_temperature, walk.rebuild_work)
            rounds, worse_rounds = rounds + walked.tries, worse_rounds + walked.climbs
    return tries, climbs, rounds, worse_rounds
