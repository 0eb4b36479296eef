"""Read a problem from a file of any supported kind, told apart by its content."""

import os
import re
from datetime import datetime
from typing import Literal, NamedTuple

from tankline.v1.problem_pb2 import Problem
from tankline_client._files.benchmark import is_benchmark, read_benchmark
from tankline_client._files.cells.content import SAVE_AS, is_zip, read_bytes
from tankline_client._files.cells.delimited import DelimitedSheet
from tankline_client._files.cells.encoding import decode
from tankline_client._files.cells.sheet import Sheet
from tankline_client._files.json_form import read_problem
from tankline_client._files.place import FilePath, Place, noting
from tankline_client._files.tables.header import Header, find_header
from tankline_client._files.tables.problem import read_tables, set_time_unit
from tankline_client._files.tables.roles import Tables, header_of, sheet_for, sort_sheets

_JSON = re.compile(r'\s*(\{|\[\s*[\[\]{"])')
_MARKUP = re.compile(r"\s*<(\?xml|!doctype|html|table)", re.IGNORECASE)


class LoadedProblem(NamedTuple):
    problem: Problem
    start: datetime | None
    notes: list[str]


def load_problem(
    path: FilePath,
    *,
    stages: FilePath | None = None,
    changeovers: FilePath | None = None,
    sheet: str | None = None,
    instance: str | int | None = None,
    encoding: str | None = None,
    decimal: Literal[".", ","] | None = None,
    time_unit: str | None = None,
    start: datetime | None = None,
) -> Problem:
    """Read a problem from JSON, CSV, TSV, xlsx, or OR-Library or Taillard text.

    Args:
        path: The file. Its content tells its kind, not its name.
        stages: A table of the stages' order and settings, in place of a workbook's own.
        changeovers: A table of changeovers, in place of a workbook's own.
        sheet: The sheet of products, in a workbook that has several.
        instance: The name, or number from 1, of an instance in a benchmark file that has several.
        encoding: The encoding of text files that have no byte-order mark, in place of the detected one.
        decimal: The decimal mark, for a table whose numbers do not tell what 1,234 is.
        time_unit: The unit of plain numbers, where the file does not name it.
        start: The time 0 of the plan, for tables with dates.

    Raises:
        FileError: With the file, sheet, row and column of what is wrong or ambiguous.

    Warns:
        FileWarning: For what was assumed or left out, such as an encoding or an unknown column.
    """
    if decimal not in (None, ".", ","):
        raise ValueError('decimal must be "." or ","')
    with noting() as notes:
        place = Place(os.fspath(path), notes)
        content = read_content(place, encoding)
        if not isinstance(content, str) and stages is None and changeovers is None:
            _refuse(place, "text files", encoding=encoding)
        found = _recognise(content, place, sheet, instance)
        if isinstance(found, Problem):
            _refuse(place, "tables", stages=stages, changeovers=changeovers, decimal=decimal)
            set_time_unit(found, time_unit, place)
            return found
        found.stages = _side_table(stages, "stages", found.stages, notes, encoding)
        found.changeovers = _side_table(changeovers, "changeovers", found.changeovers, notes, encoding)
        return read_tables(found, time_unit=time_unit, start=start, decimal=decimal)


def read_content(place: Place, encoding: str | None) -> str | list[Sheet]:
    """A text file's text, or a workbook's sheets."""
    data = read_bytes(place)
    if is_zip(data):
        # openpyxl is slow to import, and most callers never need it.
        from tankline_client._files.cells.workbook import read_sheets

        return read_sheets(data, place)
    text = decode(data, place, encoding)
    if _MARKUP.match(text):
        raise place.error(f"is a web page or XML, whatever its name says; open it in Excel and {SAVE_AS}")
    return text


def is_json(text: str) -> bool:
    return _JSON.match(text) is not None


def _recognise(
    content: str | list[Sheet], place: Place, sheet: str | None, instance: str | int | None
) -> Problem | Tables:
    if not isinstance(content, str):
        _refuse(place, "benchmark files", instance=instance)
        return sort_sheets(content, place, sheet)
    _refuse(place, "workbooks", sheet=sheet)
    if is_json(content):
        _refuse(place, "benchmark files", instance=instance)
        return read_problem(content, place)
    table = DelimitedSheet(content, place)
    if is_benchmark(content) and not find_header(table, {"product"}):
        return read_benchmark(content, place, instance)
    if place.file.lower().endswith(".json") and not find_header(table, {"product"}):
        return read_problem(content, place)
    _refuse(place, "benchmark files", instance=instance)
    return Tables(header_of(table, "products"))


def _side_table(
    path: FilePath | None, role: str, own: Header | None, notes: list[str], encoding: str | None
) -> Header | None:
    if path is None:
        return own
    place = Place(os.fspath(path), notes)
    if own:
        own.sheet.place.note(f"was left out in favour of {place}")
    content = read_content(place, encoding)
    return sheet_for([DelimitedSheet(content, place)] if isinstance(content, str) else content, place, role)


def _refuse(place: Place, kind: str, **options: object) -> None:
    for name, value in options.items():
        if value is not None:
            raise place.error(f"--{name} is for {kind}, and this file is not one")
