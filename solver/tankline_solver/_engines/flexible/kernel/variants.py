"""The variants of the kernel. Each is the same source, compiled with different constants."""

from typing import NamedTuple


class Variant(NamedTuple):
    name: str
    scenarios: int
    # The durations of an operation in each scenario: one, or the shortest and the longest.
    durations: int
    # Roughly the nanoseconds in which a vector tries one unit for a product.
    cost: float
    in_ticks: bool = False
    lanes: int = 16


FUZZY = Variant("flexible-fuzzy", scenarios=3, durations=1, cost=32)
# The safe goal, and crisp times, for which the shortest and the longest are the same.
SINGLE = Variant("flexible-single", scenarios=1, durations=2, cost=20)
VARIANTS = (FUZZY, SINGLE)
