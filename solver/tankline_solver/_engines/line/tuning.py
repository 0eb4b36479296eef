"""The line engine's tuning values. They were set on generated plants."""

from dataclasses import dataclass, replace

from ..interface import Cooling, WalkParameters

ANNEAL_COOLING = Cooling(temperatures=(0.09, 0.04), climbs=(0.016, 0.003), scales=(0.65, 3))
REBUILD_COOLING = Cooling(temperatures=(0.06, 0.02), climbs=(0.05, 0.01), scales=(0.7, 3))

TIGHT_WALK = WalkParameters(
    rebuilding=0.0, swaps=0.5, anneal_cooling=ANNEAL_COOLING, rebuild_cooling=REBUILD_COOLING
)
LOOSE_WALK = WalkParameters(
    rebuilding=0.75, swaps=0.3, anneal_cooling=ANNEAL_COOLING, rebuild_cooling=REBUILD_COOLING
)


@dataclass(frozen=True, kw_only=True)
class LineParameters:
    """A line's *tightness* is the share of a random sequence's makespan due to storage and changeovers."""

    # Above this tightness few moves tie, which suits annealing. Below it, plateaus suit rebuilding.
    tight: float = 0.05
    # The two-ended beam ignores storage, so above this tightness it would build for another plant.
    unhindered: float = 1e-3
    # With fewer products than these, a beam takes more from the local search than it gives.
    forward_beam_from: int = 150
    two_ended_beam_from: int = 35
    # The most numbers in one level of a beam, or in its table of changeovers. More takes memory.
    most_beam_cells: int = 2_000_000
    # A particle settles in (products / settling_products) ** settling_power work. Too little starts afresh
    # too soon; too much cools one particle where several would do better.
    settling_products: float = 2.5
    settling_power: float = 5
    # With due times, an insertion costs this many times as much for each product in the plant.
    tardy_insertion_cost: float = 0.1
    # Ticks reach this share beyond the end of a poor sequence. More makes them coarser.
    horizon_margin: float = 0.1
    # And this share beyond a time that no good sequence can pass, since rounded times add up to more.
    rounding_margin: float = 0.02
    # The most sequences times stages that are enumerated: about half a second.
    most_enumerated: float = 4.1e6


@dataclass(frozen=True, kw_only=True)
class TwoEndedParameters:
    """The *shortfall* is the share by which the plant's lower bound lies below the makespan to beat."""

    # A pass aims up to this share below the best makespan. More prunes harder, and finds nothing more often.
    ambition: float = 0.002
    # The greater the shortfall, the less a node's bound tells, and the more its idling counts.
    usual_weight: float = 0.08
    usual_shortfall: float = 0.05
    power: float = 4
    weights: tuple[float, float] = (1e-4, 0.15)
    # Each pass takes up to this many times more or less, so that threads differ.
    scatter: float = 2

    def idle_weight(self, shortfall: float) -> float:
        least, most = self.weights
        return float(
            min(most, max(least, self.usual_weight * (shortfall / self.usual_shortfall) ** self.power))
        )


@dataclass(frozen=True, kw_only=True)
class DueTimeParameters:
    # The kernel multiplies these by the weight of the late products behind a move: it needs no thermostat.
    temperatures: tuple[float, float] = (0.25, 0.012)
    # From this many products on a beam builds the sequence, moves are estimated, and a cooling is too
    # short for the whole range of temperatures.
    long: int = 500
    long_temperatures: tuple[float, float] = (0.25, 0.06)
    # On a tight line the beam pays sooner.
    tight_beam_from: int = 250
    first_lookahead: int = 32
    # The thermostat of rebuilding starts this many times the usual weight of lateness, and may rise to that.
    rebuild_scales: tuple[float, float] = (10, 1e4)


@dataclass(frozen=True, kw_only=True)
class UrgencyParameters:
    """How due times steer the forward beam."""

    # A product's bonus rises over about this share of the makespan before it is due. More leaves fewer
    # products late, and the beam less choice.
    notice: float = 0.035
    # The most that it rises, in typical differences, for each usual weight up to the heaviest.
    most: float = 2
    heaviest: float = 4
    # An overdue product is expected to wait this share of its lateness again. More forces it in sooner.
    overdue: float = 1.1
    # A delay counts as making at least this many products later, so that the last ones still fit well.
    least_late: float = 2.5
    # Until a pass has ended, the busiest unit is taken to idle this share of what it would in the order of
    # due times, and a product's end to be in doubt by this share of the makespan.
    first_idling: float = 0.6
    first_doubt: float = 0.06
    # A product's chance of being late is the mean of this share of the products, those due around it.
    smoothing: float = 0.07
    # A product is awkward by these weights of its end and its lateness, as shares of the makespan, and of
    # being late at all. More learns in fewer passes, and swings more.
    by_end: float = 0.33
    by_lateness: float = 2.8
    if_late: float = 0.2
    # How often in a pass the bonuses follow the time. More costs time in Python.
    updates: int = 100


@dataclass(frozen=True, kw_only=True)
class NoWaitParameters:
    # With fewer products the usual search does as well, and ranks the uncertainty exactly.
    least_products: int = 100
    # Above this many, the table of distances would take too much memory.
    most_products: int = 2500
    temperatures: tuple[float, float] = (0.08, 0.015)
    # A swap may lead from a product to this many others. More finds more, and wastes more tries.
    nearest: int = 10
    # Nearness is balanced over distances within about this share of a typical move, in this many rounds.
    blur: float = 0.1
    balancing_rounds: int = 40
    # The tries between two scorings, for each product, and roughly the time of one.
    batch: int = 8
    try_nanoseconds: float = 150


LINE = LineParameters()
TWO_ENDED = TwoEndedParameters()
URGENCY = UrgencyParameters()
NO_WAIT = NoWaitParameters()
DUE_TIMES = DueTimeParameters()


def no_wait_walk() -> WalkParameters:
    cooling = replace(ANNEAL_COOLING, temperatures=NO_WAIT.temperatures, scales=(1, 1), fits_size=False)
    return WalkParameters(rebuilding=0.0, anneal_cooling=cooling, rebuild_cooling=REBUILD_COOLING)


def due_time_walk(products: int, weight: float) -> WalkParameters:
    """`weight` is the usual one of a unit of lateness."""
    temperatures = DUE_TIMES.long_temperatures if products >= DUE_TIMES.long else DUE_TIMES.temperatures
    first, greatest = DUE_TIMES.rebuild_scales
    return WalkParameters(
        rebuilding=0.0,
        anneal_cooling=replace(
            ANNEAL_COOLING, temperatures=temperatures, scales=(1, 1), last_drop=1 / max(1, weight)
        ),
        rebuild_cooling=replace(
            REBUILD_COOLING, first_scale=max(1, first * weight), scales=(0.5, greatest * max(1, weight))
        ),
    )
