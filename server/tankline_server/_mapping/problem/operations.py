"""The operations of a problem, with their unit options and what the floor has reported.

There may be 50,000 with 250,000 options, so a path or a message is put together only for a fault.
"""

import math
from array import array
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from tankline.v1 import problem_pb2 as pb
from tankline_solver import Actuals, UnitOptions

from ..violations import LARGEST, Violations, figure, shown
from .names import Names

_NO_DURATION = (math.nan,) * 3


class OperationCheck:
    def __init__(self, names: Names, stage_limits: Sequence[float], faults: Violations) -> None:
        self._names, self._stage_limits, self._faults = names, stage_limits, faults
        self._shape = len(names.products), len(names.stages)
        self._durations, self._limits = array("d"), array("d")
        self._skip = np.zeros(self._shape, np.bool_)
        self._options = array("i"), array("i"), array("d")
        self._actuals = array("i"), array("i"), array("d"), array("d")

    def arguments(self) -> dict[str, Any]:
        """Its part of the arguments of `Plant`."""
        products, units, durations = self._options
        return {
            "durations": np.frombuffer(self._durations).reshape(*self._shape, 3),
            "max_storage_time": np.frombuffer(self._limits).reshape(self._shape),
            "skip": self._skip,
            "unit_options": UnitOptions(products, units, np.array(durations).reshape(-1, 3)),
            "actuals": Actuals(*self._actuals),
        }

    def read(self, i: int, product: pb.Product) -> None:
        name, stages = shown(product.name), len(self._stage_limits)
        if len(product.operations) != stages:
            cause = f"{name} needs one operation for each stage: {stages}, not {len(product.operations):,}"
            self._faults.add(f"products[{i}].operations", cause)
            return
        for j, (operation, limit) in enumerate(zip(product.operations, self._stage_limits, strict=True)):
            if operation.HasField("max_storage_time"):
                limit = operation.max_storage_time
                if not 0 <= limit <= LARGEST:
                    self._faults.number(_path(i, j, "max_storage_time"), limit, self._name(i, j))
            self._limits.append(limit)
            self._durations.extend(
                self._read_skip(i, j, operation) if operation.skip else self._read_visit(i, j, operation)
            )
        if self._skip[i].all():
            self._faults.add(f"products[{i}].operations", f"{name} skips every stage; it must visit one")

    def _read_skip(self, i: int, j: int, operation: pb.Operation) -> tuple[float, ...]:
        self._skip[i, j] = True
        for field, _ in operation.ListFields():
            if field.name != "skip":
                cause = f"{self._name(i, j)} is skipped, so it can have no {field.name}"
                self._faults.add(_path(i, j, field.name), cause)
        return _NO_DURATION

    def _read_visit(self, i: int, j: int, operation: pb.Operation) -> tuple[float, ...]:
        options, duration = operation.units, operation.duration
        low, mode, high = duration.low, duration.mode, duration.high
        has_duration = high > 0 or operation.HasField("duration")
        if not 0 <= low <= mode <= high <= LARGEST:
            self._faults.add(_path(i, j, "duration"), f"{self._name(i, j)} has {_triangle_fault(duration)}")
        if options:
            self._read_options(i, j, options, has_duration)
        elif not has_duration:
            self._faults.add(_path(i, j, "duration"), f"{self._name(i, j)} has no duration")
        if operation.HasField("actual"):
            self._read_actual(i, j, operation.actual)
        return (low, mode, high) if has_duration else _NO_DURATION

    def _read_options(self, i: int, j: int, options: Sequence[pb.UnitOption], has_duration: bool) -> None:
        numbers, seen = self._names.unit_numbers[j], dict[int, int]()
        products, units, durations = self._options
        # One more than the stage has units is enough to show a fault, however many follow.
        for index, option in zip(range(len(numbers) + 1), options, strict=False):
            unit, duration = numbers.get(option.unit, -1), option.duration
            low, mode, high = duration.low, duration.mode, duration.high
            has_own = high > 0 or option.HasField("duration")
            first = seen.setdefault(unit, index)
            valid = 0 <= low <= mode <= high <= LARGEST and (has_own or has_duration)
            if unit < 0 or first != index or not valid:
                self._report_option(i, j, index, first, option)
            products.append(i)
            units.append(unit)
            durations.extend((low, mode, high) if has_own else _NO_DURATION)

    def _report_option(self, i: int, j: int, index: int, first: int, option: pb.UnitOption) -> None:
        place, name, unit = _path(i, j, f"units[{index}]"), self._name(i, j), shown(option.unit)
        if option.unit not in self._names.unit_numbers[j]:
            self._faults.add(f"{place}.unit", self._unknown_unit(i, j, option.unit))
        elif first != index:
            self._faults.add(f"{place}.unit", f"{name} has the unit {unit} repeated; see units[{first}]")
        elif option.HasField("duration"):
            self._faults.add(f"{place}.duration", f"{name} has {_triangle_fault(option.duration)}, on {unit}")
        else:
            self._faults.add(
                f"{place}.duration", f"{name} has no duration, neither its own nor one on {unit}"
            )

    def _read_actual(self, i: int, j: int, actual: pb.Actual) -> None:
        """How the actuals fit `now`, the routes and each other is for the solver to check."""
        faults, numbers = self._faults, self._names.unit_numbers[j]
        name = actual.unit or (next(iter(numbers)) if len(numbers) == 1 else "")
        if not name:
            cause = f"the actual of {self._name(i, j)} must name its unit, since the stage has {len(numbers)}"
            faults.add(_path(i, j, "actual.unit"), cause)
        elif name not in numbers:
            faults.add(_path(i, j, "actual.unit"), self._unknown_unit(i, j, name))
        start, end = actual.start, actual.end
        if not (0 <= start <= LARGEST and 0 <= end <= LARGEST):
            for field, time in (("start", start), ("end", end)):
                faults.number(_path(i, j, f"actual.{field}"), time, f"the actual of {self._name(i, j)}")
        products, units, starts, ends = self._actuals
        products.append(i)
        units.append(numbers.get(name, -1))
        starts.append(start)
        ends.append(end if actual.HasField("end") else math.nan)

    def _name(self, i: int, j: int) -> str:
        return f"{shown(self._names.products[i])} on {shown(self._names.stages[j])}"

    def _unknown_unit(self, i: int, j: int, unit: str) -> str:
        return f"{shown(self._names.products[i])} has an unknown unit: {self._names.no_such_unit(j, unit)}"


def _path(i: int, j: int, field: str) -> str:
    return f"products[{i}].operations[{j}].{field}"


def _triangle_fault(duration: pb.FuzzyTime) -> str:
    corners = [(corner, getattr(duration, corner)) for corner in ("low", "mode", "high")]
    for corner, value in corners:
        if not 0 <= value <= LARGEST:
            return f"{corner} {figure(value)}, which is not a number from 0 to 1e12"
    return next(
        f"{corner} {figure(value)} above {later} {figure(above)}"
        for (corner, value), (later, above) in pairwise(corners)
        if value > above
    )
