"""The stages of a problem, and their units."""

import math
from typing import Any

from tankline.v1 import problem_pb2 as pb
from tankline_solver import Changeovers, Cleanings, Storage, UnitChangeovers

from ..violations import Violations, shown
from .calendars import CalendarCheck
from .changeovers import ChangeoverColumns, Families
from .names import unique_names


class StageCheck:
    def __init__(self, problem: pb.Problem, faults: Violations) -> None:
        self._faults = faults
        self._calendars = CalendarCheck(problem.calendars, faults)
        self.families = Families(faults)
        self.units: list[tuple[int, str]] = []
        self.storage_limits: list[float] = []
        self._storage: list[Storage] = []
        self._available: list[float] = []
        self._unit_counts: list[int] = []
        self._unit_messages: list[pb.Unit] = []
        self._stage_rows, self._unit_rows = ChangeoverColumns(), ChangeoverColumns()
        for j, stage in enumerate(problem.stages):
            self._read_stage(j, stage)
        self.families.check_count()

    def arguments(self) -> dict[str, Any]:
        """Its part of the arguments of `Plant`."""
        units, family = self._unit_messages, self.families.number
        cleaned = [number for number, unit in enumerate(units) if unit.HasField("cleaning")]
        reports = [units[number].cleaning for number in cleaned]
        return {
            "storage": self._storage,
            "available_time": self._available,
            "changeovers": Changeovers(*self._stage_rows.columns),
            "units": self._unit_counts,
            "unit_available_time": [unit.available_time for unit in units],
            "last_family": [family(unit.last_family) if unit.last_family else -1 for unit in units],
            "unit_changeovers": UnitChangeovers(*self._unit_rows.columns),
            "calendars": self._calendars.calendars(),
            "cleanings": Cleanings(
                cleaned, [family(each.family) for each in reports], [each.start for each in reports]
            ),
        }

    def _read_stage(self, j: int, stage: pb.Stage) -> None:
        faults, place, name = self._faults, f"stages[{j}]", shown(stage.name)
        self._storage.append(faults.member(f"{place}.storage", stage, Storage, Storage.SINGLE_TANK))
        self._available.append(faults.number(f"{place}.available_time", stage.available_time, name))
        limit = math.inf
        if stage.HasField("max_storage_time"):
            limit = faults.number(f"{place}.max_storage_time", stage.max_storage_time, name)
        self.storage_limits.append(limit)
        self.families.read_rows(place, stage.changeovers, j, stage.name, self._stage_rows)

        unique_names(f"{place}.units", (unit.name for unit in stage.units), faults)
        first = len(self.units)
        for index, unit in enumerate(stage.units or [pb.Unit(name=stage.name)]):
            self._read_unit(f"{place}.units[{index}]", unit, first + index)
            self.units.append((j, unit.name))
        self._unit_counts.append(len(self.units) - first)
        self._calendars.apply(place, stage.name, stage.calendars, range(first, len(self.units)))

    def _read_unit(self, place: str, unit: pb.Unit, number: int) -> None:
        faults, name = self._faults, shown(unit.name)
        faults.number(f"{place}.available_time", unit.available_time, name)
        faults.name(f"{place}.last_family", unit.last_family)
        self.families.read_rows(place, unit.changeovers, number, unit.name, self._unit_rows)
        self._calendars.apply(place, unit.name, unit.calendars, [number])
        if unit.HasField("cleaning"):
            faults.number(f"{place}.cleaning.start", unit.cleaning.start, f"the cleaning of {name}")
            faults.name(f"{place}.cleaning.family", unit.cleaning.family)
            if not unit.cleaning.family:
                faults.add(
                    f"{place}.cleaning.family", f"the cleaning of {name} must name the family it is for"
                )
        self._unit_messages.append(unit)
