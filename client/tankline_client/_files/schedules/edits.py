"""The orders that a schedule's rows give, with what a planner has changed in them."""

import math
from collections.abc import Sequence
from itertools import pairwise

from tankline.v1.problem_pb2 import Operation, Problem
from tankline.v1.schedule_pb2 import Schedule
from tankline_client._common.plant import actual_unit, allowed_units, has_begun
from tankline_client._common.wording import figure, listed, quoted
from tankline_client._files.place import Place
from tankline_client._files.schedules.rows import Line, ScheduleTable, as_written, in_seconds
from tankline_client._files.schedules.unread import note_changed_results
from tankline_client._planning.orders import Draft, OperationKey, Orders, UnitKey, merge_in, out_of_order

_MOST_NOTED = 10


def saved_orders(table: ScheduleTable) -> Orders:
    """The orders before any edit, as far as the file tells."""
    lines = [(line, line.saved) for line in table.lines if line.saved]
    sequence = dict.fromkeys(line.product for line, _ in sorted(lines, key=lambda each: each[1].position))
    queues: dict[UnitKey, list[str]] = {}
    for line, saved in sorted(lines, key=lambda each: each[1].unit_position):
        queues.setdefault(UnitKey(line.stage, saved.unit), []).append(line.product)
    return Orders(list(sequence), queues)


def with_safe_ends(table: ScheduleTable, schedule: Schedule) -> Schedule:
    """Give a schedule without times the safe ends of the file, to compare the next one with."""
    ends = {
        (line.product, line.stage): line.saved.safe_end
        if line.saved
        else table.grid.cell(line.row, "safe_end")
        for line in table.lines
    }
    for name in schedule.sequence:
        schedule.safe.rows.add(end=[table.planned(ends.get((name, stage))) for stage in table.stages.names])
    return schedule


class Edits:
    """Reads a table's orders. `sequence` is the one that a JSON file has beside its rows."""

    def __init__(self, table: ScheduleTable, problem: Problem, sequence: Sequence[str] = ()) -> None:
        self._table, self._grid = table, table.grid
        self._stages = {stage.name: stage for stage in problem.stages}
        self._operations: dict[tuple[str, str], Operation] = {
            (product.name, stage.name): operation
            for product in problem.products
            for stage, operation in zip(problem.stages, product.operations, strict=False)
        }
        self._begun = {product.name for product in problem.products if has_begun(product)}
        self._saved = saved_orders(table)
        self._lines = table.lines
        # The products whose position was changed, with the cell that did it.
        self._repositioned: dict[str, Place] = {}
        self._sequence = self._by_position()
        if sequence and list(sequence) != self._saved.sequence:
            self._follow(list(sequence))

    def draft(self) -> Draft:
        if not {"unit", "unit_position"} & self._grid.columns.keys():
            return Draft(Orders(self._sequence))
        by_unit: dict[UnitKey, list[Line]] = {}
        for line in self._lines:
            if unit := self._unit(line):
                by_unit.setdefault(UnitKey(line.stage, unit), []).append(line)
        rank = {name: index for index, name in enumerate(self._sequence)}
        queues = {key: self._queue(key, lines, rank) for key, lines in by_unit.items()}
        self._note_all(queues)
        edited = [
            line
            for line in self._lines
            if (self._is_added(line) and line.product not in self._begun)
            or _has_new_unit(line)
            or _has_new_place(line)
        ]
        return Draft(
            Orders(self._sequence, queues),
            frozenset({*self._repositioned, *(line.product for line in edited)}),
            frozenset(OperationKey(line.product, line.stage) for line in edited if _has_new_place(line)),
            frozenset(
                OperationKey(line.product, line.stage)
                for line in self._lines
                if (line.product in self._repositioned or _has_new_unit(line)) and not _has_new_place(line)
            ),
        )

    def _by_position(self) -> list[str]:
        by_product: dict[str, list[Line]] = {}
        for line in self._lines:
            by_product.setdefault(line.product, []).append(line)
        if "position" not in self._grid.columns:
            return list(by_product)
        keys = {}
        for name, lines in by_product.items():
            was = next((line.saved.position for line in lines if line.saved), None)
            changed = [line for line in lines if line.position not in (None, was)]
            first = changed[0] if changed else None
            if first is None or first.position is None:
                if was is None and not self._saved.sequence:
                    raise self._grid.place(lines[0].row, "position").error("is empty")
                # Of the products that were added by hand, one that has begun comes first, and any other last.
                keys[name] = was or (-math.inf if name in self._begun else math.inf), 0
                continue
            for other in changed:
                if other.position != first.position:
                    raise self._grid.place(other.row, "position").error(
                        f"{quoted(name)} has another position in row {first.row.number}"
                    )
            keys[name] = _place_key(first.position, was) if self._saved.sequence else (first.position, 0)
            if was is not None:
                self._repositioned[name] = self._grid.place(first.row, "position")
        return sorted(keys, key=keys.__getitem__)

    def _follow(self, sequence: list[str]) -> None:
        """The list of names was changed, and then it counts, as it always has."""
        names = set(sequence)
        if self._repositioned and [name for name in self._sequence if name in names] != sequence:
            raise self._grid.sheet.place.error('its "sequence" and its positions were changed, and disagree')
        self._lines = [line for line in self._lines if line.product in names]
        rank = {name: index for index, name in enumerate(self._sequence)}
        kept = [name for name in sequence if name in rank]
        moved = out_of_order([rank[name] for name in kept])
        self._repositioned |= {kept[index]: self._grid.sheet.place for index in sorted(moved)}
        self._sequence = sequence

    def _is_added(self, line: Line) -> bool:
        return line.saved is None and bool(self._saved.sequence)

    def _unit(self, line: Line) -> str | None:
        """The line's unit, or None if one is yet to be chosen."""
        if line.saved and line.unit and not _has_new_unit(line) and not _has_new_place(line):
            return line.unit
        known, place = self._table.units(line.stage).names, line.source[0].place(line.source[1], "unit")
        if not line.unit:
            if line.saved and "unit" not in self._grid.columns:
                return line.saved.unit
            if len(known) != 1 and not self._is_added(line):
                raise place.error(f"has no unit; {quoted(line.stage)} has {listed(list(known)) or 'none'}")
            return next(iter(known)) if len(known) == 1 else None
        operation = self._operations.get((line.product, line.stage))
        if line.stage not in self._stages:
            raise place.error(f"the problem has no stage {quoted(line.stage)}")
        if line.unit not in known:
            raise place.error(self._table.unknown_unit(line.stage, line.unit))
        if operation and operation.skip:
            raise place.error(f"{quoted(line.product)} skips {quoted(line.stage)}")
        if operation and not operation.HasField("actual"):
            allowed = allowed_units(self._stages[line.stage], operation)
            if line.unit not in allowed:
                raise place.error(
                    f"{quoted(line.product)} may not go on {quoted(line.unit)}, only on {listed(allowed)}"
                )
        return line.unit

    def _queue(self, key: UnitKey, lines: list[Line], rank: dict[str, int]) -> list[str]:
        numbered: list[tuple[tuple[float, int], Line]] = []
        by_time, by_sequence = [], []
        for line in lines:
            saved, number = line.saved, line.unit_position
            if number is not None and (saved is None or _has_new_place(line)):
                was = saved.unit_position if saved and saved.unit == key.unit else None
                numbered.append((_place_key(number, was), line))
            elif saved is None or line.product in self._repositioned:
                by_sequence.append(line.product)
            elif saved.unit != key.unit or (number is None and "unit_position" in self._grid.columns):
                by_time.append(line.product)
            else:
                numbered.append(((saved.unit_position, 0), line))
        numbered.sort(key=lambda each: each[0])
        for (first, one), (second, other) in pairwise(numbered):
            if first[0] == second[0] and first[1] and second[1]:
                raise (
                    other.source[0]
                    .place(other.source[1], "unit_position")
                    .error(
                        f"{quoted(one.product)} has place {figure(first[0])} on {quoted(key.unit)} too; "
                        f"a number like {figure(first[0] - 0.5)} goes between two places"
                    )
                )
        queue = [line.product for _, line in numbered]
        if by_time:
            starts = {ln.product: in_seconds(as_written(ln.saved.safe_start)) for ln in lines if ln.saved}
            queue = merge_in(queue, by_time, lambda name: starts.get(name, -math.inf))
        return merge_in(queue, by_sequence, rank.__getitem__)

    def _note_all(self, queues: dict[UnitKey, list[str]]) -> None:
        """Say what each edit was taken for, and what else in the table looks like one and is not."""
        changed = {name for key, q in queues.items() if q != self._saved.queues.get(key) for name in q}
        limit = ", as far as what has begun allows" if self._begun else ""
        notes = [
            (place, f"{name} goes to position {self._sequence.index(name) + 1}{limit}")
            if name in changed
            else (place, f"the new position of {name} changes the order of none of its units")
            for name, place in self._repositioned.items()
        ]
        for line in self._lines:
            if _has_new_unit(line) or _has_new_place(line):
                place = line.source[0].place(
                    line.source[1], "unit" if _has_new_unit(line) else "unit_position"
                )
                notes.append((place, self._effect(line, queues)))
        for place, text in notes[:_MOST_NOTED]:
            place.note(text)
        whole = self._grid.sheet.place
        if notes[_MOST_NOTED:]:
            whole.note(f"has {len(notes) - _MOST_NOTED:,} more edits")
        rows = [(line.row, line.saved) for line in self._lines if line.saved]
        note_changed_results(self._grid, rows)
        positions = [saved.position for _, saved in rows]
        if positions != sorted(positions) and not notes:
            whole.note("the order of the rows is not read; to move a batch, change its unit_position")
        if not rows and {"position", "unit_position"} <= self._grid.columns.keys():
            whole.note(
                "has no as_saved to show what was edited, so unit_position counts, and position does not"
            )

    def _effect(self, line: Line, queues: dict[UnitKey, list[str]]) -> str:
        def is_begun(name: str) -> bool:
            operation = self._operations.get((name, line.stage))
            return operation is not None and operation.HasField("actual")

        unit = self._unit(line) or ""
        if is_begun(line.product):
            began = actual_unit(self._stages[line.stage], self._operations[line.product, line.stage])
            return f"{line.product} has begun on {began}, and its actual_start gives its place there"
        queue = queues[UnitKey(line.stage, unit)]
        place = queue.index(line.product)
        if begun := list(filter(is_begun, queue[place:])):
            return (
                f"{line.product} goes on {unit} after what has begun there: it cannot pass {listed(begun, 3)}"
            )
        if queue == self._saved.queues.get(UnitKey(line.stage, unit)):
            return f"{line.product} stays in place {place + 1} of {len(queue)} on {unit}"
        how = "" if _has_new_place(line) else ", by its planned start"
        return f"{line.product} goes to place {place + 1} on {unit}{how}"


def _has_new_unit(line: Line) -> bool:
    return line.saved is not None and line.unit not in ("", line.saved.unit)


def _has_new_place(line: Line) -> bool:
    return line.saved is not None and line.unit_position not in (None, line.saved.unit_position)


def _place_key(number: float, was: int | None) -> tuple[float, int]:
    """Sorts what was given a number into that very place: ahead of its holder, or behind if it came later."""
    return number, 1 if was is not None and number > was else -1
