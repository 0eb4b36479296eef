"""The budget of one of several searches that take turns."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager

from ..budget import Budget
from ..stopping import Limits


class Share(Budget):
    """A `share` of the limits, on a clock that runs only in its turns. With `haste` it is spent sooner."""

    def __init__(self, limits: Limits, ends_within: float, share: float, haste: float = 1.0) -> None:
        self._rate = share * haste
        own = Limits(limits.time * share, limits.stall * min(1.0, self._rate), limits.generations * share)
        super().__init__(own, ends_within * share)
        self._earlier_turns, self._turn_began = 0.0, math.inf

    @contextmanager
    def turn(self) -> Iterator[None]:
        self._turn_began = time.perf_counter()
        try:
            yield
        finally:
            self._earlier_turns, self._turn_began = self.elapsed(), math.inf

    def elapsed(self) -> float:
        return self._earlier_turns + max(0.0, time.perf_counter() - self._turn_began)

    @property
    def lead(self) -> float:
        """The next turn goes to the share that has the least."""
        return (self.elapsed() if self.timed else self.generation) / self._rate
