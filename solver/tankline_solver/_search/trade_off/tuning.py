"""The tuning values of a trade-off."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class TurnParameters:
    """What differs between plain lines and other plants."""

    # The shares of the whole search. More for the ends makes them better, and the middle worse.
    cost_end: float
    makespan_end: float
    weighted_walks: float
    front_walks: float
    # The first and the last weighted walk start this far cooled; below 0 is hotter than a solve starts.
    # A hotter one searches more widely, but undoes more of its start.
    cooled: tuple[float, float]
    # The weighted walks of a round. More cover the front better, but each is shorter.
    weights: int
    # The factor by which each round's weighted walks are longer. More gives fewer and longer walks.
    growth: float
    # The ends get their shares this many times sooner, so that the walks can still build on their results.
    haste: float = 2.5
    # The generations of walks before an exact search, in case that is cut short.
    generations_before_exact_search: int = 8


@dataclass(frozen=True, kw_only=True)
class WeightParameters:
    # The weight that stands for the cost alone. A heavier one would lose the makespan in float32.
    heaviest: float = 1000
    # No gain on either axis may pay for an overrun. A heavier weight would cost more digits.
    overrun: float = 1e7
    # A walk's weight is at most this many times lighter or heavier than the slope between the front's ends.
    spread: float = 12
    # The generations of a walk in the first round, and the most in any round.
    first_length: int = 2
    longest: int = 3000


@dataclass(frozen=True, kw_only=True)
class FrontWalkParameters:
    # As shares of the front's extent, divided among the products. Hotter walks cross wider gaps, and spend
    # less time at the front.
    temperatures: tuple[float, float] = (0.05, 2)
    # A walk moves each product this often on average. Longer walks get further from their start.
    moves: float = 2
    # In a tiny plant, a generation ends after this many.
    most_walks_a_generation: int = 128
    # A product moves within this many positions, so that a move's cost does not grow with the plant.
    reach: int = 64
    # A thread ends its generation after this many new points, since each must be scored exactly.
    most_found: int = 24


@dataclass(frozen=True, kw_only=True)
class ArchiveParameters:
    # Points times operations. Beyond that, the point that adds least is dropped. More takes memory.
    most_operations: int = 2_000_000
    fewest_points: int = 64


# A line's sequence can be reshaped a little at a time. Elsewhere good plans lie far apart, and only a long,
# hot walk gets from one to another.
LINE_TURNS = TurnParameters(
    cost_end=0.34,
    makespan_end=0.1,
    weighted_walks=0.46,
    front_walks=0.1,
    cooled=(0.45, 0.65),
    weights=7,
    growth=3,
)
FLEXIBLE_TURNS = TurnParameters(
    cost_end=0.17,
    makespan_end=0.15,
    weighted_walks=0.61,
    front_walks=0.07,
    cooled=(-0.9, -0.5),
    weights=4,
    growth=100,
)
WEIGHTS = WeightParameters()
FRONT_WALK = FrontWalkParameters()
ARCHIVE = ArchiveParameters()
