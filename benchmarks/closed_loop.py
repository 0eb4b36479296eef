"""A simulated floor under a safe plan that is fixed, timed again, or searched again."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from tankline_solver import (
    Actuals,
    Calendar,
    Cleanings,
    Goal,
    Objective,
    Plant,
    Schedule,
    Search,
    UnitChangeovers,
    UnitOptions,
    evaluate,
    solve,
)
from tankline_solver._model.network import Network
from tankline_solver._model.solution import positions_in, solution_of

from .options import Options
from .sets import load
from .table import print_table

SAFE = Objective(goal=Goal.SAFE_MAKESPAN)
# The set, the instance, and the time between two reports from the floor.
PLANTS = (("reeves-fuzzy", "rec29", 5), ("works-safe", "yoghurt-20-shifts", 15))
POLICIES = ("fixed", "timed again", "searched again")
SEARCHES, SECONDS_A_SEARCH = 20, 0.05
ROUNDING = 1e-9


class Floor:
    """It starts each operation as planned or when the product arrives, and cleans each unit once it is empty.

    Each operation takes the same quantile of its triangle under every policy, on whichever unit.
    """

    def __init__(self, plant: Plant, seed: int) -> None:
        self.plant, layout = plant, plant._layout
        self.quantile = np.random.default_rng(seed).random(plant.skip.size)
        self.unit = np.full(plant.skip.size, -1)
        self.start, self.end = np.full((2, plant.skip.size), math.inf)
        self.spoiled: set[int] = set()
        self.overtime = 0
        # By unit, the family that it is being cleaned for, and since when.
        self.cleanings: dict[int, tuple[int, float]] = {}
        self.now = 0.0
        cleaning, units = layout.cleaning, range(layout.units)
        matrices = np.stack([cleaning.matrix(unit) for unit in units])
        options = np.nonzero(layout.allowed)
        self._planned = {
            "durations": plant.durations,
            **{name: getattr(plant, name) for name in ("max_storage_time", "storage", "units", "skip")},
            **{name: getattr(plant, name) for name in ("release_time", "due_time", "priority")},
            "unit_options": UnitOptions(*options, layout.durations[options]),
            "unit_available_time": layout.available,
            "family": cleaning.family,
            "last_family": cleaning.last_family,
            "unit_changeovers": UnitChangeovers(*np.nonzero(matrices), matrices[matrices > 0]),
            "calendars": [
                Calendar(np.column_stack(layout.closed.of_unit(u)), [u])
                for u in units
                if layout.closed.calendar[u]
            ],
        }

    @property
    def has_begun_everything(self) -> bool:
        return bool(((self.unit >= 0) | self.plant.skip.ravel()).all())

    def report(self) -> Plant:
        """The plant with all that is known now."""
        begun = np.flatnonzero(self.unit >= 0)
        end = np.where(self.end[begun] <= self.now, self.end[begun], math.nan)
        rows = [(unit, *cleaning) for unit, cleaning in self.cleanings.items()]
        return Plant(
            **self._planned,
            now=self.now,
            actuals=Actuals(begun // self.plant.stages, self.unit[begun], self.start[begun], end),
            cleanings=Cleanings(*zip(*rows, strict=True)) if rows else None,
        )

    def follow(self, plant: Plant, schedule: Schedule, until: float) -> None:
        network = Network.of(plant, solution_of(plant, schedule.sequence, schedule.unit_orders))
        operations = network.operations
        planned = schedule.safe.start[positions_in(schedule.sequence)].ravel()
        order = network.work.order[: network.count]
        for index in order[planned[order] < until]:
            own = operations[index]
            start = max(planned[index], self.end[own["previous"]] if own["previous"] >= 0 else 0.0)
            if start < until:
                self._begin(operations, index, start)
        for index in order[(operations["ahead"][order] < 0) | (self.unit[operations["ahead"][order]] >= 0)]:
            unit, empty = operations["unit"][index], self._emptied(operations, index)
            family = plant._layout.family[index // plant.stages]
            if self.unit[index] < 0 and empty < until and self.cleanings.get(unit, (-1,))[0] != family:
                self.cleanings[unit] = family, max(empty, self.now)
        self.now = until

    def _emptied(self, operations: np.ndarray, index: int) -> float:
        ahead = operations["ahead"][index]
        if ahead < 0:
            return 0.0
        blocker = operations["leaves_at"][ahead]
        return max(self.end[ahead], self.start[blocker] if blocker >= 0 else 0.0)

    def _begin(self, operations: np.ndarray, index: int, start: float) -> None:
        own, share = operations[index], self.quantile[index]
        if start < self._emptied(operations, index) + own["cleaning"] - ROUNDING * start:
            raise AssertionError("the safe plan starts an operation on a unit that is not empty and clean")
        low, mode, high = own["duration"]
        if share * (high - low) <= mode - low:
            end = start + low + math.sqrt(share * (high - low) * (mode - low))
        else:
            end = start + high - math.sqrt((1 - share) * (high - low) * (high - mode))
        self.unit[index], self.start[index], self.end[index] = own["unit"], start, end
        self.cleanings.pop(own["unit"], None)
        previous = own["previous"]
        if (
            previous >= 0
            and start * (1 - ROUNDING) - self.end[previous] > operations["storage_limit"][previous]
        ):
            self.spoiled.add(own["product"])
        closes, opens = self.plant._layout.closed.of_unit(own["unit"])
        self.overtime += bool(((start < opens) & (end > closes * (1 + ROUNDING))).any())


def _run(plant: Plant, first: Schedule, policy: str, step: float, seed: int) -> Floor:
    floor, schedule, searches = Floor(plant, seed), first, 1
    current = floor.report()
    while True:
        floor.follow(current, schedule, math.inf if policy == "fixed" else floor.now + step)
        if floor.has_begun_everything:
            return floor
        current = floor.report()
        if policy == "searched again" and floor.now >= searches * first.safe_makespan / SEARCHES:
            search = Search(seed=seed, time_limit=SECONDS_A_SEARCH, initial_sequence=schedule.sequence)
            schedule = solve(
                current, SAFE, replace(search, initial_unit_orders=schedule.unit_orders)
            ).schedule
            searches += 1
        else:
            schedule = evaluate(current, schedule.sequence, SAFE, unit_orders=schedule.unit_orders)


def three_policies(options: Options) -> None:
    def rows() -> Iterator[Sequence[object]]:
        for set_name, name, step in PLANTS:
            if not options.wants(name):
                continue
            plant = load(options.data, set_name, name).plant
            search = Search(seed=1, time_limit=options.seconds or 2, threads=options.threads or 1)
            first = solve(plant, SAFE, search).schedule
            for policy in POLICIES:
                floors = [_run(plant, first, policy, step, seed) for seed in options.seeds]
                ends = [
                    np.where(plant.skip, 0, floor.end.reshape(plant.skip.shape)).max(axis=1)
                    for floor in floors
                ]
                late = np.mean([(plant.priority * np.maximum(0, end - plant.due_time)).sum() for end in ends])
                trouble = sum(len(floor.spoiled) for floor in floors), sum(floor.overtime for floor in floors)
                makespan = np.mean([end.max() for end in ends])
                yield name, policy, f"{first.safe_makespan:.0f}", f"{makespan:.0f}", f"{late:.0f}", *trouble

    headings = ["Plant", "Plan", "First safe makespan", "Mean end", "Mean tardiness", "Spoiled", "Overtime"]
    print_table("The closed loop", headings, rows())
