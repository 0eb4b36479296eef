"""One pass over a problem, which notes its faults and fills its arrays."""

import math

from tankline.v1 import problem_pb2 as pb
from tankline_solver import Plant

from ..violations import Violations, shown
from .limits import check_size
from .names import NamedPlant, Names, unique_names
from .operations import OperationCheck
from .stages import StageCheck


class ProblemCheck:
    def __init__(self, problem: pb.Problem, faults: Violations) -> None:
        check_size(problem, faults)
        self._faults = faults
        faults.name("name", problem.name)
        faults.name("time_unit", problem.time_unit)
        self._now = faults.number("now", problem.now)
        stages = unique_names("stages", (stage.name for stage in problem.stages), faults)
        products = unique_names("products", (product.name for product in problem.products), faults)
        self._stages = StageCheck(problem, faults)
        self.names = Names(products, stages, self._stages.units)
        self._operations = OperationCheck(self.names, self._stages.storage_limits, faults)
        self._products: list[tuple[float, float, float, int]] = []
        for i, product in enumerate(problem.products):
            self._read_product(i, product)
            self._operations.read(i, product)

    def plant(self, *, storage_limits: bool = True) -> NamedPlant:
        """For a problem without faults only. Raises CallError for those that only the solver can find."""
        release, due, priority, family = zip(*self._products, strict=True)
        arguments = self._stages.arguments() | self._operations.arguments()
        if not storage_limits:
            del arguments["max_storage_time"]
        with self.names.naming_refusals():
            plant = Plant(
                **arguments,
                release_time=release,
                due_time=due,
                priority=priority,
                family=family,
                now=self._now,
            )
        return NamedPlant(plant, self.names)

    def _read_product(self, i: int, product: pb.Product) -> None:
        faults, place, name = self._faults, f"products[{i}]", shown(product.name)
        faults.name(f"{place}.family", product.family)
        release = faults.number(f"{place}.release_time", product.release_time, name)
        due, priority = math.inf, 1.0
        if product.HasField("due_time"):
            due = faults.number(f"{place}.due_time", product.due_time, name, signed=True)
        if product.HasField("priority"):
            priority = faults.number(f"{place}.priority", product.priority, name)
        family = self._stages.families.number(product.family or product.name)
        self._products.append((release, due, priority, family))
