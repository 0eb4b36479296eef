"""The products that are pinned or have begun. The kernel books all others behind them."""

import math
from typing import NamedTuple

import numpy as np

from ..._model.data.calendars import ROUNDING
from ..._model.network import Network
from ..._model.objective import Goal
from ..._model.plant import Plant
from ..._model.repair import Pins, repair
from ..._model.solution import Solution, placement, unit_orders_of
from ..._model.timetable import SCENARIOS
from ..._native.jit import Floats, Order


class Fixed(NamedTuple):
    """The fixed products, and how they leave the plant in each of the goal's three scenarios."""

    products: Order
    # By product and stage, and -1 for all other products.
    unit: Order
    rank: Order
    makespan: Floats
    tardiness: Floats
    # By unit and scenario: when its cleaning can begin, and when its tank is empty.
    free: Floats
    tank: Floats
    # By unit: the family that it made last, and the one for which cleaning may count from before now, or -1.
    made: Order
    reported: Order


def fixed_part(plant: Plant, goal: Goal, start: Solution | None, pins: Pins) -> Fixed:
    """They keep the units and the orders that they have in `start`, which may be None if there are none."""
    layout = plant._layout
    is_fixed = layout.has_begun.copy()
    is_fixed[pins.products] = True
    unit, rank = np.full((2, plant.products, plant.stages), -1, np.int32)
    left, tank = np.zeros((2, layout.units, 3))
    makespan, tardiness = np.zeros((2, 3))
    made, products = layout.cleaning.last_family.copy(), pins.products
    # A report of cleaning counts only from the end of the unit's last operation.
    emptied = np.zeros(layout.units)
    if start and is_fixed.any():
        products = np.append(
            products, start.sequence[is_fixed[start.sequence] & ~np.isin(start.sequence, products)]
        )
        solution = start if len(products) == len(pins.products) else _fixed_first(plant, start, products)
        unit[is_fixed], rank[is_fixed] = (each[is_fixed] for each in placement(plant, solution))
        network = Network.of(plant, solution)
        operations, units = network.operations, np.unique(unit[unit >= 0])
        queue = network.queue[is_fixed[network.queue // plant.stages]]
        last = queue[operations["unit"][queue].searchsorted(units, side="right") - 1]
        made[units] = layout.cleaning.family[operations["product"][last]]
        emptied[units] = np.nan_to_num(operations["ended"][last], nan=math.inf)
        for scenario, plan in enumerate(SCENARIOS[goal]):
            times = network.times(network.assumptions(plan))
            latest_start = np.append(times["latest_start"], 0.0)
            left[units, scenario] = np.maximum(
                times["end"][last], latest_start[operations["leaves_at"][last]]
            )
            tank[units, scenario] = latest_start[operations["next_tank"][last]]
            finish = times["end"][products * plant.stages + layout.last_stage[products]]
            makespan[scenario] = times["end"][queue].max()
            tardiness[scenario] = plant.priority[products] @ np.maximum(0, finish - plant.due_time[products])
    reports = layout.reports
    reported = np.zeros(layout.units, np.int32)
    for_unit, product = np.nonzero(reports.family[:, None] == layout.family)
    reported[for_unit] = layout.cleaning.family[product]
    counts = (reported > 0) & (reports.start >= emptied * (1 - ROUNDING))
    since = np.maximum(np.where(counts, reports.start, layout.now), layout.available)
    free = np.maximum(left, since[:, None])
    reported = np.where(counts, reported, -1).astype(np.int32)
    return Fixed(products.astype(np.int32), unit, rank, makespan, tardiness, free, tank, made, reported)


def _fixed_first(plant: Plant, start: Solution, products: Order) -> Solution:
    """A solution in which the fixed products keep their orders, and are ahead of all others on every unit."""
    unit, rank = placement(plant, start)
    sequence = np.append(products, start.sequence[~np.isin(start.sequence, products)]).astype(np.int32)
    orders = [order[order < len(products)] for order in unit_orders_of(plant, Solution(sequence, unit, rank))]
    return repair(plant, sequence, orders, len(products))[0]
