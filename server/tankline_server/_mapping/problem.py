"""A Problem, checked and turned into the solver's arrays.

Field paths start inside the problem (`products[3].name`), as they stand in a problem file.
"""

import math
from array import array
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from tankline.v1 import problem_pb2 as pb
from tankline_solver import Changeovers, Plant, Storage

from .violations import LARGEST, Violations, figure, shown

MAX_PRODUCTS = 2_000
MAX_STAGES = 100
MAX_OPERATIONS = 50_000
MAX_CHANGEOVERS = 250_000
MAX_FAMILIES = 500


@dataclass(frozen=True)
class NamedPlant:
    """A plant with the names that the solver does without."""

    plant: Plant
    products: Sequence[str]
    stages: Sequence[str]

    @property
    def operations(self) -> int:
        return len(self.products) * len(self.stages)


def check_size(problem: pb.Problem, faults: Violations) -> None:
    """Raise at once if the problem is empty or too large to look into."""
    products, stages = len(problem.products), len(problem.stages)
    before = faults.count
    for field, count, most in (("stages", stages, MAX_STAGES), ("products", products, MAX_PRODUCTS)):
        if not count:
            faults.add(field, f"the problem has no {field}")
        elif count > most:
            faults.add(field, f"the problem has {count:,} {field}; the most is {most:,}")
    if faults.count == before and products * stages > MAX_OPERATIONS:
        faults.add(
            "products",
            f"{products:,} products on {stages} stages are {products * stages:,} operations; "
            f"the most is {MAX_OPERATIONS:,}",
        )
    if stages <= MAX_STAGES and (rows := sum(len(s.changeovers) for s in problem.stages)) > MAX_CHANGEOVERS:
        faults.add("stages", f"the problem has {rows:,} changeovers; the most is {MAX_CHANGEOVERS:,}")
    if faults.count > before:
        faults.raise_if_any()


class ProblemCheck:
    """One pass over a problem, which notes its faults and fills its arrays."""

    def __init__(self, problem: pb.Problem, faults: Violations) -> None:
        check_size(problem, faults)
        self._faults = faults
        faults.name("name", problem.name)
        faults.name("time_unit", problem.time_unit)
        self.stages = self._names("stages", (stage.name for stage in problem.stages))
        self.products = self._names("products", (product.name for product in problem.products))

        self._storage: list[Storage] = []
        self._stage_limits: list[float] = []
        self._available: list[float] = []
        self._families: dict[str, int] = {}
        self._changeovers = array("i"), array("i"), array("i"), array("d")
        for j, stage in enumerate(problem.stages):
            self._read_stage(j, stage)
            self._read_changeovers(j, stage)
        if len(self._families) > MAX_FAMILIES:
            faults.add("stages", f"the changeovers name more than {MAX_FAMILIES} families, which is the most")

        self._durations, self._limits = array("d"), array("d")
        self._orders: list[tuple[float, float, float, int]] = []
        for i, product in enumerate(problem.products):
            self._read_product(i, product)
            self._read_operations(i, product)

    def plant(self) -> NamedPlant:
        """For a problem without faults only."""
        shape = len(self.products), len(self.stages)
        release, due, priority, family = zip(*self._orders, strict=True)
        plant = Plant(
            np.frombuffer(self._durations).reshape(*shape, 3),
            max_storage_time=np.frombuffer(self._limits).reshape(shape),
            storage=self._storage,
            available_time=self._available,
            release_time=release,
            due_time=due,
            priority=priority,
            family=family,
            changeovers=Changeovers(*self._changeovers),
        )
        return NamedPlant(plant, self.products, self.stages)

    def _names(self, field: str, names: Iterable[str]) -> list[str]:
        listed, first = list(names), dict[str, int]()
        for index, name in enumerate(listed):
            place = f"{field}[{index}].name"
            self._faults.name(place, name)
            if not name:
                self._faults.add(place, f"{field[:-1]} number {index + 1} has no name")
            elif first.setdefault(name, index) != index:
                self._faults.add(place, f"{shown(name)} is a duplicate of {field}[{first[name]}].name")
        return listed

    def _read_stage(self, j: int, stage: pb.Stage) -> None:
        faults, place, name = self._faults, f"stages[{j}]", shown(stage.name)
        self._storage.append(faults.member(f"{place}.storage", stage, Storage, Storage.SINGLE_TANK))
        self._available.append(faults.number(f"{place}.available_time", stage.available_time, name))
        limit = math.inf
        if stage.HasField("max_storage_time"):
            limit = faults.number(f"{place}.max_storage_time", stage.max_storage_time, name)
        self._stage_limits.append(limit)

    def _read_changeovers(self, j: int, stage: pb.Stage) -> None:
        families, seen = self._families, dict[int, int]()
        stages, befores, afters, durations = self._changeovers
        for index, row in enumerate(stage.changeovers):
            if len(families) > MAX_FAMILIES:
                return
            if (before := families.get(row.from_family)) is None:
                before = self._new_family(f"stages[{j}].changeovers[{index}].from_family", row.from_family)
            if (after := families.get(row.to_family)) is None:
                after = self._new_family(f"stages[{j}].changeovers[{index}].to_family", row.to_family)
            first, duration = seen.setdefault(before << 16 | after, index), row.duration
            if first != index or not 0 <= duration <= LARGEST:
                self._report_changeover(j, index, first, row)
            stages.append(j)
            befores.append(before)
            afters.append(after)
            durations.append(duration)

    def _new_family(self, field: str, name: str) -> int:
        self._faults.name(field, name)
        if not name:
            self._faults.add(field, "a changeover must name both its families")
        return self._families.setdefault(name, len(self._families))

    def _report_changeover(self, j: int, index: int, first: int, row: pb.Changeover) -> None:
        place = f"stages[{j}].changeovers[{index}]"
        pair = f"from {shown(row.from_family)} to {shown(row.to_family)}"
        name = f"the changeover {pair} on {shown(self.stages[j])}"
        self._faults.number(f"{place}.duration", row.duration, name)
        if first != index:
            self._faults.add(place, f"{name} is listed twice; see changeovers[{first}]")

    def _read_product(self, i: int, product: pb.Product) -> None:
        faults, place, name = self._faults, f"products[{i}]", shown(product.name)
        faults.name(f"{place}.family", product.family)
        release = faults.number(f"{place}.release_time", product.release_time, name)
        due, priority = math.inf, 1.0
        if product.HasField("due_time"):
            due = faults.number(f"{place}.due_time", product.due_time, name)
        if product.HasField("priority"):
            priority = faults.number(f"{place}.priority", product.priority, name)
        # Families without changeovers all behave alike, so they share the next number.
        family = self._families.get(product.family or product.name, len(self._families))
        self._orders.append((release, due, priority, family))

    def _read_operations(self, i: int, product: pb.Product) -> None:
        if len(product.operations) != len(self.stages):
            self._faults.add(
                f"products[{i}].operations",
                f"{shown(product.name)} needs one operation for each stage: {len(self.stages)}, "
                f"not {len(product.operations):,}",
            )
            return
        for j, (operation, limit) in enumerate(zip(product.operations, self._stage_limits, strict=True)):
            duration = operation.duration
            low, mode, high = triangle = duration.low, duration.mode, duration.high
            valid = 0 <= low <= mode <= high <= LARGEST and (high > 0 or operation.HasField("duration"))
            if operation.HasField("max_storage_time"):
                limit = operation.max_storage_time
                valid = valid and 0 <= limit <= LARGEST
            if not valid:
                self._report_operation(i, j, operation)
            self._durations.extend(triangle)
            self._limits.append(limit)

    def _report_operation(self, i: int, j: int, operation: pb.Operation) -> None:
        faults, place = self._faults, f"products[{i}].operations[{j}]"
        name = f"{shown(self.products[i])} on {shown(self.stages[j])}"
        if fault := _duration_fault(operation):
            faults.add(f"{place}.duration", f"{name} has {fault}")
        faults.number(f"{place}.max_storage_time", operation.max_storage_time, name)


def _duration_fault(operation: pb.Operation) -> str | None:
    if not operation.HasField("duration"):
        return "no duration"
    corners = [(corner, getattr(operation.duration, corner)) for corner in ("low", "mode", "high")]
    for corner, value in corners:
        if not 0 <= value <= LARGEST:
            return f"{corner} {figure(value)}, which is not a number from 0 to 1e12"
    for (corner, value), (later, above) in pairwise(corners):
        if value > above:
            return f"{corner} {figure(value)} above {later} {figure(above)}"
    return None
