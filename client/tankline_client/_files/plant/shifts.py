"""Tables of shifts, breaks, holidays and downtime as a problem's calendars."""

from itertools import count, permutations

from tankline.v1.problem_pb2 import Problem
from tankline_client._common.limits import MAX_NAME_BYTES
from tankline_client._common.wording import listed, quoted
from tankline_client._files.place import Place
from tankline_client._files.plant.places import Part, is_whole_plant, parts_named
from tankline_client._files.plant.shift_rows import Hours, ShiftRows
from tankline_client._files.shape.shape import Shape
from tankline_client._files.tables.values import Conventions
from tankline_client._planning.hours import parse_hours
from tankline_client._planning.shifts import WorkingHours, add_calendars

# None is the whole plant.
_Scope = Part | None
_MOST_COMPARED = 30


def add_shifts(problem: Problem, shapes: list[Shape], conventions: Conventions) -> None:
    """A unit works its own shifts, or else its stage's, or else the plant's. All else adds up."""
    said: dict[_Scope, Hours] = {}
    for shape in shapes:
        table = shape.table
        cells = zip(table.optional_names("stage"), table.optional_names("unit"), strict=True)
        rows = zip(ShiftRows(shape, conventions).read(), parts_named(problem, table), cells, strict=True)
        for hours, parts, named in rows:
            for scope in [None] if is_whole_plant(problem, *named) else parts:
                said.setdefault(scope, Hours()).add(hours)
    if not said:
        return
    place = shapes[0].table.sheet.place
    for hours in said.values():
        # Where no shift begins on a day off, the night shift before it still ends as it says.
        worked = _days(hours.shifts)
        hours.breaks += [off for off in hours.days_off if not worked or _days([off]) & worked]
        _note_needless(hours, place)
    _note_replaced(problem, said, place)
    calendars = _Calendars(problem)
    for index, stage in enumerate(problem.stages):
        parts = [Part(index, unit) for unit in range(len(stage.units))] or [Part(index)]
        by_part = [calendars.of(said, part) for part in parts]
        shared = [name for name in by_part[0] if all(name in names for names in by_part)]
        stage.calendars.extend(shared)
        for unit, names in zip(stage.units, by_part, strict=False):
            unit.calendars.extend(name for name in names if name not in shared)
    problem.time_unit = conventions.unit
    try:
        add_calendars(
            problem, {name: hours for hours, name in calendars.names.items()}, start=conventions.start
        )
    except ValueError as error:
        raise place.error(str(error)) from None


class _Calendars:
    """One calendar for each set of hours that differs, named for the first stage or unit that has it."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.names: dict[WorkingHours, str] = {}

    def of(self, said: dict[_Scope, Hours], part: Part) -> list[str]:
        scopes = [scope for scope in dict.fromkeys((None, Part(part.stage), part)) if scope in said]
        ruling = next((scope for scope in reversed(scopes) if said[scope].sets_shifts), None)
        own = said.get(ruling, Hours())
        # "always" also lifts the breaks that the plant or the stage has.
        pausing = scopes[scopes.index(ruling) :] if own.is_always else scopes
        week = WorkingHours(
            shifts=() if own.is_always else tuple(own.shifts),
            breaks=(*own.breaks_in_shifts, *(text for scope in pausing for text in said[scope].breaks)),
            holidays=tuple(sorted({day for scope in scopes for day in said[scope].holidays})),
        )
        names = []
        if week != WorkingHours():
            narrowest = next(s for s in reversed(scopes) if s == ruling or said[s].breaks or said[s].holidays)
            names.append(self._name(week, narrowest, "shifts"))
        for scope in scopes:
            if said[scope].downtime:
                names.append(
                    self._name(WorkingHours(downtime=tuple(said[scope].downtime)), scope, "downtime")
                )
        return list(dict.fromkeys(names))

    def _name(self, hours: WorkingHours, scope: _Scope, what: str) -> str:
        if hours not in self.names:
            taken = {*self.names.values(), *(calendar.name for calendar in self._problem.calendars)}
            owner = _owner(self._problem, scope).encode()[: MAX_NAME_BYTES - 16].decode(errors="ignore")
            numbered = (f"{owner} {what}" + f" {n}" * (n > 1) for n in count(1))
            self.names[hours] = next(name for name in numbered if name not in taken)
        return self.names[hours]


def _owner(problem: Problem, scope: _Scope) -> str:
    if scope is None:
        return "Plant"
    stage = problem.stages[scope.stage]
    return stage.name if scope.unit is None else stage.units[scope.unit].name


def _note_replaced(problem: Problem, said: dict[_Scope, Hours], place: Place) -> None:
    """Somebody who writes only "Sat 06:00-12:00" for one unit probably meant it on top of the others."""
    for scope, own in said.items():
        if scope is None or not own.shifts or own.is_always:
            continue
        wider = (
            said[s] for s in (Part(scope.stage), None) if s != scope and s in said and said[s].sets_shifts
        )
        if (
            (replaced := next(wider, None))
            and replaced.shifts
            and not _days(own.shifts) & _days(replaced.shifts)
        ):
            place.note(
                f"{quoted(_owner(problem, scope))} works only its own shifts ({listed(own.shifts)}); "
                f"if it works {listed(replaced.shifts)} too, give it a row for that"
            )


def _note_needless(own: Hours, place: Place) -> None:
    """A shift within another adds nothing, so it was probably meant as a stop."""
    spans = {text: parse_hours(text) for text in own.shifts[:_MOST_COMPARED]}
    for inner, outer in permutations(spans, 2):
        if all(
            any(a.weekday == b.weekday and b.begins < a.begins and a.ends < b.ends for b in spans[outer])
            for a in spans[inner]
        ):
            place.note(
                f"the shift {quoted(inner)} has no effect within {quoted(outer)}; if those hours are closed, "
                'put them under "break"'
            )


def _days(hours: list[str]) -> set[int]:
    return {span.weekday for text in hours for span in parse_hours(text)}
