"""PyJobShop on CP-SAT, for plants with crisp whole times, no calendars and no reports from the floor."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from pyjobshop import Model, Result, ScheduledTask, Solution, Task
from pyjobshop.solvers.ortools import CPModel

from tankline.v1.schedule_pb2 import UnitOrder
from tankline_client import (
    Algorithm,
    Client,
    Problem,
    Schedule,
    Search,
    StoragePolicy,
    build_problem,
    local_server,
)
from tankline_solver import Plant

# These leave more of the time for the search. Presolve stays on wherever neighbourhoods are searched,
# because OR-Tools 9.15 crashes or hangs on this model without it.
_LIGHT = {
    "linearization_level": 0,
    "cp_model_probing_level": 0,
    "symmetry_level": 0,
    "max_presolve_iterations": 1,
}
# Each gets the whole time, and the better answer counts. The whole portfolio of CP-SAT needs eight
# workers, however few cores there are; neighbourhoods alone get further when time is short.
WORKS_SETTINGS = [_LIGHT | {"num_workers": 8}, _LIGHT | {"num_workers": 2, "use_lns_only": True}]
# One thread, as for our own CP-SAT model. With presolve it has no schedule of 50 x 10 after 10 s.
LINE_SETTINGS = _LIGHT | {"num_workers": 1, "cp_model_presolve": False}


class Visit(NamedTuple):
    """An operation of a product, with where and when the starting schedule has it."""

    product: int
    stage: int
    # The time that it takes on each unit that may do it.
    durations: dict[str, int]
    unit: str
    start: int

    @property
    def end(self) -> int:
        return self.start + self.durations[self.unit]


class Shop:
    """The plant as PyJobShop's machines, tasks and modes, with a schedule of ours as its start.

    A unit is a machine, and so is its single tank. A product that waits is a task that may idle: in the
    tank or, with in-unit storage, in the unit.
    """

    def __init__(self, problem: Problem, start: Schedule) -> None:
        _require_modelled(problem)
        self.problem, self.model = problem, Model()
        # No better schedule ends later, and narrow domains help CP-SAT.
        self._horizon = round(start.makespan.mode)
        self._machines, self._hints = {}, []
        # For each unit, the product, task and mode of everything that it may do.
        self._choices: dict[tuple[int, str], list[tuple[int, int, int]]] = {}
        for route in _routes(problem, start):
            self._add_route(route)
        self._add_changeovers()
        if all(len(stage.units) <= 1 for stage in problem.stages) and not _skips(problem):
            self._keep_one_order()
        self.model.set_objective(weight_makespan=1)

    def solve(self, seconds: float, settings: dict[str, object]) -> Result:
        data = self.model.data()
        rival = CPModel(data)
        rival.variables.warmstart(Solution(data, self._hints))
        self._correct_hints(rival)
        return rival.solve(seconds, **settings)

    def _correct_hints(self, rival: CPModel) -> None:
        """PyJobShop 0.0.9 hints each later task on a machine as the next one, which spoils any start."""
        hint = rival.model.proto.solution_hint
        values = dict(zip(hint.vars, hint.values, strict=True))
        for machine, order in rival.variables.sequence_vars.items():
            used = [
                (task.start, number) for number, task in enumerate(self._hints) if machine in task.resources
            ]
            neighbours = set(itertools.pairwise(number for _, number in sorted(used)))
            for (first, second), arc in order.arcs.items():
                if first != second and order.DUMMY not in (first, second):
                    values[arc.index] = int((first, second) in neighbours)
        rival.model.clear_hints()
        for index, value in values.items():
            rival.model.add_hint(rival.model.get_int_var_from_proto_index(index), value)

    def orders(self, solution: Solution) -> dict[tuple[int, str], list[int]]:
        """The products on each unit, in order."""
        return {
            unit: [
                product
                for _, product in sorted(
                    (solution.tasks[t].start, p) for p, t, mode in choices if solution.tasks[t].mode == mode
                )
            ]
            for unit, choices in self._choices.items()
        }

    def _add_route(self, route: list[Visit]) -> None:
        model, leaving = self.model, None
        for visit, following in itertools.zip_longest(route, route[1:]):
            stage = self.problem.stages[visit.stage]
            blocks = following is not None and stage.storage == StoragePolicy.STORAGE_POLICY_IN_UNIT
            on_unit, modes = self._add_task(
                visit, "unit", visit.durations, visit.start, following.start if blocks else visit.end, blocks
            )
            for unit, mode in modes.items():
                self._choices.setdefault((visit.stage, unit), []).append(
                    (visit.product, len(model.tasks) - 1, mode)
                )
            if leaving:
                leaving(on_unit)
            leaving = following and self._add_storage(visit, following, on_unit, modes)

    def _add_storage(self, visit: Visit, following: Visit, on_unit: Task, modes: dict[str, int]):
        """Returns what ties this operation to the task of the next."""
        model, stage = self.model, self.problem.stages[visit.stage]
        operation = self.problem.products[visit.product].operations[visit.stage]
        limits = [
            round(each.max_storage_time) for each in (operation, stage) if each.HasField("max_storage_time")
        ]
        work, holder, twins = on_unit, None, {}
        if stage.storage == StoragePolicy.STORAGE_POLICY_IN_UNIT:
            holder = on_unit
            if limits:  # the wait counts from the end of the work, which the task on the unit hides
                work, twins = self._add_task(visit, None, visit.durations, visit.start, visit.end, False)
                model.add_start_at_start(on_unit, work)
        elif stage.storage != StoragePolicy.STORAGE_POLICY_UNLIMITED:
            holder, twins = self._add_task(
                visit, "tank", dict.fromkeys(modes, 0), visit.end, following.start, True
            )
            model.add_end_at_start(on_unit, holder)
        for unit, twin in twins.items():
            model.add_mode_dependency(model.modes[modes[unit]], [model.modes[twin]])

        def tie(next_task: Task) -> None:
            model.add_end_before_start(work, next_task)
            if holder is not None:
                model.add_end_at_start(holder, next_task)
            if limits:
                model.add_start_before_end(next_task, work, -limits[0])

        return tie

    def _add_task(
        self, visit: Visit, vessel: str | None, durations: dict[str, int], start: int, end: int, idles: bool
    ) -> tuple[Task, dict[str, int]]:
        """A task with a mode for each unit, and each mode's number. Without a vessel it uses no machine."""
        task, modes = self.model.add_task(latest_end=self._horizon, allow_idle=idles), {}
        for unit, duration in durations.items():
            numbers = [self._machine(visit.stage, unit, vessel)] if vessel else []
            modes[unit] = len(self.model.modes)
            self.model.add_mode(task, [self.model.resources[number] for number in numbers], duration)
            if unit == visit.unit:
                self._hints.append(
                    ScheduledTask(modes[unit], numbers, start, end, idle=end - start - duration)
                )
        return task, modes

    def _machine(self, stage: int, unit: str, vessel: str = "unit") -> int:
        if (stage, unit, vessel) not in self._machines:
            self._machines[stage, unit, vessel] = len(self.model.resources)
            self.model.add_machine()
        return self._machines[stage, unit, vessel]

    def _add_changeovers(self) -> None:
        tasks, families = (
            self.model.tasks,
            [product.family or product.name for product in self.problem.products],
        )
        for (number, unit), choices in self._choices.items():
            stage, machine = self.problem.stages[number], self.model.resources[self._machine(number, unit)]
            rows = [
                *stage.changeovers,
                *(row for own in stage.units if own.name == unit for row in own.changeovers),
            ]
            cleaning = {(row.from_family, row.to_family): round(row.duration) for row in rows}
            for (before, first, _), (after, second, _) in itertools.permutations(choices, 2):
                if duration := cleaning.get((families[before], families[after])):
                    self.model.add_setup_time(machine, tasks[first], tasks[second], duration)

    def _keep_one_order(self) -> None:
        machines = [self.model.resources[self._machine(*unit)] for unit in self._choices]
        for one, following in itertools.pairwise(machines):
            self.model.add_same_sequence(one, following)


def solve_works(problem: Problem, seconds: float) -> dict[str, float]:
    """The makespans of its start and of its answer, as our server scores their unit orders, and its bound."""
    with local_server(slots=1) as server, Client(server.address) as client:
        start = _start(client, problem)
        shop, names = Shop(problem, start), [product.name for product in problem.products]
        results = [shop.solve(seconds, settings) for settings in WORKS_SETTINGS]
        makespans = [start.objective]  # it is credited with its start even if it has no schedule
        for result in (result for result in results if result.best.tasks):
            orders = [
                UnitOrder(stage=problem.stages[stage].name, unit=unit, positions=products)
                for (stage, unit), products in shop.orders(result.best).items()
            ]
            makespans.append(client.evaluate(problem, names, unit_orders=orders).objective)
            # Ours is the earliest timetable of these orders, so if it ends later the model lacks a rule.
            assert result.lower_bound <= makespans[-1] <= result.objective, (makespans[-1], result)
    bound = max(result.lower_bound for result in results)
    return {"start": start.objective, "objective": min(makespans), "bound": bound}


def solve_line(plant: Plant, seconds: float) -> list[int] | None:
    """Its sequence for the likely times of a line with single tanks, or None if it has none."""
    problem = build_problem(np.rint(plant.durations[..., 1]), max_storage_time=plant.max_storage_time)
    with local_server(slots=1) as server, Client(server.address) as client:
        shop = Shop(problem, _start(client, problem))
    best = shop.solve(seconds, LINE_SETTINGS).best
    return next(iter(shop.orders(best).values())) if best.tasks else None


def _start(client: Client, problem: Problem) -> Schedule:
    """Without a start it finds no schedule at all for the larger plants."""
    return client.solve(problem, search=Search(algorithm=Algorithm.ALGORITHM_NEH)).schedule


def _routes(problem: Problem, start: Schedule) -> Iterator[list[Visit]]:
    positions = {name: position for position, name in enumerate(start.sequence)}
    units = {
        (order.stage, position): order.unit for order in start.unit_orders for position in order.positions
    }
    for number, product in enumerate(problem.products):
        position, route = positions[product.name], []
        for j, (stage, operation) in enumerate(zip(problem.stages, product.operations, strict=True)):
            if operation.skip:
                continue
            own = {
                option.unit: option if option.HasField("duration") else operation
                for option in operation.units
            }
            timed = own or dict.fromkeys([unit.name for unit in stage.units] or [stage.name], operation)
            durations = {unit: round(each.duration.mode) for unit, each in timed.items()}
            begins = round(start.likely.rows[position].start[j])
            route.append(Visit(number, j, durations, units.get((stage.name, position), stage.name), begins))
        yield route


def _skips(problem: Problem) -> bool:
    return any(operation.skip for product in problem.products for operation in product.operations)


def _require_modelled(problem: Problem) -> None:
    units = [unit for stage in problem.stages for unit in stage.units]
    operations = [operation for product in problem.products for operation in product.operations]
    times = [each.duration for operation in operations for each in (operation, *operation.units)]
    lacking = {
        "calendars": problem.calendars,
        "reports from the floor": problem.now
        or any(operation.HasField("actual") for operation in operations),
        "release or due times": any(p.release_time or p.HasField("due_time") for p in problem.products),
        "available times": any(each.available_time for each in (*problem.stages, *units)),
        "a unit's last family": any(unit.last_family for unit in units),
        "times that are not crisp and whole": any(not t.low == t.high == round(t.mode) for t in times),
    }
    if found := [name for name, present in lacking.items() if present]:
        raise ValueError(f"the PyJobShop model has no place for {', '.join(found)}")
