"""How particles walk: by annealing, rebuilding or both, at heats that fit themselves to the plant."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._crew import Crew
from .._jit import compiled
from .._kernel.board import Board
from .._operators.anneal import anneal
from .._operators.particle import Particle
from .._operators.rebuild import rebuild
from .._plant import Plant, Storage
from .._timetable import SCENARIOS, timetable

# A plant is tight if `tightness` is above this.
TIGHT = 0.05


@dataclass
class Thermostat:
    """Steers a heat, in typical differences, so that the share of tries that climb falls from hot to cold."""

    heat: float
    least: float
    most: float
    hot: float
    cold: float

    def adjust(self, tries: float, climbs: float, cooled: float) -> None:
        wanted = tries * self.hot * (self.cold / self.hot) ** cooled
        factor = min(1.1, max(0.9, ((wanted + 2) / (climbs + 2)) ** 0.15))
        self.heat = min(self.most, max(self.least, self.heat * factor))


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
        self._annealer = Thermostat(heat=0.07, least=0.025, most=0.3, hot=0.016, cold=0.003)
        # Late products multiply the effect of a move.
        heat, most = (0.5, 1e3) if crew.tables.dues else (0.05, 0.3)
        self._rebuilder = Thermostat(heat=heat, least=0.015, most=most, hot=0.05, cold=0.01)

    def walk(self, particles: Particle, cooled: float) -> None:
        """Give the particles one generation's work. `cooled` runs from 0 to 1 over a cooling."""
        crew, count = self._crew, len(particles.sequence)
        work, typical = crew.generation_work / -(-count // len(crew.boards)), crew.tables.typical
        gait = Gait(
            self._swaps,
            self._annealer.heat * typical,
            int(work * (1 - self._rebuilding)),
            self._rebuilder.heat * typical,
            int(work * self._rebuilding),
        )
        counts = crew.on_each(
            lambda thread, board: walk_each(board, particles.part(crew.share(count, thread)), gait)
        )
        tries, climbs, rounds, worse_rounds = map(sum, zip(*counts, strict=True))
        self._annealer.adjust(tries, climbs, cooled)
        self._rebuilder.adjust(rounds, worse_rounds, cooled)


def suited_search(crew: Crew) -> LocalSearch:
    """Tight plants have few ties and forget quickly, which suits annealing. Loose ones have plateaus."""
    if crew.tables.dues:
        return LocalSearch(crew, rebuilding=1.0)
    if tightness(crew) > TIGHT:
        return LocalSearch(crew, rebuilding=0.0, swaps=0.55)
    return LocalSearch(crew, rebuilding=0.75, swaps=0.3)


def tightness(crew: Crew) -> float:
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
