"""How to search and when to stop."""

import enum
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace

from numpy.typing import ArrayLike

from .._model.objective import require_member, require_whole
from .._native.jit import Order


class Algorithm(enum.Enum):
    """The method of search."""

    IPSO_EDA = enum.auto()
    PAPER_IPSO_EDA = enum.auto()
    PAPER_GPSO = enum.auto()
    PAPER_EDA = enum.auto()
    ITERATED_GREEDY = enum.auto()
    NEH = enum.auto()


@dataclass(frozen=True, kw_only=True)
class SwarmSettings:
    """Settings of the swarm. In each, None selects the algorithm's default."""

    population_size: int | None = None
    elite_fraction: float | None = None
    stagnation_generations: int | None = None

    def __post_init__(self) -> None:
        require_whole("swarm.population_size", self.population_size, 1)
        require_whole("swarm.stagnation_generations", self.stagnation_generations, 1)
        if self.elite_fraction is not None and not 0 < self.elite_fraction <= 1:
            raise ValueError(f"swarm.elite_fraction: {self.elite_fraction} must be above 0 and at most 1")


PAPER_ALGORITHMS = (Algorithm.PAPER_IPSO_EDA, Algorithm.PAPER_GPSO, Algorithm.PAPER_EDA)
UNUSED_SETTINGS = {
    Algorithm.PAPER_GPSO: ("elite_fraction", "stagnation_generations"),
    Algorithm.PAPER_EDA: ("stagnation_generations",),
    Algorithm.ITERATED_GREEDY: ("population_size", "elite_fraction", "stagnation_generations"),
    Algorithm.NEH: ("population_size", "elite_fraction", "stagnation_generations"),
}


@dataclass(frozen=True, kw_only=True)
class Search:
    """The algorithm, its start and its limits. Times are in seconds; products are indices.

    The first limit reached ends the search. With no time, stall or generation limit, it runs 10 s
    or until 2 s pass without gain; the paper's algorithms run 500 generations. `initial_unit_orders` is
    empty, or has for each unit the positions in `initial_sequence` that it takes.
    """

    algorithm: Algorithm = Algorithm.IPSO_EDA
    seed: int | None = None
    threads: int = 1
    swarm: SwarmSettings = field(default_factory=SwarmSettings)
    time_limit: float | None = None
    stall_time: float | None = None
    max_generations: int | None = None
    target_objective: float | None = None
    initial_sequence: Sequence[int] | Order = ()
    pinned_count: int = 0
    initial_unit_orders: Sequence[ArrayLike] = ()

    def __post_init__(self) -> None:
        require_member("algorithm", self.algorithm, Algorithm)
        require_whole("seed", self.seed, 0)
        require_whole("threads", self.threads, 1)
        require_whole("max_generations", self.max_generations, 1)
        require_whole("pinned_count", self.pinned_count, 0)
        for name in ("time_limit", "stall_time", "target_objective"):
            if (value := getattr(self, name)) is not None and not value >= 0:
                raise ValueError(f"{name}: {value} must be a number of 0 or more")
        if self.pinned_count > len(self.initial_sequence):
            raise ValueError(
                f"pinned_count: {self.pinned_count} is more than the "
                f"{len(self.initial_sequence)} products of initial_sequence"
            )
        for name, value in asdict(self.swarm).items():
            if value is not None and name in UNUSED_SETTINGS.get(self.algorithm, ()):
                raise ValueError(f"swarm.{name}: {self.algorithm.name} has no use for this setting")

    def with_default_limits(self) -> "Search":
        """The same search, with the limits that apply when none is given written out."""
        limited = (self.time_limit, self.stall_time, self.max_generations) != (None, None, None)
        if limited or self.algorithm is Algorithm.NEH:
            return self
        if self.algorithm in PAPER_ALGORITHMS:
            return replace(self, max_generations=500)
        return replace(self, time_limit=10.0, stall_time=2.0)
