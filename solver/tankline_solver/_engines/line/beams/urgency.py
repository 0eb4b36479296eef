"""What due times add to each product's bonus in the forward beam.

A due time that is a moment later saves its weight times the chance of being late. Summed from now up to a
product's due time, that is what the product saves by waiting for its turn. A delay costs the weights of the
late products to come, which turns the saving into the beam's unit, the time for which the units idle.
"""

import numpy as np

from ...._model.timetable import SCENARIOS, timetable
from ...._native.jit import Floats, Order
from ..tuning import URGENCY
from .nodes import BeamPlant

# Weights are cut to this, so that their sums stay finite.
GREATEST_WEIGHT = 1e12


class Urgency:
    """Times are the beam's, and weights are in units of the usual one. Chances are means over the passes."""

    def __init__(self, given: BeamPlant) -> None:
        plant, tables = given.plant, given.tables
        self._given, self._passes = given, 1
        priority = np.minimum(tables.priority[1:].astype(np.float64), GREATEST_WEIGHT * tables.usual_weight)
        self._weights: Floats = priority / tables.usual_weight
        self._due = np.where(self._weights > 0, tables.scaled(plant.due_time - tables.shift), np.inf)
        by_due = self._due.argsort(kind="stable").astype(np.int32)
        self._dated = by_due[: np.count_nonzero(self._weights)]
        load = float(given.usual_durations[1].sum(axis=0).max())
        self._end = max(1e-9, load + URGENCY.first_idling * (float(self._ends(by_due)[-1]) - load))
        # Before the first pass, the products are taken to end at even intervals, by their due times.
        lateness = np.linspace(0, 1, plant.products) - self._due[by_due] / self._end
        chances = 0.5 + 0.5 * np.tanh(lateness / URGENCY.first_doubt)
        self._chances, self._late_behind = chances[: len(self._dated)], self._behind(by_due, chances)

    def bonuses(self, depth: int, now: float) -> Floats:
        """For each product, when `depth` products have been placed, and the last one ends at `now`."""
        moments = np.minimum(np.append(self._due[self._dated], np.inf), self._end)
        savings = np.append(0, (self._chances * np.diff(moments)).cumsum())
        saved = np.maximum(0, np.interp(self._due, moments, savings) - np.interp(now, moments, savings))
        delay_cost = self._late_behind[depth] + URGENCY.least_late + 1 / self._given.tables.usual_weight
        # A product whose due time nears has few places left in which it might fit well.
        notice = URGENCY.notice * self._end
        nearness = np.exp(-np.clip((self._due - now) / notice, 0, 30))
        most = min(notice / delay_cost, URGENCY.most * self._given.tables.typical)
        pressure = most * nearness
        # One that is late while those due around it were not is awkward, and may stay late until the end.
        overdue = np.clip(now - moments[:-1], 0, max(0.0, self._end - now))
        pressure[self._dated] += URGENCY.overdue * overdue * (1 - self._chances) / delay_cost
        bonuses: Floats = pressure * np.minimum(self._weights, URGENCY.heaviest) - saved / delay_cost
        return bonuses

    def learn(self, sequence: Order) -> Floats:
        """Return how awkward each product was in that pass: how much later than those due around it."""
        ends, dated = np.zeros(len(sequence)), self._dated
        ends[sequence] = self._ends(sequence)
        is_late = (ends > self._due).astype(np.float64)
        chances = self._mean_around(is_late[dated])
        self._passes, self._end = self._passes + 1, max(1e-9, float(ends.max()))
        self._chances += (chances - self._chances) / self._passes
        self._late_behind += (self._behind(sequence, is_late[sequence]) - self._late_behind) / self._passes

        lateness = np.maximum(0, ends - self._due)
        delay = (
            URGENCY.by_end * ends + URGENCY.by_lateness * lateness
        ) / self._end + URGENCY.if_late * is_late
        awkwardness, undated = np.zeros(len(ends)), self._weights == 0
        if undated.any():
            awkwardness[undated] = delay[undated] - delay[undated].mean()
        # Where all are late, to bring one forward only makes another later.
        awkwardness[dated] = (1 - chances) * (delay[dated] - self._mean_around(delay[dated]))
        return awkwardness

    def _mean_around(self, values: Floats) -> Floats:
        """`values` are those of the products with due times, by their due times."""
        window = np.ones(max(1, int(URGENCY.smoothing * len(values))))
        means: Floats = np.convolve(values, window, "same") / np.convolve(
            np.ones(len(values)), window, "same"
        )
        return means

    def _ends(self, sequence: Order) -> Floats:
        plant, tables, plan = self._given.plant, self._given.tables, SCENARIOS[self._given.goal][-1]
        ends = timetable(plant, sequence, plan, plant._cleaning.along(sequence)).end[:, -1]
        return tables.scaled(ends - tables.shift)

    def _behind(self, sequence: Order, chances: Floats) -> Floats:
        """For each position, the weight of the late products from there on."""
        behind: Floats = (chances * self._weights[sequence])[::-1].cumsum()[::-1]
        return behind
