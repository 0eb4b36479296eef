"""Read a problem from a file of any supported kind, told apart by its content."""

import os
import re
from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime
from typing import Literal, NamedTuple

from tankline.v1.problem_pb2 import Problem
from tankline_client._files.benchmark.instances import is_benchmark, with_plain_sizes
from tankline_client._files.benchmark.problem import read_benchmark
from tankline_client._files.cells.content import SAVE_AS, is_zip, read_bytes
from tankline_client._files.cells.delimited import DelimitedSheet
from tankline_client._files.cells.encoding import decode
from tankline_client._files.cells.sheet import Sheet
from tankline_client._files.json_form import read_problem
from tankline_client._files.options import ReadOptions
from tankline_client._files.place import FileError, FilePath, Place, noting
from tankline_client._files.plant.problem import read_shifts, read_tables
from tankline_client._files.plant.settings import agreed_time_unit, read_settings, start_of
from tankline_client._files.shape.evidence import is_value
from tankline_client._files.shape.sheets import Sheets, role_of, sheets_for, sort_sheets
from tankline_client._files.tables.header import find_header

_JSON = re.compile(r'\s*(\{|\[\s*[\[\]{"])')
_MARKUP = re.compile(r"\s*<(\?xml|!doctype|html|table)", re.IGNORECASE)
# A benchmark that a spreadsheet has saved: two sizes, and then longer rows.
_SIZES_AS_CSV = re.compile(r"\s*\d+([,;])\d+\1*\s*\n(?:[\d.]+\1){2}[\d\s.,;]+")


class LoadedProblem(NamedTuple):
    problem: Problem
    # Time 0, from the options or the Settings sheet, in its time zone.
    start: datetime | None
    # How the file was read, and then whatever was assumed or left out.
    notes: list[str]


def load_problem(
    path: FilePath,
    *,
    stages: FilePath | None = None,
    changeovers: FilePath | None = None,
    orders: FilePath | None = None,
    shifts: FilePath | None = None,
    sheet: str | None = None,
    instance: str | int | None = None,
    encoding: str | None = None,
    decimal: Literal[".", ","] | None = None,
    time_unit: str | None = None,
    start: datetime | None = None,
    time_zone: str | None = None,
    columns: Mapping[str, str] | None = None,
    transpose: bool | None = None,
    skip_missing: bool | None = None,
    notes: list[str] | None = None,
) -> Problem:
    """Read a problem from JSON, CSV, TSV, xlsx, or a benchmark's text.

    Args:
        path: The file. Its content tells its kind, not its name.
        stages: A table of the stages' order, units and settings, in place of a workbook's own.
        changeovers: A table of changeovers, in place of a workbook's own.
        orders: A table of what to make, which turns the file's products into recipes.
        shifts: A table of shifts, holidays and downtime, in place of a workbook's own.
        sheet: The sheet of products, in a workbook that has several.
        instance: The name, or number from 1, of an instance in a benchmark file that has several.
        encoding: The encoding of text files that have no byte-order mark, in place of the detected one.
        decimal: The decimal mark, for a table whose numbers do not tell what 1,234 is.
        time_unit: The unit of plain numbers, where the file does not name it.
        start: The time 0 of the plan, for dates and shifts, in place of that in a workbook's settings.
        time_zone: A name such as "Europe/Berlin", whose clock `start`, dates and shifts follow.
        columns: Roles by heading, such as {"Menge": "ignore"}, in place of those that would be assumed.
        transpose: Whether the table or benchmark has the stages down the side. None lets its names tell.
        skip_missing: Read empty durations and missing rows as skipped stages.
        notes: A list to which the lines that the command line prints are added: how the file was read,
            and then the text of each warning.

    Raises:
        FileError: With the file, sheet, row and column of what is wrong or ambiguous.

    Warns:
        FileWarning: For what was assumed or left out, such as an encoding or an unknown column.
    """
    if decimal not in (None, ".", ","):
        raise ValueError('decimal must be "." or ","')
    options = ReadOptions(
        stages=stages,
        changeovers=changeovers,
        orders=orders,
        shifts=shifts,
        sheet=sheet,
        instance=instance,
        encoding=encoding,
        decimal=decimal,
        time_unit=time_unit,
        start=start,
        time_zone=time_zone,
        columns=columns or {},
        transpose=transpose,
        skip_missing=skip_missing,
    )
    with noting() as warnings:
        loaded = read_file(Place(os.fspath(path), warnings), options)
    if notes is not None:
        notes += loaded.notes
    return loaded.problem


def load_start(path: FilePath) -> datetime | None:
    """The time 0 in a workbook's Settings sheet, in its time zone, for `save_schedule` and `write_report`."""
    place = Place(os.fspath(path))
    content = read_content(place, None)
    for sheet in [] if isinstance(content, str) else content:
        if role_of(sheet) == "settings":
            options = read_settings(sheet, ReadOptions())[1]
            return options.start and start_of(options, place)
    return None


def read_file(place: Place, options: ReadOptions) -> LoadedProblem:
    """What was assumed or left out is added to `place.notes`, also when the file is refused."""
    content = read_content(place, options.encoding)
    sides = {role: getattr(options, role) for role in ("stages", "changeovers", "orders", "shifts")}
    if not isinstance(content, str) and not any(sides.values()):
        _refuse(place, "text files", encoding=options.encoding)
    found = _recognise(content, place, options)
    if isinstance(found, Sheets):
        name = ""
        if found.settings:
            name, options = read_settings(found.settings, options)
        start = start_of(options, place)
        tables = {
            role: _side_tables(path, role, getattr(found, role), place, options)
            for role, path in sides.items()
        }
        problem, summary = read_tables(Sheets(found.products, **tables, settings=None), options, start)
        problem.name = name
    else:
        problem, summary = found
        del sides["shifts"]
        _refuse(place, "tables", **sides, skip_missing=options.skip_missing)
        if options.shifts is None:
            _refuse(place, "tables", decimal=options.decimal, column=options.columns or None)
        start = start_of(options, place)
        problem.time_unit = agreed_time_unit(problem.time_unit, options.time_unit, place)
        summary += read_shifts(
            problem, _side_tables(options.shifts, "shifts", [], place, options), options, start
        )
    return LoadedProblem(problem, start, [*summary, *dict.fromkeys(place.notes)])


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
    content: str | list[Sheet], place: Place, options: ReadOptions
) -> Sheets | tuple[Problem, list[str]]:
    """The tables to read, or else the problem and how it was read."""
    if not isinstance(content, str):
        _refuse(place, "benchmark files", instance=options.instance)
        return sort_sheets(content, place, options.sheet)
    _refuse(place, "workbooks", sheet=options.sheet)
    if not is_json(content):
        table = DelimitedSheet(content, place)
        plain = with_plain_sizes(content)
        plain_table = table if plain == content else DelimitedSheet(plain, place)
        has_header = find_header(plain_table, {"product"}) is not None
        if not has_header and (benchmark := _benchmark(plain, table, options)):
            return benchmark
        if has_header or not place.file.lower().endswith(".json"):
            _refuse(place, "benchmark files", instance=options.instance)
            return Sheets(table)
    _refuse(place, "benchmark files", instance=options.instance)
    _refuse(place, "tables and benchmark files", transpose=options.transpose)
    return read_problem(content, place), []


def _benchmark(text: str, table: Sheet, options: ReadOptions) -> tuple[Problem, list[str]] | None:
    """None if the text is rather a table, one of whose rows looks like the sizes of a benchmark."""
    is_csv = _SIZES_AS_CSV.fullmatch(text) is not None
    if not is_csv and not is_benchmark(text):
        return None
    place = replace(table.place, notes=[])
    try:
        text = re.sub("[,;]", " ", text) if is_csv else text
        problem, summary = read_benchmark(text, place, options.instance, transpose=options.transpose)
    except FileError:
        rows = [row for row in table.head() if any(map(is_value, row.cells))]
        widths = {len(row.cells) for row in rows}
        # Two numbers to a line are as likely a benchmark that was cut short, unless tabs part them.
        is_table = len(rows) > 1 and len(widths) == 1 and min(widths) > (1 if table.delimiter == "\t" else 2)
        if is_table and options.instance is None:
            return None
        raise
    table.place.notes.extend(place.notes)
    return problem, [summary]


def _side_tables(
    path: FilePath | None, role: str, own: list[Sheet], main: Place, options: ReadOptions
) -> list[Sheet]:
    if path is None:
        return own
    place = Place(os.fspath(path), main.notes)
    for sheet in own:
        sheet.place.note(f"was left out in favour of {place}")
    content = read_content(place, options.encoding)
    return sheets_for([DelimitedSheet(content, place)] if isinstance(content, str) else content, place, role)


def _refuse(place: Place, kind: str, **options: object) -> None:
    for name, value in options.items():
        if value is not None:
            raise place.error(f"--{name.replace('_', '-')} is for {kind}, and this file is not one")
