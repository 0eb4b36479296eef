"""How much of its limits a search has left, in generations."""

import math
import time

from .stopping import Limits

# Until one has been timed.
USUAL_GENERATION = 0.01


class Budget:
    """With a generation limit the clock is left out, so that the search repeats.

    `ends_within` is a time after which somebody else will stop the search.
    """

    def __init__(self, limits: Limits, ends_within: float = math.inf) -> None:
        self._time = min(limits.time, ends_within)
        self._limits, self.timed = limits, math.isinf(limits.generations)
        self.began, self._first_ended = time.perf_counter(), 0.0
        self.generation = 0

    def count_generation(self) -> None:
        self.generation += 1
        if self.generation == 1:
            self._first_ended = self.elapsed()

    def elapsed(self) -> float:
        return time.perf_counter() - self.began

    def generations_left(self) -> float:
        """Those that will surely end, the next one included."""
        if not self.timed:
            return self._limits.generations - self.generation
        return (0.99 * self._time - self.elapsed()) / self._pace() - 1

    def longest_without_gain(self) -> float:
        """Generations that may pass without gain, with time for a second try before the search stalls."""
        return max(1.0, 0.45 * self._limits.stall / self._pace()) if self.timed else math.inf

    def _pace(self) -> float:
        if self.generation < 2:
            return USUAL_GENERATION
        return (self.elapsed() - self._first_ended) / (self.generation - 1)
