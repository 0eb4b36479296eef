"""Every schedule of a tiny plant, and the true front among them, by the plain reference."""

import itertools
import math

import numpy as np
from hypothesis import assume

from tankline_solver import Goal, TradeOffAxis, UncertaintyMeasure
from tankline_solver._model.repair import obeys
from tankline_solver._model.solution import solution_of
from tests.reference import HIGH, LOW, MODE, every_unit_order, possible


def obedient(works, plant, pins):
    """The reference's `Orders` of every possible schedule that obeys the pins."""
    every = list(itertools.islice(every_unit_order(works), 601))
    assume(len(every) <= 600 and not plant._layout.facts.tied)
    listing = np.arange(plant.products, dtype=np.int32)
    kept = (orders for orders in every if obeys(plant, solution_of(plant, listing, orders), pins))
    return [each for orders in kept if (each := possible(works, orders))]


def point_of(orders, objective, axis):
    """The charge for overruns, the makespan and the cost of the reference's `Orders`."""

    def mean(values):
        return (min(values) + 2 * values[MODE] + max(values)) / 4

    makespans, late = zip(*(orders.figures(vertex) for vertex in (LOW, MODE, HIGH)), strict=True)
    safe = objective.goal is Goal.SAFE_MAKESPAN
    makespan, tardiness = orders.figures(LOW, HIGH) if safe else (mean(makespans), mean(late))
    below, above = makespans[MODE] - min(makespans), max(makespans) - makespans[MODE]
    std_dev = math.sqrt((3 * below**2 + 2 * below * above + 3 * above**2) / 80)
    by_spread = objective.uncertainty_measure is UncertaintyMeasure.SPREAD
    cost = {
        TradeOffAxis.TARDINESS: tardiness,
        TradeOffAxis.UNCERTAINTY: below + above if by_spread else std_dev,
        TradeOffAxis.CHANGEOVER_TIME: sum(orders.cleaning.values()),
    }
    charge = sum(orders.works.overrun_price() + excess for excess in orders.overruns().values())
    return objective.overrun_weight * charge, makespan, cost[axis]


def true_front(every, objective, axis):
    points, front = sorted(point_of(orders, objective, axis) for orders in every), []
    for charge, makespan, cost in points:
        if charge == points[0][0] and (not front or cost < front[-1][1] - 1e-9):
            front.append((makespan, cost))
    return front
