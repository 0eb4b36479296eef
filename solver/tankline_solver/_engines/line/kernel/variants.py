"""The variants of the kernel. Each is the same source, compiled with different constants."""

from typing import NamedTuple

from ...._native.variants import VECTOR_BYTES


class Variant(NamedTuple):
    """What a kernel may assume. In compiled code, every attribute is a constant."""

    name: str
    # The module that holds its recurrences.
    rules: str
    # Whether times are 16-bit ticks in place of float32.
    in_ticks: bool
    scenarios: int
    # The slots of a stage in a head or a tail.
    stage_slots: int
    # The durations of an operation in each scenario: one, or the shortest and the longest.
    durations: int
    # Roughly the nanoseconds in which a vector runs a product through a stage.
    cost: float

    @property
    def general(self) -> bool:
        return self.rules == "general"

    @property
    def lanes(self) -> int:
        return VECTOR_BYTES // (2 if self.in_ticks else 4)


# Holds any plant. The others work in whole ticks, with twice the lanes.
FINE = Variant("fine", "general", False, scenarios=3, stage_slots=2, durations=2, cost=5)
FUZZY = Variant("fuzzy", "general", True, scenarios=3, stage_slots=2, durations=1, cost=4)
# The safe goal, and crisp times, for which the shortest and the longest are the same.
SINGLE = Variant("single", "general", True, scenarios=1, stage_slots=2, durations=2, cost=1.6)
CLASSIC = Variant("classic", "classic", True, scenarios=1, stage_slots=1, durations=1, cost=0.8)
BLOCKING = Variant("blocking", "blocking", True, scenarios=1, stage_slots=1, durations=1, cost=0.8)
VARIANTS = (FINE, FUZZY, SINGLE, CLASSIC, BLOCKING)
