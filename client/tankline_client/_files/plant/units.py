"""The units of each stage, which a count, a list of names or rows of any table may give."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches

from tankline_client._common.limits import MAX_NAME_BYTES, MAX_UNITS, MAX_UNITS_IN_A_STAGE
from tankline_client._common.wording import counted, listed, quoted
from tankline_client._files.cells.sheet import Row
from tankline_client._files.headings import squashed
from tankline_client._files.place import Place
from tankline_client._files.tables.draft import Entry
from tankline_client._files.tables.table import Table

_TOO_MANY = f"a stage has at most {MAX_UNITS_IN_A_STAGE} units"
# Names that may stand for several units: "Big / Small", "M1-M3", "2 mixers", "two".
_SEVERAL = re.compile(
    r".+(?:[/&+]| and | or ).+|([^\W\d]+ ?)\d+(?:\W+| to )\1\d+.*|\d\d? ?x? [^\W\d]{4,}|"
    r"two|three|four|five|six|several|many|unlimited|infinite",
    re.IGNORECASE,
)


def is_any_unit(text: str) -> bool:
    return text.casefold() in ("all", "any", "*")


def split_names(text: str) -> list[str]:
    return [name for name in map(str.strip, re.split("[,;|、，；]", text)) if name]


def find_unit(stage: str, name: str, names: Iterable[str]) -> str | None:
    """The unit that a cell means, where "2" may stand for "Fill 2"."""
    by_key = {known.casefold(): known for known in names}
    return by_key.get(name.casefold()) or by_key.get(f"{stage} {name}".casefold())


def unknown_name(name: str, what: str, names: Sequence[str]) -> str:
    """Says that a name is not `what`, with the nearest that is."""
    by_key = {known.casefold(): known for known in names}
    if near := get_close_matches(name.casefold(), by_key, n=1, cutoff=0.5):
        return f"{quoted(name)} is not {what}; did you mean {quoted(by_key[near[0]])}?"
    return f"{quoted(name)} is not {what}; there are {listed([quoted(known) for known in names])}"


@dataclass
class _OfStage:
    count: int | None = None
    # The cell that gives the count or the list of names.
    place: Place | None = None
    # By key, in the order in which they came.
    named: dict[str, Entry] = field(default_factory=dict)
    # Whether a table of stages has named them, so that any other name is a mistake.
    is_closed: bool = False
    places: dict[str, Place] = field(default_factory=dict)


class Units:
    def __init__(self) -> None:
        self._stages: dict[str, _OfStage] = {}

    def declare(self, table: Table, stage_of: Sequence[Entry]) -> None:
        """Take in the table's column of counts, or of lists of names."""
        for row, stage, text in zip(table.rows, stage_of, table.optional_names("units"), strict=True):
            if text is None:
                continue
            own, place = self._of(stage.name), table.place(row, table.columns["units"])
            count, names = _count_or_names(text, place)
            if own.place and (count != own.count or (names and [*map(str.casefold, names)] != [*own.named])):
                raise place.error(f"{quoted(stage.name)} has other units in {own.place}")
            if not own.place:
                own.count, own.place = count, place
                for name in names:
                    self._add(stage.name, name, place)
                own.is_closed = bool(names)

    def mention(self, stage: str, text: str, table: Table, row: Row) -> list[str]:
        """The names of the units in a cell. Those that are new are added, if the stage is open to that."""
        own = self._of(stage)
        if known := own.named.get(text.casefold()):
            return [known.name]
        place = table.place(row, table.columns["unit"])
        names = [self._add(stage, name, place).name for name in split_names(text)]
        if len(set(names)) < len(names):
            raise place.error(f"{quoted(text)} names a unit twice")
        return names

    def entry(self, stage: str, name: str) -> Entry:
        return self._of(stage).named[name.casefold()]

    def close(self) -> None:
        """The tables of stages have been read. Stages whose units they name take no others."""
        for own in self._stages.values():
            own.is_closed = own.is_closed or (bool(own.named) and own.count is None)

    def of(self, stage: str) -> list[Entry]:
        """All of a stage's units. None at all is one, named as the stage."""
        own = self._of(stage)
        if own.count is None or own.place is None:
            return list(own.named.values())
        numbered = _numbered(stage, own.count)
        keys = [name.casefold() for name in numbered]
        if own.named.keys() <= set(keys):
            if len(numbered[-1].encode()) > MAX_NAME_BYTES:
                raise own.place.error(f"a unit would be called {quoted(numbered[-1])}, which is too long")
            units = [own.named.get(key) or Entry(name) for key, name in zip(keys, numbered, strict=True)]
            return units if own.count > 1 or own.named else []
        if len(own.named) != own.count:
            stray = next(key for key in own.named if key not in keys)
            raise own.places[stray].error(
                f"{quoted(stage)} has {counted(own.count, 'unit')} ({own.place}), but the tables name "
                f"{listed([quoted(unit.name) for unit in own.named.values()])}; give the names in place of "
                f"the number, or call them {quoted(numbered[0])} and so on"
            )
        return list(own.named.values())

    def check(self, stages: Sequence[str], place: Place) -> None:
        owners: dict[str, str] = {}
        units = [(stage, self.of(stage)) for stage in stages]
        if (total := sum(len(own) or 1 for _, own in units)) > MAX_UNITS:
            raise place.error(f"has {total:,} units; the limit is {MAX_UNITS}")
        for stage, own in units:
            for name in (unit.name for unit in own if len(unit.name) > 1 and not unit.name.isdecimal()):
                if (first := owners.setdefault(name.casefold(), stage)) != stage:
                    place.note(
                        f"{quoted(name)} is a unit of {quoted(first)} and of {quoted(stage)}, and counts as "
                        "two units that can work at the same time: stages cannot share one"
                    )

    def _of(self, stage: str) -> _OfStage:
        key = stage.casefold()
        if key not in self._stages:
            self._stages[key] = _OfStage()
        return self._stages[key]

    def _add(self, stage: str, name: str, place: Place) -> Entry:
        own = self._of(stage)
        names = [unit.name for unit in own.named.values()]
        name = find_unit(stage, name, [*_numbered(stage, own.count or 0), *names]) or name
        if name.casefold() in own.named:
            return own.named[name.casefold()]
        if own.is_closed:
            raise place.error(unknown_name(name, f"a unit of {quoted(stage)}", names))
        if alike := next((known for known in names if squashed(known) == squashed(name)), None):
            place.note(f"{quoted(name)} and {quoted(alike)} were read as two units")
        if len(own.named) == MAX_UNITS_IN_A_STAGE:
            raise place.error(_TOO_MANY)
        if len(name.encode()) > MAX_NAME_BYTES:
            raise place.error(f"{quoted(name)} is too long: a name has at most {MAX_NAME_BYTES} bytes")
        if _SEVERAL.fullmatch(name):
            place.note(
                f"{quoted(name)} was read as the name of one unit; for several, put commas between their "
                'names, or give their number under "units"'
            )
        own.places[name.casefold()] = place
        return own.named.setdefault(name.casefold(), Entry(name))


def _numbered(stage: str, count: int) -> list[str]:
    return [stage] if count == 1 else [f"{stage} {number}" for number in range(1, count + 1)]


def _count_or_names(text: str, place: Place) -> tuple[int | None, list[str]]:
    if number := re.fullmatch(r"'?([+-]?\d{1,15})(?:[.,]0+|(\.\d+))?(?: ?(?:x|units?|machines?))?", text):
        count = int(number[1])
        if count < 1 or number[2]:
            raise place.error(f"{quoted(text)} is not a number of units, which is whole and 1 or more")
        if count > MAX_UNITS_IN_A_STAGE:
            raise place.error(_TOO_MANY)
        return count, []
    if re.fullmatch(r"\d+,\d+", text):
        raise place.error(
            f"{quoted(text)} is not a number of units; put a space after the comma between names"
        )
    names = split_names(text)
    if len({name.casefold() for name in names}) < len(names):
        raise place.error(f"{quoted(text)} names a unit twice")
    return None, names
