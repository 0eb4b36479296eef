"""The operations of a solution, linked by who waits for whom, checked, and ready to be timed."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._native.jit import Order
from .data.checks import Flags
from .data.errors import ImpossibleOrders
from .plant import Plant
from .solution import Solution, placement, queue_of
from .timetable import ASSUMES, HIGH, LOW, Plan
from .timing.earliest import TIME, Assumptions, Times, new_work, time_all
from .timing.links import OPERATION, UNSEEN, Rules, link_all, sort_by_waits

# Unit orders without a circle of waits are possible if they have this timetable.
POSSIBILITY = Assumptions(LOW, HIGH, calendars=False)


class Network:
    """Some operations on their units. `of` gives a whole solution, whose unit orders are possible."""

    def __init__(self, plant: Plant, unit: Order, rank: Order) -> None:
        layout = plant._layout
        self.plant, self.closed = plant, layout.closed
        self.rules = Rules(
            layout.first_unit,
            layout.skip,
            layout.allowed,
            layout.durations,
            plant.max_storage_time,
            plant.storage,
            plant.release_time,
            layout.family,
            layout.available,
            layout.cleaning,
            layout.now,
            layout.facts.start,
            layout.facts.end,
            *layout.reports,
        )
        self.operations, self.work = np.empty(unit.size, OPERATION), new_work(unit.size)
        self.queue = queue_of(unit, rank)
        self.queue_units = unit.ravel()[self.queue].astype(np.int32)
        # The first `count` operations of `work.order` are timed.
        self.count = 0
        link_all(self.rules, self.operations, self.queue, self.queue_units)

    @classmethod
    def of(cls, plant: Plant, solution: Solution) -> "Network":
        """Raises `ImpossibleOrders`."""
        unit, rank = placement(plant, solution)
        check_units(plant, unit, rank)
        network = cls(plant, unit, rank)
        network._check_facts()
        network._sort(np.ascontiguousarray(solution.sequence, np.int32))
        return network

    def assumptions(self, plan: Plan) -> Assumptions:
        return Assumptions(*ASSUMES[plan], calendars=len(self.closed.start) > 0)

    def times(self, assumes: Assumptions) -> Times:
        """One timetable, by operation."""
        times = np.empty(len(self.operations), TIME)
        time_all(self.operations, times, self.closed, self.work, assumes, self.count, False)
        return times

    def last_on_units(self) -> Order:
        """By unit, its last operation, or -1."""
        last = np.full(self.plant._layout.units, -1, np.int32)
        is_last = self.operations["behind"][self.queue] < 0
        last[self.queue_units[is_last]] = self.queue[is_last]
        return last

    def _check_facts(self) -> None:
        operations = self.operations
        if not len(self.plant._layout.facts.begun):
            return
        behind = np.flatnonzero(operations["has_begun"] & (operations["ahead"] >= 0))
        ahead = operations["ahead"][behind]
        # An operation that has not begun has no end either.
        in_turn = ~np.isnan(operations["ended"][ahead])
        in_turn &= operations["earliest"][ahead] <= operations["earliest"][behind]
        for k in np.flatnonzero(~in_turn)[:1]:
            cause = (
                "{product[0]} is listed ahead of {product[1]} on {units}, but {product[1]} began there first"
            )
            raise self._conflict(cause, [ahead[k], behind[k]])

    def _sort(self, sequence: Order) -> None:
        """Find an order in which the operations can start, with each product as whole as the waits allow."""
        stages = self.plant.stages
        circles, products = self._sorted(stages, sequence)
        order = open_operations(self.plant, products)
        self.count = len(order)
        if circles:
            length, order = self._sorted(1, order)
            if length:
                raise self._conflict(
                    "{products} wait for each other on {units}", self._with_held(order[:length])
                )
        self.work.order[: self.count] = order[: self.count]
        # Products that follow one another whole can always be timed.
        if circles:
            times = np.empty(len(self.operations), TIME)
            place = time_all(self.operations, times, self.closed, self.work, POSSIBILITY, self.count, True)
            if place >= 0:
                cause = "no safe plan keeps the storage limits with this order of {products} on {units}"
                raise self._conflict(cause, self._with_held(self._rising_circle(times, place)))

    def _sorted(self, size: int, roots: Order) -> tuple[int, Order]:
        cursor, stack, out = np.full((3, len(self.operations) // size), UNSEEN, np.int32)
        return sort_by_waits(self.operations, size, roots, cursor, stack, out), out

    def _rising_circle(self, times: Times, place: int) -> list[int]:
        """The operations that keep putting each other off, from the product that was added at `place`."""
        previous, following = self.operations["previous"], self.operations["next"]
        longest: list[int] = []
        index = int(self.work.order[place])
        while index >= 0:
            node, seen = 2 * index + 1, dict[int, int]()
            while node >= 0 and node not in seen:
                seen[node], time = len(seen), times[node // 2]
                if node % 2 == 0:
                    node = int(time["cause"])
                else:
                    node = (
                        2 * int(previous[node // 2]) + 1 if time["latest_start"] > time["start"] else node - 1
                    )
            path = [each // 2 for each in seen]
            if node >= 0:
                return path[seen[node] :]
            longest, index = max(longest, path, key=len), int(following[index])
        return longest

    def _with_held(self, circle: ArrayLike) -> Order:
        """A circle, and the operations whose full unit or tank is a link in it."""
        members = np.asarray(circle, np.int32)
        held = self.operations["lets_leave"][members]
        records = self.operations[held]
        is_link = np.isin(records["behind"], members) | (
            np.isin(records["next"], members) & (records["tank"] >= 0)
        )
        return np.append(
            members, held[(held >= 0) & is_link & np.isin(records["product"], members // self.plant.stages)]
        )

    def _conflict(self, cause: str, operations: Iterable[Any]) -> ImpossibleOrders:
        records = self.operations[list(operations)]
        return ImpossibleOrders(
            "unit_orders",
            cause,
            products=records["product"],
            stages=np.sort(records["stage"]),
            units=np.sort(records["unit"]),
        )


def open_operations(plant: Plant, products: Order) -> Order:
    """The operations that have yet to begin, product by product."""
    every = products[:, None] * plant.stages + np.arange(plant.stages)
    return np.asarray(every[plant._layout.is_open[products]], np.int32)


def check_units(plant: Plant, unit: Order, rank: Order) -> None:
    """Every operation is on a unit that it may use, and on a line nothing overtakes."""
    layout = plant._layout

    def refuse(wrong: Flags, cause: str) -> None:
        if wrong.any():
            product, stage = np.argwhere(wrong)[0]
            units = [each for each in (unit[product, stage], layout.facts.unit[product, stage]) if each >= 0]
            raise ImpossibleOrders("unit_orders", cause, products=[product], stages=[stage], units=units)

    placed = unit >= 0
    allowed = layout.allowed[np.arange(plant.products)[:, None], unit]
    allowed &= layout.stage_of[unit] == np.arange(plant.stages)
    refuse(~placed & ~plant.skip, "{products} is on no unit of {stages}")
    refuse(placed & plant.skip, "{products} is listed on {units}, but skips {stages}")
    refuse(placed & ~allowed & ~layout.is_open, "{products} is listed on {unit[0]}, but began on {unit[1]}")
    refuse(placed & ~allowed, "{products} is listed on {units}, which is not one of its options")
    if layout.is_line:
        order = rank[:, 0].argsort()
        for k, stage in np.argwhere(np.diff(rank[order], axis=0) < 0)[:1]:
            cause = "nothing overtakes on a line, but {product[0]} is ahead of {product[1]} on {unit[0]}"
            cause += " and behind it on {unit[1]}"
            raise ImpossibleOrders(
                "unit_orders", cause, products=order[k : k + 2], stages=[0, stage], units=[0, stage]
            )


def line_order(plant: Plant, solution: Solution) -> Order:
    """The one order that all units of a line follow. Raises `ImpossibleOrders` if there is none."""
    if solution.unit is None or solution.rank is None:
        return solution.sequence
    check_units(plant, solution.unit, solution.rank)
    return solution.rank[:, 0].argsort().astype(np.int32)
