"""How particles walk: by annealing, rebuilding or both, at temperatures that fit themselves to the plant."""

import math

from ..._engines.interface import Cooling, WalkParameters
from ..._engines.workspace import Workspace
from ..context import Context
from ..effort import generation_work
from ..operators.particle import Particle
from ..operators.walk import Walk, walk_each
from ..tuning import TEMPERATURE


class Thermostat:
    """A temperature that falls over a cooling, scaled so that the wanted share of tries leads uphill."""

    def __init__(self, cooling: Cooling) -> None:
        self._cooling, self._scale = cooling, cooling.first_scale

    def temperature(self, cooled: float) -> float:
        return self._scale * _between(self._cooling.temperatures, cooled)

    def adjust(self, tries: float, climbs: float, cooled: float) -> None:
        shortfall = (tries * _between(self._cooling.climbs, cooled) + 2) / (climbs + 2)
        factor = _within(TEMPERATURE.steps, shortfall**TEMPERATURE.response)
        self._scale = _within(self._cooling.scales, self._scale * factor)


def _between(ends: tuple[float, float], share: float) -> float:
    return float(ends[0] * (ends[1] / ends[0]) ** share)


def _within(ends: tuple[float, float], value: float) -> float:
    return min(ends[1], max(ends[0], value))


class LocalSearch:
    def __init__(self, context: Context, parameters: WalkParameters) -> None:
        self._context, self._parameters = context, parameters
        self._generation_work = generation_work(context.engine)
        self.anneals = parameters.rebuilding < 0.5
        self._annealing = Thermostat(parameters.anneal_cooling)
        self._rebuilding = Thermostat(parameters.rebuild_cooling)

    def walk(self, particles: Particle, cooled: float) -> None:
        """Give the particles one generation's work. `cooled` runs from 0 to 1 over a cooling."""
        context, parameters, count = self._context, self._parameters, len(particles.candidate)
        cooling = parameters.anneal_cooling
        dropped = 1 - (1 - cooled) / cooling.dropping
        if cooling.fits_size:
            cooled += max(0.0, 0.5 * math.log2(context.unpinned / TEMPERATURE.large))
        anneal_temperature = self._annealing.temperature(cooled) * context.engine.move_scale
        if dropped > 0:
            anneal_temperature *= _between((cooling.first_drop, cooling.last_drop), dropped)
        rebuild_temperature = self._rebuilding.temperature(cooled) * context.engine.move_scale

        def walk(thread: int, workspace: Workspace, pace: float) -> tuple[float, float, float, float]:
            mine = particles.part(context.threads.share(count, thread))
            work = pace * self._generation_work / max(1, len(mine.candidate))
            each = Walk(
                swaps=parameters.swaps,
                anneal_temperature=anneal_temperature,
                anneal_work=math.ceil(work * (1 - parameters.rebuilding)),
                rebuild_temperature=rebuild_temperature,
                rebuild_work=math.ceil(work * parameters.rebuilding),
            )
            return walk_each(workspace, mine, each)

        tries, climbs, rounds, worse_rounds = map(sum, zip(*context.threads.on_each_paced(walk), strict=True))
        self._annealing.adjust(tries, climbs, cooled)
        self._rebuilding.adjust(rounds, worse_rounds, cooled)
