"""The calendars of a problem, and the units that each applies to."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from tankline.v1 import problem_pb2 as pb
from tankline_solver import Calendar

from ..violations import LARGEST, Violations, figure, shown
from .limits import MAX_CALENDARS
from .names import choices, unique_names


class CalendarCheck:
    def __init__(self, calendars: Sequence[pb.Calendar], faults: Violations) -> None:
        self._faults = faults
        names = unique_names("calendars", (calendar.name for calendar in calendars), faults)
        self._units: dict[str, list[int]] = {name: [] for name in names}
        self._calendars = [
            Calendar(self._windows(index, each), self._units[each.name], self._known_until(index, each))
            for index, each in enumerate(calendars)
        ]

    def apply(self, place: str, owner: str, names: Sequence[str], units: Iterable[int]) -> None:
        """Close `units` by the calendars that the stage or unit at `place` names."""
        if len(names) > MAX_CALENDARS:
            cause = f"{shown(owner)} names {len(names):,} calendars; the most is {MAX_CALENDARS}"
            self._faults.add(f"{place}.calendars", cause)
            return
        for index, name in enumerate(names):
            if name in self._units:
                self._units[name].extend(units)
            else:
                self._faults.add(
                    f"{place}.calendars[{index}]",
                    f"{shown(owner)} has the unknown calendar {shown(name)}; "
                    f"the problem has {choices(self._units)}",
                )

    def calendars(self) -> list[Calendar]:
        return self._calendars

    def _known_until(self, index: int, calendar: pb.Calendar) -> float:
        if not calendar.HasField("known_until"):
            return math.inf
        return self._faults.number(
            f"calendars[{index}].known_until", calendar.known_until, shown(calendar.name)
        )

    def _windows(self, index: int, calendar: pb.Calendar) -> NDArray[np.float64]:
        windows = np.array([(window.start, window.end) for window in calendar.closed]).reshape(-1, 2)
        starts, ends = windows.T
        name = f"a window of {shown(calendar.name)}"
        for row in np.flatnonzero(~((starts >= 0) & (starts <= ends) & (ends <= LARGEST))).tolist():
            place, (start, end) = f"calendars[{index}].closed[{row}]", windows[row].tolist()
            before = self._faults.count
            self._faults.number(f"{place}.start", start, name)
            self._faults.number(f"{place}.end", end, name)
            if self._faults.count == before:
                self._faults.add(place, f"{name} ends at {figure(end)}, before its start at {figure(start)}")
        return windows
