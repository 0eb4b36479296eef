"""The changeovers of stages and units, and the numbers of the families that they name."""

from array import array
from collections.abc import Iterable

from tankline.v1 import problem_pb2 as pb

from ..violations import LARGEST, Violations, shown
from .limits import MAX_FAMILIES


class ChangeoverColumns:
    def __init__(self) -> None:
        self.columns = array("i"), array("i"), array("i"), array("d")
        """The stage or unit, the family before, the family after, and the duration."""


class Families:
    def __init__(self, faults: Violations) -> None:
        self._faults = faults
        self._numbers: dict[str, int] = {}

    def number(self, name: str) -> int:
        """Call it once all rows are read. Families without a row behave alike, and share the next number."""
        return self._numbers.get(name, len(self._numbers))

    def check_count(self) -> None:
        if len(self._numbers) > MAX_FAMILIES:
            cause = f"the changeovers name more than {MAX_FAMILIES} families, which is the most"
            self._faults.add("stages", cause)

    def read_rows(
        self, place: str, rows: Iterable[pb.Changeover], owner: int, name: str, table: ChangeoverColumns
    ) -> None:
        """Add the rows of the stage or unit at `place`, which has the number `owner` and this name."""
        numbers, seen = self._numbers, dict[int, int]()
        owners, befores, afters, durations = table.columns
        for index, row in enumerate(rows):
            if len(numbers) > MAX_FAMILIES:
                return
            if (before := numbers.get(row.from_family)) is None:
                before = self._add(f"{place}.changeovers[{index}].from_family", row.from_family)
            if (after := numbers.get(row.to_family)) is None:
                after = self._add(f"{place}.changeovers[{index}].to_family", row.to_family)
            first, duration = seen.setdefault(before << 16 | after, index), row.duration
            if first != index or not 0 <= duration <= LARGEST:
                self._report(f"{place}.changeovers[{index}]", row, name, None if first == index else first)
            owners.append(owner)
            befores.append(before)
            afters.append(after)
            durations.append(duration)

    def _add(self, field: str, name: str) -> int:
        self._faults.name(field, name)
        if not name:
            self._faults.add(field, "a changeover must name both its families")
        return self._numbers.setdefault(name, len(self._numbers))

    def _report(self, place: str, row: pb.Changeover, owner: str, repeats: int | None) -> None:
        name = f"the changeover from {shown(row.from_family)} to {shown(row.to_family)} on {shown(owner)}"
        self._faults.number(f"{place}.duration", row.duration, name)
        if repeats is not None:
            self._faults.add(place, f"{name} is listed twice; see changeovers[{repeats}]")
