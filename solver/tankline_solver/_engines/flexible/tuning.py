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


@dataclass(frozen=True, kw_only=True)
class SensitivityParameters:
    late_power: float = 0.5
    lateness: float = 0.5
    cleaning: float = 0.5


@dataclass(frozen=True, kw_only=True)
class CoolingParameters:
    temperatures: tuple[float, float] = (0.2, 0.02)
    with_sections: tuple[float, float] = (0.1, 0.015)
    particles: int = 1


@dataclass(frozen=True, kw_only=True)
class RefiningParameters:
    operations: tuple[int, ...] = (150, 400, 3000)
    shares: tuple[float, ...] = (0.35, 0.12, 0.0)
    temperatures: tuple[float, float] = (0.04, 0.008)
    finish_weight: float = 0.3
    effort_weight: float = 0.7
    margin: float = 0.15
    operation_nanoseconds: float = 50


@dataclass(frozen=True, kw_only=True)
class DispatchingParameters:
    share: float = 0.9
    temperatures: tuple[float, float] = (0.035, 0.005)
    operation_nanoseconds: float = 35
    unit_nanoseconds: float = 4


DISPATCHING = DispatchingParameters()
BOOKING, MOVES = BookingParameters(), MoveParameters()
SENSITIVITY, COOLING = SensitivityParameters(), CoolingParameters()
REFINING = RefiningParameters()


def walk_for(sensitivity: float, *, has_sections: bool) -> WalkParameters:
    temperatures = COOLING.with_sections if has_sections else COOLING.temperatures
    return WalkParameters(
        rebuilding=0.0,
        particles=COOLING.particles,
        anneal_cooling=Cooling(
            temperatures=temperatures, climbs=(0.05, 0.003), scales=(1, 1), last_drop=1 / sensitivity
        ),
        rebuild_cooling=Cooling(temperatures=(0.06, 0.02), climbs=(0.05, 0.01), scales=(0.5, 3)),
    )
