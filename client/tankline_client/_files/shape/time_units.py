"""Time units that headings name loosely, as "Mix hours" and "Mischen (Std.)" do."""

import re
from collections import Counter

from tankline_client._common.clock import unit_symbol
from tankline_client._common.wording import listed, quoted
from tankline_client._files.cells.sheet import cell_text
from tankline_client._files.headings import words
from tankline_client._files.shape.evidence import Evidence
from tankline_client._files.shape.hints import stem_of
from tankline_client._files.shape.shape import Shape

_WORDS = {
    "s": "sec secs seconds sek sekunden seg segundos secondes secondi сек 秒",
    "min": "mins minutes minuten minutos minuti minuty minut мин минуты 分 分钟 분",
    "h": "h hr hrs hours std stunden hora horas heures ore uur uren godz godziny ч час часы 小时 시간",
    "d": "days tage dias días jours giorni dagen dni дни 天",
}
_UNITS = {word: symbol for symbol, names in _WORDS.items() for word in names.split()}
# These are English words too.
_IN_BRACKETS_ONLY = ("std", "ore", "seg")
_IN_A_TITLE = re.compile(r"(?:\bin |[(\[]|: )(\w+)", re.IGNORECASE)
_OF_TIMES = ("duration", "due_time", "release_time", "available_time", "max_storage_time")


def apply_loose_units(shapes: list[Shape], stated: set[str]) -> None:
    """Give such columns their unit where it matters, which is where `stated` or other headings differ."""
    timed = [(shape.table, column) for shape in shapes for column in _timed(shape)]
    # "Oven H" is one of several ovens.
    stems = Counter(stem_of(table.headings[column]) for table, column in timed)
    loose = [
        (table, column, unit)
        for table, column in timed
        if not table.unit(column)
        and (unit := _loose_unit(table.headings[column]))
        and (unit != "h" or (stem := stem_of(table.headings[column])) is None or stems[stem] == 1)
    ]
    for shape in shapes if stated else ():
        _note_unit_elsewhere(shape, stated)
    if len(stated | {unit for *_, unit in loose}) > 1:
        for table, column, unit in loose:
            table.units[column] = unit
            table.place(column=column).note(f"was read in {unit}; if that is not its unit, rename it")
    elif loose and not stated and len(loose) < len(timed):
        table, column, unit = loose[0]
        plain = [t.label(c) for t, c in timed if (t, c, unit) not in loose]
        table.place(column=column).note(
            f"seems to be in {unit}, and {listed(plain)} were taken to be too; if not, give theirs with "
            "--time-unit"
        )


def _note_unit_elsewhere(shape: Shape, stated: set[str]) -> None:
    """A title such as "Times in hours", or a column that says "h" throughout, converts nothing."""
    table = shape.table
    plain = [column for column in _timed(shape) if not table.unit(column)]
    if not plain:
        return
    above = [
        cell for row in table.sheet.head() if row.number < table.header.lines[0].number for cell in row.cells
    ]
    said = [word for cell in above for word in _IN_A_TITLE.findall(cell_text(cell))]
    evidence = Evidence(table.rows)
    said += [cell_text(evidence.sample(c)[0]) for c in shape.left_out if evidence.has_time_units(c)]
    if other := next((word for word in said if unit_symbol(word) not in (None, *stated)), None):
        table.sheet.place.note(
            f"mentions the time unit {quoted(other)}, but its plain numbers were not converted from it; if "
            f"they should be, end their headings in ({unit_symbol(other)})"
        )


def _timed(shape: Shape) -> list[int]:
    own = [column for field, column in shape.table.columns.items() if field in _OF_TIMES]
    columns = {*own, *(column for times in shape.times for column in times.columns)}
    return sorted(columns) if shape.table.header.lines and shape.table.rows else []


def _loose_unit(heading: str) -> str | None:
    last = "".join(words(heading)[-1:])
    if last in _IN_BRACKETS_ONLY and not heading.endswith((")", "]", ".")):
        return None
    # A capital letter is a name, as in "Line H".
    return None if last == "h" and (len(heading) == 1 or heading.endswith("H")) else _UNITS.get(last)
