"""Items of which none is at least as good as another on both of two figures."""

from bisect import bisect_left, bisect_right
from typing import Generic, TypeVar

import numpy as np

Item = TypeVar("Item")


class Archive(Generic[Item]):
    """By rising makespan and falling cost. Figures within the share `rounding` of each other are equal."""

    def __init__(self, room: int, rounding: float) -> None:
        self._room, self._rounding = room, rounding
        self.makespans: list[float] = []
        self.costs: list[float] = []
        self.items: list[Item] = []

    def is_new(self, makespan: float, cost: float) -> bool:
        no_longer = bisect_right(self.makespans, makespan * (1 + self._rounding))
        return not no_longer or cost < self.costs[no_longer - 1] - self._cost_slack(makespan, cost)

    def add(self, makespan: float, cost: float, item: Item) -> bool:
        """Take an item that is new, drop those that it matches on both figures, and tell if it was kept."""
        if not self.is_new(makespan, cost):
            return False
        first = stop = bisect_left(self.makespans, makespan * (1 - self._rounding))
        while stop < len(self.costs) and self.costs[stop] >= cost - self._cost_slack(makespan, cost):
            stop += 1
        self.makespans[first:stop], self.costs[first:stop], self.items[first:stop] = (
            [makespan],
            [cost],
            [item],
        )
        if len(self.items) <= self._room:
            return True
        # The area that each point between the ends covers alone.
        areas = np.diff(self.makespans)[1:] * -np.diff(self.costs)[:-1]
        least = 1 + int(areas.argmin())
        del self.makespans[least], self.costs[least], self.items[least]
        return least != first

    def clear(self) -> None:
        self.makespans, self.costs, self.items = [], [], []

    @property
    def extent(self) -> tuple[float, float]:
        """By how much the ends differ in makespan and in cost."""
        return self.makespans[-1] - self.makespans[0], self.costs[0] - self.costs[-1]

    def _cost_slack(self, makespan: float, cost: float) -> float:
        """A cost may be a difference of times, and then has their rounding errors."""
        return self._rounding * (makespan + cost)
