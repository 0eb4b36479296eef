"""The front: the best schedules that any part of the search has found, by their exact figures."""

import math
from dataclasses import dataclass

from ..._model.objective import Objective
from ..._model.plant import Plant
from ..._model.schedule import score
from ..._model.solution import Solution, solution_of, unit_orders_of
from ..._native.jit import Order
from ..listing import Listing
from ..running import ROUNDING
from .archive import Archive
from .axis import TradeOffAxis, cost_of
from .tuning import ARCHIVE


@dataclass(frozen=True, kw_only=True, eq=False)
class TradeOffPoint:
    """A sequence with its unit orders, as in `Schedule`, the goal's makespan, and the cost on the axis."""

    makespan: float
    cost: float
    sequence: Order
    unit_orders: tuple[Order, ...]


class Findings:
    """Only the schedules with the least charge for overruns count. `gains` counts the new points."""

    def __init__(self, plant: Plant, objective: Objective, axis: TradeOffAxis, pinned: Order) -> None:
        self._plant, self._objective, self._axis = plant, objective, axis
        self._listing = Listing(plant, pinned)
        self.room = max(ARCHIVE.fewest_points, ARCHIVE.most_operations // plant.skip.size)
        self.front: Archive[TradeOffPoint] = Archive(self.room, ROUNDING)
        self.least_charge, self.gains = math.inf, 0

    def best_for(self, weight: float) -> Solution:
        point = min(self.front.items, key=lambda point: point.makespan + weight * point.cost)
        return solution_of(self._plant, point.sequence, point.unit_orders)

    def offer(self, solution: Solution) -> None:
        solution = self._listing.of(solution)
        figures = score(self._plant, solution, self._objective)
        if figures.overrun_charge > self.least_charge * (1 + ROUNDING):
            return
        if figures.overrun_charge < self.least_charge * (1 - ROUNDING):
            self.least_charge = figures.overrun_charge
            self.front.clear()
        makespan, cost = figures.makespan, cost_of(figures, self._axis)
        if self.front.is_new(makespan, cost):
            point = TradeOffPoint(
                makespan=makespan,
                cost=cost,
                sequence=solution.sequence.copy(),
                unit_orders=unit_orders_of(self._plant, solution),
            )
            self.gains += self.front.add(makespan, cost, point)
