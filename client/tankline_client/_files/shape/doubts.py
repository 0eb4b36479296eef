"""Columns that were taken for stages, but whose headings or values suggest something else."""

import math
import re
from collections import Counter, defaultdict
from difflib import get_close_matches
from itertools import pairwise
from statistics import median, median_low

from tankline_client._common.wording import listed, quoted
from tankline_client._files.cells.sheet import cell_text
from tankline_client._files.headings import (
    VOCABULARY,
    shared_length,
    split_suffix,
    split_unit,
    squashed,
    words,
)
from tankline_client._files.shape.advice import not_a_time, what_is_lacking
from tankline_client._files.shape.evidence import Evidence, counts_up, plain_number
from tankline_client._files.shape.given import option
from tankline_client._files.shape.hints import field_of, hints_within, names_a_stage, stem_of
from tankline_client._files.shape.shape import Shape
from tankline_client._files.tables import lacking
from tankline_client._files.tables.draft import PRODUCT_FIELDS

_OF_WAITING = {"storage", "wait", "waiting", "limit", "shelf"}
_LIMITS = [word for word, found in VOCABULARY.items() if found.field == "max_storage_time"]
_OPTIONAL = [
    word
    for word, found in VOCABULARY.items()
    if found.field in ("max_storage_time", *PRODUCT_FIELDS) and not found.weak
]
# Equipment, as in "Mixer 2", and the machines of "Stage 1 M2".
_OF_UNITS = re.compile(r"\w{3,}[eo]r|oven|line|tank|vat|kettle|press|stage\d+\w*")
# A column whose numbers are this many times those of the typical stage is pointed out.
_OUTSIZED = 8


def check_stages(shape: Shape, evidence: Evidence, guessed: list[int], bare: list[int]) -> None:
    """Refuse or note. Nobody said that the `guessed` columns are stages, and the `bare` are only a name."""
    table = shape.table
    crisp = {times.columns[0]: times.stage for times in shape.times if times.fields.keys() == {"duration"}}
    for column in guessed:
        if column in crisp and table.header.lines:
            _refuse_if_a_wait(shape, column)
            _refuse_if_misspelt(shape, column)
    has_triangles = any("low" in times.fields for times in shape.times)
    if bare and has_triangles:
        table.place().note(
            "columns of plain numbers were read as stages with crisp times: "
            f"{listed([*map(table.label, bare)])}; if one is not, give "
            f"{option(table.header, bare[0], 'ignore')}"
        )
    middles = [times.fields.get("mode", times.fields.get("duration")) for times in shape.times]
    numbers = {
        c: [plain_number(row.cell(c)) or 0.0 for row in evidence.rows] for c in middles if c is not None
    }
    doubts = _Doubts(shape, numbers)
    doubted = {c: doubts.of(c) if c in bare else not_a_time(table.headings[c]) for c in (*bare, *guessed)}
    for column, doubt in doubted.items():
        if doubt:
            table.place(column=column).note(
                f"was read as a stage, but {doubt}; if it is not one, give "
                f"{option(table.header, column, 'ignore')} or another role, such as due_time"
            )
    if len(guessed) == len(shape.times) == len(crisp):
        _note_if_triangles(shape, numbers)
    if table.header.lines:
        _note_if_unknown_words(shape, [column for column in bare if not (doubted[column] or has_triangles)])
        _note_if_parallel(shape, guessed)
    _note_if_limit_of_one(shape)


class _Doubts:
    def __init__(self, shape: Shape, numbers: dict[int, list[float]]) -> None:
        self._table, self._numbers = shape.table, numbers
        self._stems = Counter(stem_of(times.stage) for times in shape.times)
        self._stages = {" ".join(words(times.stage)): times.stage for times in shape.times}
        self._medians = {
            c: median(given) for c, column in numbers.items() if (given := [n for n in column if n])
        }
        # What each product takes on all the stages before each column.
        self._before: dict[int, list[float]] = {}
        sums = [0.0] * max(map(len, numbers.values()), default=0)
        for column, own in numbers.items():
            self._before[column] = sums
            if not self._is_outsized(column):
                sums = [a + b for a, b in zip(sums, own, strict=True)]

    def of(self, column: int) -> str | None:
        table = self._table
        heading = table.headings[column] if table.header.lines else ""
        if reason := what_is_lacking(heading):
            return reason
        suggested = hints_within(heading)
        if "setup" in suggested:
            return 'it may be a setup, which the role "STAGE setup" adds to a stage'
        if squashed(heading) in ("wait", "waiting", "waittime", "waitingtime", "storagetime"):
            return "it may be the longest wait, which is max_storage_time"
        if reason := not_a_time(heading):
            return reason
        said = words(split_unit(heading)[0])
        if len(said) > 1 and (stage := self._stages.get(" ".join(said[:-1]))) and stem_of(heading) is None:
            return f"it may be a fact about {quoted(stage)}"
        stem = stem_of(heading)
        if names_a_stage(heading):
            return None
        if roles := sorted(suggested & {"quantity", "weight", *PRODUCT_FIELDS}):
            return f"its heading has a word for the {roles[0]}"
        if stem is not None and self._stems[stem] > 1:
            return None
        if by_values := self._by_values(column):
            return by_values
        numbered = max((count for other, count in self._stems.items() if other is not None), default=0)
        return "the other stages are numbered" if heading and numbered > 1 and stem is None else None

    def _is_outsized(self, column: int) -> bool:
        others = [typical for other, typical in self._medians.items() if other != column]
        return bool(others) and self._medians.get(column, 0) >= _OUTSIZED * median_low(others)

    def _by_values(self, column: int) -> str | None:
        own, before = self._numbers[column], self._before[column]
        others = [typical for other, typical in self._medians.items() if other != column]
        if len(own) < 2 or not others or column not in self._medians:
            return None
        if len(own) > 2 and counts_up(own) and own[0] <= 1:
            return "it counts the rows"
        rises = all(a < b for a, b in pairwise(own)) and _are_multiples(own, 1)
        if (len(own) > 2 and counts_up(own)) or (len(own) > 4 and rises):
            return "it rises from row to row, like an order number"
        if self._is_outsized(column) and not self._table.unit(column):
            return (
                "its numbers are far larger than the others, like a quantity, an order number or a due time"
            )
        if list(self._numbers).index(column) > 1:
            if all(map(math.isclose, own, before)):
                return "it is the sum of the stages before it"
            if all(number >= total for number, total in zip(own, before, strict=True)):
                return "it is longer than all the stages before it together, like a due time"
        if len(own) > 2 and set(own) <= {0, 1} and median(others) > 2:
            return "it has only 0 and 1, like a yes or no"
        rest = [numbers for other, numbers in self._numbers.items() if other != column]
        for step, what in ((1, "whole"), (5, "round")):
            is_alone = _are_multiples(own, step) and not any(_are_multiples(other, step) for other in rest)
            if is_alone and len(own) > 2 and len(rest) > 1:
                return f"it alone has only {what} numbers, like a quantity"
        return None


def _are_multiples(numbers: list[float], step: int) -> bool:
    return all(number % step == 0 for number in numbers)


def _refuse_if_a_wait(shape: Shape, column: int) -> None:
    """Beside the stage "Mix", a column "Mix wait" or "Mix max_storge_time" is hardly another stage."""
    table = shape.table
    heading = split_unit(table.headings[column])[0].casefold()
    as_stage = option(table.header, column, "stage")
    if what_is_lacking(heading) == lacking.LEAST_WAIT:
        raise table.place(column=column).error(
            f"{lacking.LEAST_WAIT}. {as_stage} makes it a stage, and "
            f"{option(table.header, column, 'ignore')} leaves it out"
        )
    for times in shape.times:
        if column in times.columns or not heading.startswith(times.stage.casefold()):
            continue
        rest = words(heading.removeprefix(times.stage.casefold()))
        if _OF_WAITING.intersection(rest) or get_close_matches("".join(rest), _LIMITS, cutoff=0.8):
            raise table.place(column=column).error(
                f"may be a stage or the storage limit after {quoted(times.stage)}; call it "
                f"{quoted(f'{times.stage} max_storage_time')}, or give that or {as_stage} as its role"
            )


def _refuse_if_misspelt(shape: Shape, column: int) -> None:
    table = shape.table
    heading = split_unit(table.headings[column])[0]
    close = get_close_matches(squashed(heading), _OPTIONAL, n=1, cutoff=0.85)
    if close and not split_suffix(heading):
        field = VOCABULARY[close[0]].field
        raise table.place(column=column).error(
            f"may be a stage or a misspelt {field}; give {option(table.header, column, 'stage')} "
            f"or {option(table.header, column, field)}"
        )


def _note_if_triangles(shape: Shape, numbers: dict[int, list[float]]) -> None:
    """Point out stages such as "Mix a", "Mix m", "Mix b", whose crisp times rise in every row."""
    if len(shape.times) % 3 or not shape.table.rows:
        return
    for first in range(0, len(shape.times), 3):
        three = shape.times[first : first + 3]
        keys = [times.stage.casefold() for times in three]
        rows = zip(*(numbers[times.fields["duration"]] for times in three), strict=True)
        if (
            shared_length(keys) < 2
            or keys[0][-1].isdigit()
            or keys[1].endswith("ii")
            or any(list(row) != sorted(row) for row in rows)
        ):
            return
    names = listed([quoted(times.stage) for times in shape.times[:3]])
    shape.table.place().note(
        f"{names} were read as three stages; if they are one, end their headings in low, mode and high, "
        f"or give roles such as {option(shape.table.header, shape.times[0].columns[0], 'STAGE low')}"
    )


def _note_if_unknown_words(shape: Shape, bare: list[int]) -> None:
    """A quantity can look just like a time, so each stage that no word vouches for is named."""
    table = shape.table
    stems = Counter(_series(times.stage) for times in shape.times)
    # Numbered headings speak for themselves where they are most of the stages, which "KW1", "KW2" are not.
    series = {stem for stem, count in stems.items() if stem is not None and 2 * count > len(shape.times)}
    unknown = [
        column
        for column in bare
        if not names_a_stage(heading := table.headings[column])
        and _series(heading) not in series
        and not table.unit(column)
    ]
    if not unknown or len(shape.times) < 2:
        return
    ignore, confirm = (option(table.header, unknown[0], role) for role in ("ignore", "stage"))
    names = listed([*map(table.label, unknown)], 30)
    said = (
        f"{names} were read as stages only because they have numbers; if one is"
        if unknown[1:]
        else f"{names} was read as a stage only because it has numbers; if it is"
    )
    may_turn = len(unknown) > 1 and 2 * len(unknown) > len(shape.times) and not table.sheet.place.turned
    table.place().note(
        f"{said} a quantity, an order number or a due time, give {ignore} or another role"
        + (", and if they are products, give --transpose" if may_turn else "")
        + f". {confirm} or a table of stages confirms it"
    )


def _series(name: str) -> str | None:
    """What "M1" and "M2" have in common, or "A" and "B"."""
    return "" if len(name) == 1 and name.isascii() else stem_of(name)


def _note_if_parallel(shape: Shape, guessed: list[int]) -> None:
    """Point out "Mixer 1" and "Mixer 2" beside "Filler", and columns that share a heading above theirs."""
    table = shape.table
    first = table.header.lines[0]
    above = next((row for row in table.sheet.head() if row.number == first.number - 1), None)
    upper = first if len(table.header.lines) > 1 else above
    groups: dict[str, list[int]] = defaultdict(list)
    is_grouped = upper is not None and sum(upper.cell(column) is not None for column in guessed) > 1
    group = ""
    for column in guessed:
        if upper and is_grouped:
            group = cell_text(upper.cell(column)) or group
        else:
            stem = squashed(split_unit(table.headings[column])[0][:-1])
            group = stem if _OF_UNITS.fullmatch(stem) else ""
        groups[group].append(column)
    for name, columns in groups.items():
        if name and not field_of(name) and 1 < len(columns) < len(shape.times):
            table.place().note(
                f"{listed([*map(table.label, columns)])} were read as stages, which a product passes one "
                'after another; if it takes only one of them, use the long layout with a column "unit"'
            )


def _note_if_limit_of_one(shape: Shape) -> None:
    """Point out a limit for all stages that stands between two of them."""
    table, limit = shape.table, shape.table.columns.get("max_storage_time", 0)
    before = [times.stage for times in shape.times if times.columns[0] < limit]
    if before and len(before) < len(shape.times) > 2:
        table.place(column=limit).note(
            f"holds after every stage; if it is for {quoted(before[-1])} alone, give "
            f"{option(table.header, limit, 'STAGE max_storage_time')}"
        )
