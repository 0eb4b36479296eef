"""Rows of the wide layout that were taken for products, but whose names or values suggest something else."""

import math
import re

from tankline_client._common.wording import quoted
from tankline_client._files.cells.sheet import Row, cell_text
from tankline_client._files.headings import meaning, squashed
from tankline_client._files.shape.advice import what_is_lacking
from tankline_client._files.shape.evidence import plain_number
from tankline_client._files.shape.hints import hint
from tankline_client._files.shape.shape import Shape

_STATISTICS = re.compile(r"mean|avg|median|min|max|minimum|maximum|stdev|stddev|makespan|load|utili[sz]ation")
_OF_STAGES = re.compile(r"capacity|machines|units|speed|efficiency|(?:cost|rate)(?:per\w+)?")


def note_doubtful_rows(shape: Shape) -> None:
    table = shape.table
    names = table.columns.get("product")
    # Such rows stand right below the header, or at the end.
    for row in {row.number: row for row in (*table.rows[:3], *table.rows[-5:])}.values():
        name = "" if names is None else cell_text(row.cell(names))
        if doubt := _by_name(name) or _by_values(shape, row):
            remedy = "remove it" if table.sheet.place.turned else f'give --column "row {row.number}=ignore"'
            table.place(row).note(
                f"{quoted(name) if name else 'it'} was read as a product, but {doubt}; "
                f"if it is not one, {remedy}"
            )


def _by_name(name: str) -> str | None:
    word, found = squashed(name), meaning(name)
    if _STATISTICS.fullmatch(word):
        return "its name is that of a statistic"
    is_setting = found and not found.weak and found.field in ("available_time", "max_storage_time", "storage")
    if is_setting or _OF_STAGES.fullmatch(word) or hint(name) in ("units", "setup"):
        return "it may describe the stages, which takes a table of stages or of changeovers"
    return what_is_lacking(name)


def _by_values(shape: Shape, row: Row) -> str | None:
    rows = shape.table.rows
    if len(rows) < 3 or row not in (rows[0], rows[-1]):
        return None
    for times in shape.times:
        column = times.fields.get("mode", times.fields.get("duration", times.columns[0]))
        own = plain_number(row.cell(column))
        if not own or not math.isclose(2 * own, sum(plain_number(r.cell(column)) or 0.0 for r in rows)):
            return None
    return "it is the sum of the other rows"
