"""A schedule's sequence and unit orders by the names of products, which outlast a change of the problem."""

from bisect import bisect_left
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from tankline.v1.problem_pb2 import Problem
from tankline.v1.schedule_pb2 import Schedule
from tankline_client._common.plant import is_line
from tankline_client._sdk.build import build_unit_orders
from tankline_client._sdk.requests import refusal


class UnitKey(NamedTuple):
    stage: str
    unit: str


class OperationKey(NamedTuple):
    product: str
    stage: str


@dataclass(frozen=True)
class Orders:
    sequence: list[str]
    # The products of each unit, in its order. With none, the server chooses the units.
    queues: dict[UnitKey, list[str]] = field(default_factory=dict)

    @classmethod
    def of(cls, schedule: Schedule) -> "Orders":
        names = list(schedule.sequence)
        if not all(0 <= k < len(names) for order in schedule.unit_orders for k in order.positions):
            raise refusal("unit_orders", "a position is not one of the sequence")
        return cls(
            names, {UnitKey(o.stage, o.unit): [names[k] for k in o.positions] for o in schedule.unit_orders}
        )

    def units(self) -> dict[OperationKey, str]:
        """The unit of each operation."""
        return {
            OperationKey(name, stage): unit for (stage, unit), queue in self.queues.items() for name in queue
        }

    def message(self, problem: Problem) -> Schedule:
        """A Schedule without times. A line's one order is a sequence alone, which every server takes."""
        first = next(iter(self.queues.values()), self.sequence)
        is_one = len(first) == len(self.sequence) and all(queue == first for queue in self.queues.values())
        if is_one and is_line(problem):
            return Schedule(sequence=first)
        orders = build_unit_orders(self.sequence, {(s, u): queue for (s, u), queue in self.queues.items()})
        return Schedule(sequence=self.sequence, unit_orders=orders)


@dataclass(frozen=True)
class Draft:
    """Orders to time, which may be out of date or have been edited by hand."""

    orders: Orders
    # The products that the edits concern, and the operations whose place on their unit was given.
    edited: frozenset[str] = frozenset()
    placed: frozenset[OperationKey] = frozenset()
    # The operations whose place follows from another edit, and may yield to the facts.
    implied: frozenset[OperationKey] = frozenset()

    def unmet(self, result: Orders) -> dict[str, list[str]]:
        """By product, the units on which the result does not give it the place that an edit implied."""
        units: dict[str, list[str]] = {}
        for key, asked in self.orders.queues.items():
            given = result.queues.get(key, [])
            both = set(asked) & set(given)
            for name in (name for name in asked if name in both and (name, key.stage) in self.implied):
                if both & (set(asked[: asked.index(name)]) ^ set(given[: given.index(name)])):
                    units.setdefault(name, []).append(key.unit)
        return units


def merge_in(queue: Iterable[str], arrivals: Iterable[str], key: Callable[[str], float]) -> list[str]:
    """Put each arrival ahead of the first product in the queue that has a greater key."""
    waiting, result = sorted(arrivals, key=key)[::-1], []
    for name in queue:
        while waiting and key(waiting[-1]) < key(name):
            result.append(waiting.pop())
        result.append(name)
    return result + waiting[::-1]


def out_of_order(ranks: Sequence[int]) -> set[int]:
    """The fewest indices without which the ranks rise. Of two that swapped, it is the one now first."""
    last_rank: list[int] = []
    last_index: list[int] = []
    before = []
    for index, rank in enumerate(ranks):
        length = bisect_left(last_rank, rank)
        before.append(last_index[length - 1] if length else -1)
        last_rank[length : length + 1], last_index[length : length + 1] = [rank], [index]
    others, index = set(range(len(ranks))), last_index[-1] if ranks else -1
    while index >= 0:
        others.remove(index)
        index = before[index]
    return others
