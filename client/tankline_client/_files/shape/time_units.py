"""Time units that headings name loosely, as "Mix hours" and "Mischen (Std.)" do."""

from collections import Counter

from tankline_client._common.wording import listed
from tankline_client._files.headings import words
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
