"""The flexible engine's tuning values."""

from dataclasses import dataclass

from ..interface import Cooling, WalkParameters


@dataclass(frozen=True, kw_only=True)
class BookingParameters:
    choice_effort: float = 0.5
    effort_weight: float = 2.0
    finish_weight: float = 0.5
    unit_end_weight: float = 0.0


@dataclass(frozen=True, kw_only=True)
class MoveParameters:
    choice_share: float = 0.1
    swap_share: float = 0.35
    block_share: float = 0.45
    far_share: float = 0.6
    near: int = 6
    reach: int = 80
    longest_block: int = 5


BOOKING, MOVES = BookingParameters(), MoveParameters()
WALK = WalkParameters(
    rebuilding=0.0,
    anneal_cooling=Cooling(temperatures=(0.2, 0.02), climbs=(0.05, 0.003), scales=(1, 1)),
    rebuild_cooling=Cooling(temperatures=(0.06, 0.02), climbs=(0.05, 0.01), scales=(0.5, 1e4)),
)
