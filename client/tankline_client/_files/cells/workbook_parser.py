"""A worksheet's XML as rows of values.

openpyxl's streaming mode hides merged and hidden cells and shows a formula without a saved value as
empty, and its full mode is slow and trusts declared ranges. So its row parser is driven from here.
"""

import io
from collections.abc import Generator
from datetime import time, timedelta
from typing import Any
from xml.etree.ElementTree import Element, TreeBuilder, XMLParser

from defusedxml import ElementTree as guarded  # type: ignore[import-untyped]
from openpyxl.utils import column_index_from_string
from openpyxl.utils.datetime import from_excel
from openpyxl.worksheet import _reader as tags
from openpyxl.worksheet.merge import MergeCells
from openpyxl.xml.constants import SHEET_MAIN_NS

from tankline_client._files.cells.sheet import Unreadable

NOT_CALCULATED = Unreadable("is a formula with no saved value; recalculate the workbook in Excel and save it")
_TEXT_TAG = f"{{{SHEET_MAIN_NS}}}t"
_BYTES_AT_ONCE = 2**13


class WorksheetParser(tags.WorkSheetParser):
    def __init__(self, xml: bytes, reader: Any) -> None:
        book = reader.wb
        super().__init__(
            io.BytesIO(xml),
            reader.shared_strings,
            True,
            book.epoch,
            book._date_formats,
            book._timedelta_formats,
        )
        self._xml = xml
        # The row and column of each formula that gave 0, and whether any gave something else.
        self.zero_formulas: list[tuple[int, int]] = []
        self.has_results = False

    def parse(self) -> Generator[Any, None, None]:
        # The guarded parser is several times slower, and entities can only be declared before the root.
        next(guarded.iterparse(io.BytesIO(self._xml), events=("start",), forbid_dtd=True))
        # The tree is emptied as it grows, since an event for each of millions of elements is slow.
        builder = TreeBuilder()
        document: Any = builder.start("document", {})
        parser = XMLParser(target=builder)
        for start in range(0, len(self._xml), _BYTES_AT_ONCE):
            parser.feed(self._xml[start : start + _BYTES_AT_ONCE])
            if len(document) and len(sheet := document[0]) and (rows := sheet[-1]).tag == tags.DATA_TAG:
                # The last may still be open.
                yield from map(self.parse_row, rows[:-1])
                del rows[:-1]
        parser.close()
        yield from map(self.parse_row, document.iter(tags.ROW_TAG))
        for element in document.iter(tags.COL_TAG):
            self.parse_column_dimensions(element)
        for element in document.iter(tags.MERGE_TAG):
            self.merged_cells = MergeCells.from_tree(element)

    def parse_cell(self, element: Any) -> Any:
        """The cell's column, from 1, and its value."""
        if (address := element.get("r")) and (plain := self._plain(element)) is not None:
            self.col_counter = column_index_from_string(address.rstrip("0123456789"))
            return self.col_counter, plain
        parsed: Any = super().parse_cell(element)
        value = parsed["value"]
        if parsed["data_type"] == "e":
            value = Unreadable(f"holds the error {value}")
        elif element.find(tags.FORMULA_TAG) is not None:
            if value is None and parsed["data_type"] != "str":
                value = NOT_CALCULATED
            elif value in (0, time(), timedelta()):
                self.zero_formulas.append((parsed["row"], parsed["column"] - 1))
            else:
                self.has_results = True
        return parsed["column"], value

    def _plain(self, cell: Element) -> Any:
        """A typed number, date or text without styles within it, as nearly all cells are; else None."""
        if len(cell) != 1:
            return None
        content, kind = cell[0], cell.get("t", "n")
        if kind == "inlineStr":
            return content[0].text if len(content) == 1 and content[0].tag == _TEXT_TAG else None
        if content.tag != tags.VALUE_TAG or not (text := content.text):
            return None
        if kind == "s":
            return str(self.shared_strings[int(text)])
        if kind != "n":
            return None
        if (style := int(cell.get("s") or 0)) not in self.date_formats:
            return float(text)
        try:
            return from_excel(float(text), self.epoch, style in self.timedelta_formats)
        except (OverflowError, ValueError):
            return None
