"""Write tables as an xlsx workbook in which text stays text.

The XML is written here: through openpyxl, the million cells of the largest schedule take ten times as long.
"""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import count, zip_longest
from typing import BinaryIO
from xml.sax.saxutils import escape, quoteattr
from zipfile import ZIP_DEFLATED, ZipFile

from rich.cells import cell_len

from tankline_client._common.wording import printable
from tankline_client._files.place import column_letters

Value = str | float | datetime | None

# Excel would take this for the code of a character.
_LOOKS_ESCAPED = re.compile(r"_(?=x[0-9A-Fa-f]{4}_)")
_NOT_IN_A_TITLE = re.compile(r"[\[\]:*?/\\]|_(?=x[0-9A-Fa-f]{4}_)")
_LONGEST_TITLE = 31
# Day 0 of a spreadsheet's calendar, which is right from March 1900 on.
_EPOCH, _FIRST_DATE = datetime(1899, 12, 30), datetime(1900, 3, 1)
_DAY = timedelta(days=1)
_ROWS_AT_ONCE = 1_000

_XML = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN, _RELATIONS = f"{_SCHEMAS}/spreadsheetml/2006/main", f"{_SCHEMAS}/officeDocument/2006/relationships"

# The indices of the cell formats in _STYLES. Adding _SHADED gives the same format on yellow.
_PLAIN, _MINUTES, _SECONDS, _QUOTED, _SHADED, _HEADING = 0, 1, 2, 3, 4, 8
_FORMATS = ('numFmtId="0"', 'numFmtId="164"', 'numFmtId="165"', 'numFmtId="0" quotePrefix="1"')
# A date at the right of its wide column would seem to belong to the next heading.
_UNDER_ITS_HEADING = ' applyAlignment="1"><alignment horizontal="left" indent="1"/></xf>'
_STYLES = (
    f'<styleSheet xmlns="{_MAIN}"><numFmts count="2"><numFmt numFmtId="164" formatCode="yyyy-mm-dd hh:mm"/>'
    '<numFmt numFmtId="165" formatCode="yyyy-mm-dd hh:mm:ss"/></numFmts><fonts count="2">'
    + "".join(f'<font>{bold}<sz val="11"/><name val="Calibri"/></font>' for bold in ("", "<b/>"))
    + '</fonts><fills count="4">'
    + "".join(f'<fill><patternFill patternType="{kind}"/></fill>' for kind in ("none", "gray125"))
    + "".join(
        f'<fill><patternFill patternType="solid"><fgColor rgb="{colour}"/></patternFill></fill>'
        for colour in ("FFDDE6EE", "FFFFF9E0")
    )
    + '</fills><borders count="1"><border><left/><right/><top/><bottom/><diagonal/></border></borders>'
    '<cellStyleXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs>'
    '<cellXfs count="9">'
    + "".join(
        f'<xf {own} fontId="0" fillId="{fill}" borderId="0" xfId="0" applyNumberFormat="1" applyFill="1"'
        + (_UNDER_ITS_HEADING if index in (_MINUTES, _SECONDS) else "/>")
        for fill in (0, 3)
        for index, own in enumerate(_FORMATS)
    )
    + '<xf numFmtId="0" fontId="1" fillId="2" borderId="0" xfId="0" applyFont="1" applyFill="1"/></cellXfs>'
    '<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>'
)


@dataclass(frozen=True)
class Layout:
    """How a sheet looks. Columns are counted from 0."""

    frozen_columns: int = 0
    hidden: Collection[int] = ()
    # The columns that are there to be edited, and those in which a date will be typed.
    shaded: Collection[int] = ()
    dates: Collection[int] = ()
    has_filter: bool = False


def write_workbook(
    file: BinaryIO,
    tables: Mapping[str, Sequence[Sequence[Value]]],
    layouts: Mapping[str, Layout] | None = None,
) -> None:
    """Write a sheet for each table, whose first row is its header."""
    layouts = layouts or {}
    parts = [f"worksheets/sheet{number}.xml" for number in range(1, len(tables) + 1)]
    sheets = "".join(
        f'<sheet name={quoteattr(title)} sheetId="{n}" r:id="rId{n}"/>' for n, title in enumerate(tables, 1)
    )
    with ZipFile(file, "w", ZIP_DEFLATED, compresslevel=1) as archive:

        def write(name: str, pieces: Iterable[str]) -> None:
            with archive.open(name, "w") as member:
                for piece in pieces:
                    member.write(piece.encode())

        links = [*((part, "worksheet") for part in parts), ("styles.xml", "styles")]
        write("[Content_Types].xml", [_XML, _content_types([("workbook.xml", "sheet.main"), *links])])
        write("_rels/.rels", [_XML, _links([("xl/workbook.xml", "officeDocument")])])
        write("xl/_rels/workbook.xml.rels", [_XML, _links(links)])
        book = f'<workbook xmlns="{_MAIN}" xmlns:r="{_RELATIONS}"><bookViews><workbookView/></bookViews>'
        write(
            "xl/workbook.xml",
            [_XML, book, f"<sheets>{sheets}</sheets>", _filters(tables, layouts), "</workbook>"],
        )
        write("xl/styles.xml", [_XML, _STYLES])
        for part, (title, rows) in zip(parts, tables.items(), strict=True):
            write(f"xl/{part}", _worksheet(rows, layouts.get(title, Layout())))


def sheet_title(wanted: str, taken: Collection[str]) -> str:
    """The nearest title that Excel allows, and that is not among these in any letter case."""
    used = {"history", *map(str.casefold, taken)}
    # Excel counts a character beyond the basic plane as two.
    units = _NOT_IN_A_TITLE.sub("-", printable(wanted)).encode("utf-16-le")
    marks = ("" if number == 1 else f" ({number})" for number in count(1))
    titles = (
        (units[: 2 * (_LONGEST_TITLE - len(mark))].decode("utf-16-le", "ignore").strip("' ") or "-") + mark
        for mark in marks
    )
    return next(title for title in titles if title.casefold() not in used)


def _filters(tables: Mapping[str, Sequence[Sequence[Value]]], layouts: Mapping[str, Layout]) -> str:
    """Excel keeps the range of each filter under a hidden name as well."""
    names = []
    for index, (title, rows) in enumerate(tables.items()):
        if layouts.get(title, Layout()).has_filter:
            sheet, last = escape(title).replace("'", "''"), column_letters(len(rows[0]) - 1)
            names.append(
                f'<definedName name="_xlnm._FilterDatabase" localSheetId="{index}" hidden="1">'
                f"'{sheet}'!$A$1:${last}${len(rows)}</definedName>"
            )
    return f"<definedNames>{''.join(names)}</definedNames>" if names else ""


def _content_types(parts: list[tuple[str, str]]) -> str:
    kind = "application/vnd.openxmlformats"
    overrides = "".join(
        f'<Override PartName="/xl/{name}" ContentType="{kind}-officedocument.spreadsheetml.{role}+xml"/>'
        for name, role in parts
    )
    return (
        f'<Types xmlns="{_SCHEMAS}/package/2006/content-types">'
        f'<Default Extension="rels" ContentType="{kind}-package.relationships+xml"/>'
        f'<Default Extension="xml" ContentType="application/xml"/>{overrides}</Types>'
    )


def _links(targets: list[tuple[str, str]]) -> str:
    links = "".join(
        f'<Relationship Id="rId{number}" Type="{_RELATIONS}/{role}" Target="{target}"/>'
        for number, (target, role) in enumerate(targets, 1)
    )
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{links}</Relationships>'


def _worksheet(rows: Sequence[Sequence[Value]], layout: Layout) -> Iterator[str]:
    width = max(map(len, rows))
    area = f"A1:{column_letters(width - 1)}{len(rows)}"
    frozen = layout.frozen_columns
    split = f'xSplit="{frozen}" activePane="bottomRight"' if frozen else 'activePane="bottomLeft"'
    yield (
        f'{_XML}<worksheet xmlns="{_MAIN}"><sheetPr><pageSetUpPr fitToPage="1"/></sheetPr>'
        f'<dimension ref="{area}"/><sheetViews><sheetView workbookViewId="0">'
        f'<pane {split} ySplit="1" topLeftCell="{column_letters(frozen)}2" state="frozen"/>'
        f"</sheetView></sheetViews><cols>{''.join(_columns(rows[:200], layout))}</cols><sheetData>"
    )
    openings = [f'<c r="{column_letters(index)}' for index in range(width)]
    cells = (
        f'{opening}1"{_text(str(text or ""), _HEADING)}'
        for opening, text in zip(openings, rows[0], strict=False)
    )
    yield f'<row r="1">{"".join(cells)}</row>'
    for first in range(1, len(rows), _ROWS_AT_ONCE):
        plain, shaded = _Cells(_PLAIN), _Cells(_SHADED)
        columns = [shaded if index in layout.shaded else plain for index in range(width)]
        lines = []
        for number, row in enumerate(rows[first : first + _ROWS_AT_ONCE], first + 1):
            at = f'{number}"'
            filled = [
                opening + at + column[value]
                for opening, column, value in zip(openings, columns, row, strict=False)
                if value is not None
            ]
            lines.append(f'<row r="{at}>{"".join(filled)}</row>')
        yield "".join(lines)
    yield "</sheetData>" + (f'<autoFilter ref="{area}"/>' if layout.has_filter else "")
    yield '<pageSetup orientation="landscape" fitToHeight="0"/></worksheet>'


def _columns(rows: Sequence[Sequence[Value]], layout: Layout) -> Iterator[str]:
    for index, column in enumerate(zip_longest(*rows)):
        texts = [str(value) for value in set(column) if value is not None]
        width = max((len(text) if text.isascii() else cell_len(text) for text in texts), default=0)
        style = _SHADED * (index in layout.shaded) + _MINUTES * (index in layout.dates)
        width = min(max(width, len("2027-01-04 06:00") * (index in layout.dates)), 110) + 3
        hidden = ' hidden="1"' if index in layout.hidden else ""
        span = f'min="{index + 1}" max="{index + 1}"'
        yield f'<col {span} width="{width}" customWidth="1" style="{style}"{hidden}/>'


class _Cells(dict[Value, str]):
    """The XML that follows a cell's address, by its value. Most values come again within a few rows."""

    def __init__(self, shade: int) -> None:
        self._shade = shade
        self._style = f' s="{shade}"' if shade else ""

    def __missing__(self, value: Value) -> str:
        if isinstance(value, str):
            # The prefix keeps it text even after the user has edited the cell.
            xml = _text(value, self._shade + _QUOTED * value.startswith(("=", "+", "-", "@", "#")))
        elif not isinstance(value, datetime):
            xml = f"{self._style}><v>{str(value).removesuffix('.0')}</v></c>"
        # A workbook knows no time zones, so it gets the time on the plant's wall clock.
        elif (wall := value.replace(tzinfo=None) if value.tzinfo else value) < _FIRST_DATE:
            xml = _text(str(wall), self._shade)
        else:
            style = self._shade + (_SECONDS if wall.second else _MINUTES)
            xml = f' s="{style}"><v>{(wall - _EPOCH) / _DAY}</v></c>'
        self[value] = xml
        return xml


def _text(text: str, style: int) -> str:
    text = escape(_LOOKS_ESCAPED.sub("_x005F_", printable(text)))
    space = ' xml:space="preserve"' if text != text.strip() else ""
    return f' s="{style}" t="inlineStr"><is><t{space}>{text}</t></is></c>'
