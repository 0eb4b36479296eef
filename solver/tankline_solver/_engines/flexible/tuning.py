"""The flexible engine's tuning values. They were set on made-up works and on public hybrid flow shops.

Most moves leave the makespan as it is. So annealing follows a *guide*: the objective, plus a slope towards
plans that have more room. Temperatures are in usual operations.
"""

from dataclasses import dataclass

import numpy as np

from ..interface import Cooling, WalkParameters


@dataclass(frozen=True, kw_only=True)
class GuideParameters:
    """Each thread draws its weights anew for each cooling, since no one guide suits every plant.

    Heavier weights find good plans sooner, but lead past the best ones. A small plant has the time for
    light ones.
    """

    products: tuple[int, ...] = (20, 40, 60)
    # The weight of the time for which a mean unit works or is cleaned: the least and the most, each at those
    # numbers of products.
    least_effort: tuple[float, ...] = (0.12, 0.55, 0.8)
    most_effort: tuple[float, ...] = (0.8, 2.5, 2.5)
    # The same, for the mean finish of a product.
    least_finish: tuple[float, ...] = (0.03, 0.135, 0.2)
    most_finish: tuple[float, ...] = (0.25, 0.8, 0.8)
    # With shifts, the share of a fuzzy guide that follows the pessimistic timetable alone. That one is the
    # first to run into another night or weekend. More leaves the other two less polished.
    pessimism: tuple[float, float] = (0.8, 1.0)

    def weights(self, products: int, shares: tuple[float, float]) -> tuple[float, float]:
        """Those of effort and of finish, each at a share of the way from its least to its most."""
        effort, most_effort, finish, most_finish = (
            float(np.interp(products, self.products, weights))
            for weights in (self.least_effort, self.most_effort, self.least_finish, self.most_finish)
        )
        return effort * (most_effort / effort) ** shares[0], finish * (most_finish / finish) ** shares[1]


@dataclass(frozen=True, kw_only=True)
class MoveParameters:
    # A product takes the unit where its end, plus this share of its work and cleaning there, is least.
    # More spares slow units and long cleanings, and waits longer for the others.
    choice_effort: float = 0.5
    # The share of near moves that overrule a choice of unit, and leave the sequence alone.
    choice_share: float = 0.18
    # The share of moves that exchange two places, which disturbs the products between them less.
    swap_share: float = 0.35
    # The share that move several neighbours, up to `longest_block`, and so keep a family together.
    block_share: float = 0.45
    longest_block: int = 5
    # The share that go up to `reach` places. They are accepted less often, but bring families together.
    # The others stay within `near` places.
    far_share: float = 0.6
    near: int = 6
    reach: int = 80


@dataclass(frozen=True, kw_only=True)
class SensitivityParameters:
    """How the temperature follows the objective's weights. Hotter settles the heavy terms better."""

    # A move changes the tardiness by this share of the priorities, divided by their number to this power.
    lateness: float = 1.5
    late_power: float = 0.5
    # It changes the changeover time by this share of a usual operation.
    cleaning: float = 0.5
    # Where these shares of the products are late, so much of a cooling is left for the makespan. It begins
    # at `light_heat` times the temperature of a plant without weights.
    late_shares: tuple[float, float] = (0.05, 0.3)
    light_shares: tuple[float, float] = (0.7, 0.06)
    light_heat: float = 3.0
    # A time that is this many times the usual one is taken to mean "never".
    outlier: float = 20.0


@dataclass(frozen=True, kw_only=True)
class CoolingParameters:
    # Hotter leaves poor regions sooner, and settles later. Where products overtake, moves change less.
    temperatures: tuple[float, float] = (0.2, 0.025)
    with_sections: tuple[float, float] = (0.1, 0.015)
    # Light guides need less heat. The share of the first temperature, at each of `GUIDE.products`.
    first_shares: tuple[float, ...] = (0.6, 1.0, 1.0)
    # With more products there is no time to mend what that heat breaks, so it falls in proportion.
    most_products_at_full_heat: int = 100
    # With sections every move is run through the whole plan, for which a larger plant has no time.
    most_operations_in_sections: int = 5000
    # The longest cooling's work, over the products to the fourth power. Shorter leaves time for more guides.
    settling: float = 0.25


@dataclass(frozen=True, kw_only=True)
class RefiningParameters:
    """For annealing the unit orders. Its moves are exact, and about five times slower than the kernel's."""

    # Its share of the time, at these numbers of operations.
    operations: tuple[int, ...] = (150, 400, 3000)
    shares: tuple[float, ...] = (0.35, 0.15, 0.0)
    # Hotter reaches further from what the swarm found, and may not find back. Each start draws a guide, and
    # a factor of up to `hottest` on the temperatures.
    temperatures: tuple[float, float] = (0.035, 0.008)
    hottest: float = 2.5
    # A try is given up once its first timetable is this much too bad. Less is quicker, and loses some gains.
    margin: float = 0.12
    # Roughly the time of a try, for each operation.
    operation_nanoseconds: float = 60


@dataclass(frozen=True, kw_only=True)
class DispatchingParameters:
    # Its share of the time. The swarm gives it its starts.
    share: float = 0.9
    temperatures: tuple[float, float] = (0.035, 0.005)
    # It cannot see the uncertainty, so it is used only where that counts this little beside the makespan.
    most_uncertainty: float = 0.1
    # Roughly the time of a pass, for each operation and for each unit that this may take.
    operation_nanoseconds: float = 35
    unit_nanoseconds: float = 4


GUIDE, MOVES = GuideParameters(), MoveParameters()
SENSITIVITY, COOLING = SensitivityParameters(), CoolingParameters()
REFINING, DISPATCHING = RefiningParameters(), DispatchingParameters()


def walk_for(products: int, sensitivity: float, light_share: float, *, has_sections: bool) -> WalkParameters:
    """The guide is steep in some plants and flat in others, so the climbs do not scale the temperature."""
    first, last = COOLING.with_sections if has_sections else COOLING.temperatures
    first *= float(np.interp(products, GUIDE.products, COOLING.first_shares))
    heat = min(1.0, COOLING.most_products_at_full_heat / max(1, products))
    temperatures = heat * first, heat * last
    return WalkParameters(
        rebuilding=0.0,
        particles=(1, 1),
        anneal_cooling=Cooling(
            temperatures=temperatures,
            climbs=(0.05, 0.003),
            scales=(1, 1),
            first_drop=min(1.0, SENSITIVITY.light_heat / sensitivity),
            last_drop=1 / sensitivity,
            dropping=light_share,
        ),
        rebuild_cooling=Cooling(temperatures=(0.06, 0.02), climbs=(0.05, 0.01), scales=(0.5, 3)),
    )
