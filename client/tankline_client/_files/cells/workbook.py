"""The worksheets of an xlsx file."""

import io
import re
import warnings
import zipfile
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime, time, timedelta
from functools import cached_property
from itertools import islice
from typing import Any

from openpyxl.reader.excel import ExcelReader
from openpyxl.styles.stylesheet import apply_stylesheet
from openpyxl.utils.datetime import to_excel

from tankline_client._common.limits import MAX_CELLS, MAX_COLUMNS, MAX_SHARED_BYTES, MAX_UNPACKED_BYTES
from tankline_client._common.wording import listed
from tankline_client._files.cells.content import SAVE_AS
from tankline_client._files.cells.sheet import HEAD_ROWS, Cell, Row, Sheet, Unreadable, with_slack
from tankline_client._files.cells.workbook_parser import NOT_CALCULATED, WorksheetParser
from tankline_client._files.place import FileError, Place, column_letters

_OTHER_ARCHIVES = {
    "xl/workbook.bin": "a binary Excel workbook (.xlsb)",
    "content.xml": "an OpenDocument file (.ods)",
    "Index/Document.iwa": "a Numbers document",
    "word/document.xml": "a Word document",
}
# The built-in formats of dates and times in Chinese, Japanese, Korean and Thai, which openpyxl lacks.
_LOCAL_DATE_FORMATS = {*range(27, 37), *range(50, 59), *range(71, 82)}
_LOCAL_ELAPSED_FORMAT = 79
_HEAD_BYTES = 2 * 2**20
_EMPTY_CELL = re.compile(rb'<c r="[^>]*(?:/>|></c>)')
_EMPTY_ROW = re.compile(rb'<row r="[^>]*(?:/>|></row>)')
_ESCAPED_BREAK = re.compile("_x000[9AD]_")


def read_sheets(data: bytes, place: Place) -> list[Sheet]:
    with _parsing(place):
        _check_archive(zipfile.ZipFile(io.BytesIO(data)), place)
        book: Any = ExcelReader(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
        book.read_manifest()
        book.read_strings()
        book.read_workbook()
        apply_stylesheet(book.archive, book.wb)
        _add_local_formats(book.wb)
        # Programs that cannot calculate save 0 for every formula, and ask Excel to do it on opening.
        uncalculated = b'fullCalcOnLoad="1"' in book.archive.read(book.parser.workbook_part_name)
        return [
            _Worksheet(book, link.target, replace(place, sheet=sheet.name), sheet.state, uncalculated)
            for sheet, link in book.parser.find_sheets()
            if link.Type.endswith("/worksheet")
        ]


def _add_local_formats(book: Any) -> None:
    for index, style in enumerate(book._cell_styles):
        if style.numFmtId in _LOCAL_DATE_FORMATS:
            book._date_formats = {*book._date_formats, index}
        if style.numFmtId == _LOCAL_ELAPSED_FORMAT:
            book._timedelta_formats = {*book._timedelta_formats, index}


def _check_archive(archive: zipfile.ZipFile, place: Place) -> None:
    names = set(archive.namelist())
    for name, kind in _OTHER_ARCHIVES.items():
        if name in names:
            raise place.error(f"is {kind}; {SAVE_AS}")
    if "[Content_Types].xml" not in names:
        raise place.error("is a zip archive, not an xlsx workbook; unpack it first")
    # zipfile never gives more than a member declares, so the declared sizes can be trusted.
    if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise place.error(f"is too large: the limit is {MAX_UNPACKED_BYTES >> 20} MiB when unpacked")
    for member in archive.infolist():
        if (
            member.filename.endswith(("sharedStrings.xml", "styles.xml"))
            and member.file_size > MAX_SHARED_BYTES
        ):
            raise place.error(
                f"has over {MAX_SHARED_BYTES >> 20} MiB of texts or styles; copy the plan to a new workbook"
            )


@contextmanager
def _parsing(place: Place) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            # They are about styles and extensions, which do not change a value.
            warnings.filterwarnings("ignore", module="openpyxl")
            yield
    except FileError:
        raise
    except Exception as error:
        # A damaged workbook raises nearly any kind of error from zipfile, zlib, expat or openpyxl.
        raise place.error(f"is not a readable xlsx workbook; it may be damaged ({error})") from error


class _Worksheet(Sheet):
    def __init__(self, book: Any, member: str, place: Place, state: str, uncalculated: bool) -> None:
        self.place = place
        self.hidden = state != "visible"
        self._book, self._member, self._uncalculated = book, member, uncalculated

    def head(self) -> list[Row]:
        return self._head

    @cached_property
    def _head(self) -> list[Row]:
        rows: list[Row] = []
        with _parsing(self.place), self._book.archive.open(self._member) as source:
            xml = source.read(_HEAD_BYTES)
            try:
                for row in islice(self._rows(WorksheetParser(xml, self._book)), HEAD_ROWS):
                    rows.append(row)
            except SyntaxError:
                # Both ElementTree and lxml raise this, also for XML that we cut short.
                if len(xml) < _HEAD_BYTES:
                    raise
        return rows

    def body(self, header: int, most: int) -> list[Row]:
        with _parsing(self.place):
            with self._book.archive.open(self._member) as source:
                xml = _without_empty_cells(source.read(MAX_UNPACKED_BYTES))
            if _count(xml, b"row") > with_slack(most):
                raise self.too_long(most)
            if _count(xml, b"c") > MAX_CELLS:
                raise self.too_many_cells()
            parser = WorksheetParser(xml, self._book)
            rows = [row for row in self._rows(parser) if row.number > header]
            if self._uncalculated and not parser.has_results:
                _mark_uncalculated(parser.zero_formulas, rows)
            self._spread_merged(parser, rows)
            self._note_hidden(parser, rows)
        return rows

    def _rows(self, parser: Any) -> Iterator[Row]:
        total = 0
        for number, parsed in islice(parser.parse(), 2**21):
            cells: list[Cell] = []
            for position, saved in parsed:
                value = saved if isinstance(saved, float) else _cell(saved, parser.epoch)
                if value is None:
                    continue
                column = position - 1
                if column >= MAX_COLUMNS:
                    raise self.place.at(number, column).error(f"is past the limit of {MAX_COLUMNS:,} columns")
                if column == len(cells):
                    cells.append(value)
                else:
                    cells.extend([None] * (column + 1 - len(cells)))
                    cells[column] = value
            total += len(cells)
            if total > MAX_CELLS:
                raise self.too_many_cells()
            if cells:
                yield Row(number, cells)

    def _spread_merged(self, parser: Any, rows: list[Row]) -> None:
        """Give every cell of a merged range its value, within the rows and columns in use."""
        numbers = [row.number for row in rows]
        width = max((len(row.cells) for row in rows), default=0)
        for area in parser.merged_cells.mergeCell if parser.merged_cells else ():
            covered = rows[bisect_left(numbers, area.min_row) : bisect_right(numbers, area.max_row)]
            first, end = area.min_col - 1, min(area.max_col, width)
            # A row with one cell is a caption across the table.
            if not covered or covered[0].number != area.min_row or len(covered[0].cells) == 1:
                continue
            if (value := covered[0].cell(first)) is not None:
                for row in covered:
                    row.cells.extend([None] * (end - len(row.cells)))
                    row.cells[first:end] = [value] * (end - first)

    def _note_hidden(self, parser: Any, rows: list[Row]) -> None:
        def is_hidden(attributes: dict[str, str]) -> bool:
            return attributes.get("hidden") in ("1", "true")

        width = max((len(row.cells) for row in rows), default=0)
        numbers = [
            str(row.number) for row in rows if is_hidden(parser.row_dimensions.get(str(row.number), {}))
        ]
        letters = [
            column_letters(index)
            for columns in filter(is_hidden, parser.column_dimensions.values())
            for index in range(int(columns["min"]) - 1, min(int(columns["max"]), width))
        ]
        for what, which in (("rows", numbers), ("columns", letters)):
            if which:
                self.place.note(f"hidden {what} were read like the others: {listed(which)}")
        if self.hidden:
            self.place.note("is hidden, and was read")


def _mark_uncalculated(formulas: list[tuple[int, int]], rows: list[Row]) -> None:
    cells = {row.number: row.cells for row in rows}
    for number, column in formulas:
        if number in cells:
            cells[number][column] = NOT_CALCULATED


def _count(xml: bytes, tag: bytes) -> int:
    """The closing tags, with or without a namespace's prefix."""
    return xml.count(b"</" + tag + b">") + xml.count(b":" + tag + b">")


def _without_empty_cells(xml: bytes) -> bytes:
    """Drop cells and rows that are only formatted, of which a sheet can have a million."""
    for tag, empty in ((b"<c", _EMPTY_CELL), (b"<row", _EMPTY_ROW)):
        # Where some have no address, they are placed by counting, so none may be dropped.
        if tag + b">" not in xml and xml.count(tag + b" ") == xml.count(tag + b' r="'):
            xml = empty.sub(b"", xml)
    return xml


def _cell(value: Any, epoch: datetime) -> Cell:
    if isinstance(value, str):
        text = _ESCAPED_BREAK.sub(" ", value).replace("_x005F_", "_") if "_x" in value else value
        return text.strip() or None
    if isinstance(value, datetime):
        if value.year >= 1910:
            return value
        # A span of a day or more in an h:mm cell looks like a date at the start of Excel's calendar.
        days = to_excel(value, epoch)  # type: ignore[no-untyped-call]
        return timedelta(seconds=round(days * 86_400, 3))
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        return float(value)
    if value is None or isinstance(value, time | timedelta | Unreadable):
        return value
    return str(value)
