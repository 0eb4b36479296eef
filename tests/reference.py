"""The model in plain Python, rule by rule, to check the compiled code against."""

import math
from dataclasses import dataclass

from tankline_solver import Changeovers, Goal, Plant, Storage, UncertaintyMeasure

LOW, MODE, HIGH = range(3)


@dataclass
class Case:
    """A plant as lists. `cleaning` maps (stage, family before, family after) to a time."""

    durations: list
    limits: list
    storage: list
    release: list
    available: list
    due: list
    priority: list
    family: list
    cleaning: dict

    @property
    def products(self):
        return range(len(self.durations))

    @property
    def stages(self):
        return range(len(self.storage))

    def plant(self):
        rows = [(*key, time) for key, time in self.cleaning.items()]
        return Plant(
            self.durations,
            max_storage_time=self.limits,
            storage=self.storage,
            release_time=self.release,
            available_time=self.available,
            due_time=self.due,
            priority=self.priority,
            family=self.family,
            changeovers=Changeovers(*zip(*rows, strict=True)) if rows else None,
        )

    def times(self, product, vertex):
        return [triangle[vertex] for triangle in self.durations[product]]

    def changeover(self, stage, before, after):
        return self.cleaning.get((stage, self.family[before], self.family[after]), 0)


def lower_bounds(case, product, time, start, previous):
    """What each rule demands of a product's starts. `previous` is (product, starts, ends) or None."""
    for j in case.stages:
        last = j == case.stages[-1]
        yield j, case.release[product]
        yield j, case.available[j]
        if j:
            yield j, start[j - 1] + time[j - 1]
        if not last:
            yield j, start[j + 1] - case.limits[product][j] - time[j]
        if previous:
            before, starts, ends = previous
            cleaning = case.changeover(j, before, product)
            yield j, ends[j] + cleaning
            if not last and case.storage[j] == Storage.SINGLE_TANK:
                yield j, starts[j + 1] - time[j]
            if not last and case.storage[j] == Storage.IN_UNIT:
                yield j, starts[j + 1] + cleaning


def earliest(case, product, time, previous):
    """Raise the starts until they keep every rule. A longest path visits each stage at most once."""
    start = [0.0 for _ in case.stages]
    for _ in range(len(start) + 1):
        before = list(start)
        for j, bound in lower_bounds(case, product, time, before, previous):
            start[j] = max(start[j], bound)
        if start == before:
            break
    return start


def timetable(case, sequence, shortest, longest=None):
    """Starts and ends. With two vertices, those of the plan that holds for all durations between them."""
    starts, ends, previous = [], [], None
    for product in sequence:
        planned = earliest(case, product, case.times(product, shortest), previous)
        latest, end = [], []
        for j, time in enumerate(case.times(product, shortest if longest is None else longest)):
            latest.append(max([planned[j], *end[-1:]]))
            end.append(latest[j] + time)
        starts.append(planned)
        ends.append(end)
        previous = product, latest, end
    return starts, ends


def tardiness(case, sequence, ends):
    return sum(
        case.priority[p] * max(0, end[-1] - case.due[p]) for p, end in zip(sequence, ends, strict=True)
    )


def objective_of(case, sequence, objective):
    """The objective of a whole or partial sequence."""
    if objective.goal is Goal.SAFE_MAKESPAN:
        ends = timetable(case, sequence, LOW, HIGH)[1]
        return ends[-1][-1] + objective.tardiness_weight * tardiness(case, sequence, ends)
    plans = [timetable(case, sequence, vertex)[1] for vertex in (LOW, MODE, HIGH)]
    makespans, late = [ends[-1][-1] for ends in plans], [tardiness(case, sequence, ends) for ends in plans]
    a, b = makespans[MODE] - min(makespans), max(makespans) - makespans[MODE]
    by_spread = objective.uncertainty_measure is UncertaintyMeasure.SPREAD
    uncertainty = a + b if by_spread else math.sqrt((3 * a * a + 2 * a * b + 3 * b * b) / 80)
    return (
        (min(makespans) + 2 * makespans[MODE] + max(makespans)) / 4
        + objective.uncertainty_weight * uncertainty
        + objective.tardiness_weight * (min(late) + 2 * late[MODE] + max(late)) / 4
    )


def moved(sequence, start, length, place):
    rest = [*sequence[:start], *sequence[start + length :]]
    return [*rest[:place], *sequence[start : start + length], *rest[place:]]
