"""The entries from the floor in a schedule's rows, as facts of a problem."""

import math
import re
from dataclasses import dataclass
from datetime import datetime
from difflib import get_close_matches
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from tankline.v1.problem_pb2 import Problem, Product
from tankline_client._common.clock import moment_text
from tankline_client._common.plant import family_of, has_begun, is_running, route_of, stages_and_units
from tankline_client._common.wording import listed, quoted
from tankline_client._files.cells.sheet import cell_text
from tankline_client._files.schedules.columns import COLUMNS, FLOOR_TIMES, Spelling
from tankline_client._files.schedules.rows import Line, ScheduleTable
from tankline_client._planning.facts import begun_by_unit, is_stale, own_unit
from tankline_client._planning.floor import scrap, scrapped_name, set_estimate
from tankline_client._planning.orders import OperationKey, UnitKey

_YES, _NO = {"yes", "y", "x", "true", "scrapped", "✓"}, {"no", "n", "false"}


class Entries(NamedTuple):
    """The entries that the next file keeps, and that a problem has no field for."""

    cleanings: dict[OperationKey, float]
    estimates: dict[OperationKey, float]


@dataclass
class _Entry:
    line: Line
    unit: str
    # By the names of FLOOR_TIMES, and "scrapped".
    times: dict[str, float]


class Actuals:
    """Writes a table's entries into a problem whose `now` is set, and renames a scrapped batch's lines."""

    def __init__(self, table: ScheduleTable, problem: Problem) -> None:
        self._table, self._grid, self._problem = table, table.grid, problem
        self._index = {stage.name: j for j, stage in enumerate(problem.stages)}
        self._products = {product.name: product for product in problem.products}
        self._entries: dict[str, dict[int, _Entry]] = {}
        self._lines: dict[str, list[Line]] = {}
        self.kept = Entries({}, {})
        # The products that are in the problem only for what their units last made.
        self.history: set[str] = set()

    def apply(self) -> None:
        for line in self._table.lines:
            self._lines.setdefault(line.product, []).append(line)
            if self._grid.has_entries(line.row):
                stage = self._stage_index(line)
                self._entries.setdefault(line.product, {})[stage] = self._read(line)
        for name, entries in self._entries.items():
            if name in self._products or any("actual_start" in entry.times for entry in entries.values()):
                self._begin(self._products.get(name) or self._from_its_rows(name), entries)
        cleanings = [
            (entry.times["cleaning_start"], entry, self._family(entry))
            for entries in self._entries.values()
            for entry in entries.values()
            if "cleaning_start" in entry.times and "actual_start" not in entry.times
        ]
        for name, entries in self._entries.items():
            self._scrap(name, entries)
        self._check_units()
        self._clean(sorted(cleanings, key=lambda each: each[0]))
        self._keep()
        self._note_overlaps()
        self._note_bare_dates()
        self._note_unstarted()
        self._note_fewer_batches()
        self._grid.note_other_columns(COLUMNS)

    def _error(self, entry: _Entry, column: str, cause: str) -> Exception:
        return self._grid.place(entry.line.row, column).error(cause)

    def _when(self, time: float) -> str:
        return moment_text(time, self._problem.time_unit, self._table.clock)

    def _stage_index(self, line: Line) -> int:
        if line.stage not in self._index:
            raise self._grid.place(line.row, "stage").error(f"the problem has no stage {quoted(line.stage)}")
        return self._index[line.stage]

    def _read(self, line: Line) -> _Entry:
        """One row's entries, which must make sense by themselves."""
        table, now = self._table, self._problem.now
        times = {name: time for name in FLOOR_TIMES if (time := table.time(line.row, name)) is not None}
        mark = cell_text(self._grid.cell(line.row, "scrapped")).casefold()
        if mark and mark not in _NO:
            times["scrapped"] = now if mark in _YES else table.time(line.row, "scrapped") or 0.0
        known = table.units(line.stage)
        named = self._grid.name(line.row, "actual_unit", known)
        entry = _Entry(line, named or line.unit or (min(known.names) if len(known.names) == 1 else ""), times)
        for name, time in times.items():
            if time < 0:
                raise self._error(entry, name, "is before the time 0 of the plan; give an earlier --start")
            if time > now and name != "estimated_end":
                raise self._error(entry, name, f"{self._when(time)} is after now, which is {self._when(now)}")
        if "actual_start" not in times:
            ends = [name for name in times if name.endswith("_end")]
            if ends or (named and not times):
                other = ends[0] if ends else "actual_unit"
                raise self._error(entry, "actual_start", f"is empty, but the row has an {other}")
            if "cleaning_start" in times and not named and line.saved and line.saved.unit != entry.unit:
                raise self._error(
                    entry, "actual_unit", "is empty, but the unit was changed: say which was cleaned"
                )
        elif times.get("actual_end", math.inf) < times["actual_start"]:
            raise self._error(
                entry, "actual_end", f"is before its start, {self._when(times['actual_start'])}"
            )
        if entry.unit not in known.names and times.keys() - {"scrapped"}:
            cause = table.unknown_unit(line.stage, entry.unit) if entry.unit else "is empty"
            if not entry.unit and {"unit", "actual_unit"}.isdisjoint(self._grid.columns):
                cause = f"needs a column actual_unit, as {quoted(line.stage)} has {listed(list(known.names))}"
            raise self._error(entry, "actual_unit" if named or not entry.unit else "unit", cause)
        return entry

    def _family(self, entry: _Entry) -> str:
        name = entry.line.product
        if name in self._products:
            return family_of(self._products[name])
        if cell_text(self._grid.cell(entry.line.row, "family")):
            return self._grid.name(entry.line.row, "family", self._families)
        raise self._error(
            entry,
            "family",
            f"{quoted(name)} is not in the problem{self._nearest(name)}, so its family is needed here",
        )

    def _nearest(self, name: str) -> str:
        """A product that has no rows, and whose name was perhaps misspelt or given an order's number."""
        new = [other for other in self._products if other not in self._lines]
        near = get_close_matches(name, new, n=1, cutoff=0.75)
        return f" (is it {quoted(near[0])}?)" if near else ""

    @cached_property
    def _families(self) -> Spelling:
        rows = (row for each in stages_and_units(self._problem) for row in each.changeovers)
        named = {family for row in rows for family in (row.from_family, row.to_family)}
        return Spelling(named | set(map(family_of, self._problem.products)))

    def _from_its_rows(self, name: str) -> Product:
        """A product that was taken out of the problem after it had begun. Its units must still be cleaned."""
        entries, lines = self._entries[name], self._lines[name]
        first = next(iter(entries.values()))
        is_scrapped = any("scrapped" in entry.times for entry in entries.values())
        if not is_scrapped and sum("actual_end" in entry.times for entry in entries.values()) < len(lines):
            raise self._error(
                first,
                "product",
                f"{quoted(name)} is under way, but the problem has no such product{self._nearest(name)}; "
                "put it back, or fill in its ends or the column scrapped",
            )
        product = self._problem.products.add(name=name, family=self._family(first))
        for j in range(len(self._problem.stages)):
            operation = product.operations.add(
                skip=j not in entries or "actual_start" not in entries[j].times
            )
            if not operation.skip:
                operation.duration.SetInParent()
        self._products[name] = product
        self.history.add(name)
        if "(scrapped" not in name and not is_scrapped:
            self._grid.place(first.line.row).note(
                f"{name} is not in the problem{self._nearest(name)}, and is taken as finished"
            )
        return product

    def _begin(self, product: Product, entries: dict[int, _Entry]) -> None:
        stages, route = self._problem.stages, route_of(product)
        is_scrapped = any("scrapped" in entry.times for entry in entries.values())
        for j, entry in entries.items():
            if "actual_start" not in entry.times:
                continue
            if j not in route:
                raise self._error(
                    entry, "actual_start", f"{quoted(product.name)} skips {quoted(stages[j].name)}"
                )
            operation, times = product.operations[j], entry.times
            operation.actual.unit, operation.actual.start = entry.unit, times["actual_start"]
            if "actual_end" in times:
                operation.actual.end = times["actual_end"]
            elif "estimated_end" in times and not is_scrapped:
                if times["estimated_end"] < self._problem.now:
                    raise self._error(
                        entry, "estimated_end", "has passed; give the actual_end, or a new estimate"
                    )
                set_estimate(stages[j], operation, times["estimated_end"])
        for before, j in pairwise(route):
            earlier = product.operations[before]
            if j in entries and "actual_start" in entries[j].times and not earlier.actual.HasField("end"):
                column = "actual_end" if is_running(earlier) else "actual_start"
                cause = f"{quoted(product.name)} has begun on {quoted(stages[j].name)}"
                for line in self._lines[product.name]:
                    if line.stage == stages[before].name:
                        raise self._grid.place(line.row, column).error(
                            f"is empty, but {cause}, which comes later"
                        )
                raise self._error(
                    entries[j], "actual_start", f"{cause}, but has no row for {quoted(stages[before].name)}"
                )

    def _scrap(self, name: str, entries: dict[int, _Entry]) -> None:
        entry = next((entry for entry in entries.values() if "scrapped" in entry.times), None)
        if entry is None:
            return
        reported = [
            t for each in entries.values() for column, t in each.times.items() if column.startswith("actual")
        ]
        if not reported:
            raise self._error(
                entry, "scrapped", f"{quoted(name)} has not begun; to drop it, take it out of the problem"
            )
        if entry.times["scrapped"] < max(reported):
            raise self._error(
                entry, "scrapped", f"is before the batch's last entry, {self._when(max(reported))}"
            )
        product, new_name = self._products[name], scrapped_name(name, {*self._products, *self._lines})
        again = Product()
        again.CopyFrom(product)
        scrap(self._problem, product, entry.times["scrapped"], new_name)
        self._products[new_name] = product
        self.history.add(new_name)
        if name not in self.history:
            for operation in again.operations:
                operation.ClearField("actual")
            self._problem.products.append(again)
            self._grid.place(entry.line.row, "scrapped").note(
                f"{name} is planned again from the start; if it is not needed, take it out of the problem"
            )
        for line in self._lines[name]:
            line.product = new_name

    def _check_units(self) -> None:
        entries = {(each.line.product, j): each for own in self._entries.values() for j, each in own.items()}
        for key, begun in begun_by_unit(self._problem).items():
            for first, second in pairwise(begun):
                if first.end == math.inf and (entry := entries.get((first.product.name, first.stage))):
                    raise self._error(
                        entry,
                        "actual_end",
                        f"is empty, but {quoted(second.product.name)} has begun on {quoted(key.unit)} since; "
                        "give the end, or the actual_unit of the one that went elsewhere",
                    )

    def _clean(self, cleanings: list[tuple[float, _Entry, str]]) -> None:
        begun = begun_by_unit(self._problem)
        for start, entry, family in cleanings:
            done = begun.get(UnitKey(entry.line.stage, entry.unit), [])
            if is_stale(start, done):
                self._grid.place(entry.line.row, "cleaning_start").note(
                    f"cleans nothing, as {done[-1].product.name} was on {entry.unit} after that"
                )
                continue
            cleaning = own_unit(self._problem.stages[self._index[entry.line.stage]], entry.unit).cleaning
            cleaning.family, cleaning.start = family, start

    def _keep(self) -> None:
        for entry in (entry for own in self._entries.values() for entry in own.values()):
            key = OperationKey(entry.line.product, entry.line.stage)
            for column, kept in (
                ("cleaning_start", self.kept.cleanings),
                ("estimated_end", self.kept.estimates),
            ):
                if column in entry.times and "actual_start" in entry.times:
                    kept[key] = entry.times[column]

    def _note_overlaps(self) -> None:
        """The floor may break the plan's rules, but times that overlap are more often mistyped."""
        stages = self._problem.stages
        overlaps = [
            f"{second.product.name} began on {key.unit} before {first.product.name} ended there"
            for key, begun in begun_by_unit(self._problem).items()
            for first, second in pairwise(begun)
            if second.actual.start < first.end < math.inf
        ]
        for product in self._problem.products:
            begun_on = [(j, o.actual) for j, o in enumerate(product.operations) if o.HasField("actual")]
            overlaps += [
                f"{product.name} began on {stages[j].name} before it ended on {stages[i].name}"
                for (i, first), (j, second) in pairwise(begun_on)
                if second.start < first.end
            ]
        if overlaps:
            self._grid.sheet.place.note(
                f"these entries overlap, and count as they are: {listed(overlaps, 4)}"
            )

    def _note_bare_dates(self) -> None:
        """In a workbook, a date that was typed without its time cannot be told from midnight."""
        for entry in (entry for own in self._entries.values() for entry in own.values()):
            for name, time in entry.times.items():
                cell = self._grid.cell(entry.line.row, name)
                if time and isinstance(cell, datetime) and cell.time() == datetime.min.time():
                    self._grid.place(entry.line.row, name).note(
                        f"was read as {self._when(time)}; if only the day was typed, add the time"
                    )
                    return

    def _note_fewer_batches(self) -> None:
        """Whoever lowers `batches` to take a finished one out loses the last instead."""
        for name in self._lines:
            numbered = re.fullmatch(r"(.*) #\d+", name)
            first = self._products.get(f"{numbered[1]} #1") if numbered else None
            if first and name not in self._products and first.name not in self.history and has_begun(first):
                self._grid.place(self._lines[name][0].row).note(
                    f"{name} will not be made, as `batches` also counts {first.name}, which has begun"
                )

    def _note_unstarted(self) -> None:
        planned = self._products.keys() - self.history
        overdue = [
            f"{line.product} on {line.stage}"
            for line in self._table.lines
            if line.saved
            and line.product in planned
            and self._grid.cell(line.row, "actual_start") is None
            and self._table.planned(line.saved.safe_start) < self._problem.now
        ]
        if overdue:
            self._grid.sheet.place.note(
                f"these were to start before now, and count as not begun for lack of an actual_start: "
                f"{listed(overdue, 4)}"
            )
