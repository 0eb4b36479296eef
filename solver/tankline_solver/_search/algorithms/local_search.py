"""How particles walk: by annealing, rebuilding or both, at heats that fit themselves to the plant."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._engines.line.kernel.board import Board
from ..._model.plant import Plant
from ..._model.storage import Storage
from ..._model.timetable import SCENARIOS, timetable
from ..._native.jit import compiled
from ..crew import Crew
from ..operators.anneal import anneal
from ..operators.particle import Particle
from ..operators.rebuild import rebuild

# A plant is tight if `tightness_of` it is above this.
TIGHT = 0.05
# Beyond this many products there is no time to cool from full heat, so walks are colder throughout.
LARGE = 300


@dataclass
class Thermostat:
    """A heat that falls over a cooling, scaled so that the wanted share of tries leads uphill.

    `heats` and `climbs` hold those at the start and the end of a cooling. Heats are in typical differences.
    The scale stays within `scales`.
    """

    heats: tuple[float, float]
    climbs: tuple[float, float]
    scales: tuple[float, float]
    scale: float = 1.0

    def heat(self, cooled: float) -> float:
        return self.scale * _between(self.heats, cooled)

    def adjust(self, tries: float, climbs: float, cooled: float) -> None:
        shortfall = (tries * _between(self.climbs, cooled) + 2) / (climbs + 2)
        self.scale *= min(1.1, max(0.9, shortfall**0.15))
        self.scale = min(self.scales[1], max(self.scales[0], self.scale))


def _between(ends: tuple[float, float], share: float) -> float:
    return float(ends[0] * (ends[1] / ends[0]) ** share)


class Gait(NamedTuple):
    """One walk of one particle."""

    swaps: float
    anneal_heat: float
    anneal_work: int
    rebuild_heat: float
    rebuild_work: int


class LocalSearch:
    """`rebuilding` is the share of the work that destroys and rebuilds. The rest anneals."""

    def __init__(self, crew: Crew, rebuilding: float, swaps: float = 0.0) -> None:
        self._crew, self._rebuilding, self._swaps = crew, rebuilding, swaps
        self.anneals = rebuilding < 0.5
        self._annealer = Thermostat(heats=(0.09, 0.04), climbs=(0.016, 0.003), scales=(0.65, 3))
        # Late products multiply the effect of a move.
        scales = (0.5, 1e4) if crew.tables.dues else (0.7, 3)
        self._rebuilder = Thermostat((0.06, 0.02), (0.05, 0.01), scales, scale=10 if crew.tables.dues else 1)

    def walk(self, particles: Particle, cooled: float) -> None:
        """Give the particles one generation's work. `cooled` runs from 0 to 1 over a cooling."""
        crew, count = self._crew, len(particles.sequence)
        cooled += max(0.0, 0.5 * math.log2(crew.unpinned / LARGE))
        anneal_heat, rebuild_heat = (
            each.heat(cooled) * crew.tables.typical for each in (self._annealer, self._rebuilder)
        )

        def walk(thread: int, board: Board, pace: float) -> tuple[float, float, float, float]:
            mine = particles.part(crew.share(count, thread))
            work = pace * crew.generation_work / max(1, len(mine.sequence))
            annealing, rebuilding = (
                math.ceil(work * share) for share in (1 - self._rebuilding, self._rebuilding)
            )
            return walk_each(board, mine, Gait(self._swaps, anneal_heat, annealing, rebuild_heat, rebuilding))

        counts = crew.in_step(walk)
        tries, climbs, rounds, worse_rounds = map(sum, zip(*counts, strict=True))
        self._annealer.adjust(tries, climbs, cooled)
        self._rebuilder.adjust(rounds, worse_rounds, cooled)


def suited_search(crew: Crew, tightness: float) -> LocalSearch:
    """Tight plants have few ties and forget quickly, which suits annealing. Loose ones have plateaus."""
    if crew.tables.dues:
        return LocalSearch(crew, rebuilding=1.0)
    if tightness > TIGHT:
        return LocalSearch(crew, rebuilding=0.0, swaps=0.5)
    return LocalSearch(crew, rebuilding=0.75, swaps=0.3)


def tightness_of(crew: Crew) -> float:
    """The share of a random sequence's makespan that storage and changeovers cause."""
    plant, plan = crew.plant, SCENARIOS[crew.objective.goal][1]
    order = crew.random.permutation(plant.products).astype(np.int32)
    tight = Plant(plant.durations, max_storage_time=plant.max_storage_time, storage=plant.storage)
    loose, cleaning = Plant(plant.durations, storage=Storage.UNLIMITED), plant._cleaning.along(order)
    makespan = timetable(tight, order, plan, cleaning).end[-1, -1]
    return float(1 - timetable(loose, order, plan, 0 * cleaning).end[-1, -1] / makespan) if makespan else 0.0


@compiled
def walk_each(board: Board, particles: Particle, gait: Gait) -> tuple[float, float, float, float]:
    tries = climbs = rounds = worse_rounds = 0.0
    for row in range(len(particles.sequence)):
        particle = Particle(particles.sequence[row], particles.best[row], particles.scores[row])
        if gait.anneal_work and not board.halt[0]:
            walked = anneal(board, particle, gait.swaps, gait.anneal_heat, gait.anneal_work)
            tries, climbs = tries + walked.tries, climbs + walked.climbs
        if gait.rebuild_work and not board.halt[0]:
            walked = rebuild(board, particle, gait.rebuild_heat, gait.rebuild_work)
            rounds, worse_rounds = rounds + walked.tries, worse_rounds + walked.climbs
    return tries, climbs, rounds, worse_rounds
