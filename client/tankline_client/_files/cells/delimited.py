"""CSV and TSV, with whichever delimiter they were saved."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain, islice

from tankline_client._common.limits import MAX_CELLS, MAX_COLUMNS
from tankline_client._files.cells.sheet import HEAD_ROWS, Cell, Row, Sheet, with_slack
from tankline_client._files.headings import is_heading
from tankline_client._files.place import Place

_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*[\r\n]', re.IGNORECASE)
# Numbers with nothing but spaces between them.
_ALIGNED = re.compile(r"^ *\S+(?: +[\d.]+){2,} *\r?$", re.MULTILINE)
# A line that is added after the text, which has no NUL. It ends up in a cell if a quote is left open.
_END = "\x00"


class DelimitedSheet(Sheet):
    def __init__(self, text: str, place: Place) -> None:
        self.place = place
        self._text = text
        declared = _DECLARED.match(text)
        self.delimiter: str = declared[1] if declared else max("\t;,|", key=self._fit)
        if not declared and self._fit(self.delimiter) == (0, 0) and _ALIGNED.search(text[: 2**16]):
            self.delimiter, self._text = " ", re.sub(r"(?m)^ +", "", text)

    def head(self) -> list[Row]:
        return list(islice(self._rows(self._text[: 2**20], whole=False), HEAD_ROWS))

    def body(self, header: int, most: int) -> list[Row]:
        rows: list[Row] = []
        cells, room = 0, with_slack(most)
        for row in self._rows(self._text, whole=True):
            if row.number > header:
                rows.append(row)
                cells += len(row.cells)
                if len(rows) > room:
                    raise self.too_long(most)
                if cells > MAX_CELLS:
                    raise self.too_many_cells()
        return rows

    def _fit(self, delimiter: str) -> tuple[int, int]:
        """A delimiter fits if it sets headings apart or, failing that, gives rows of one length."""
        try:
            rows = list(islice(filter(None, _records(self._text[: 2**16], delimiter)), HEAD_ROWS))
        except csv.Error:
            return 0, 0
        split = [row for row in rows if 1 < len(row) <= 2**14]
        headings = max((sum(map(is_heading, row[:MAX_COLUMNS])) for row in split), default=0)
        return headings, max(Counter(map(len, split)).values(), default=0)

    def _rows(self, text: str, *, whole: bool) -> Iterator[Row]:
        number = 0
        try:
            for number, record in enumerate(_records(text, self.delimiter), 1):
                if record and record[-1].endswith(_END):
                    if whole and record != [_END]:
                        raise self.place.at(number, len(record) - 1).error("a quote is never closed")
                    return
                cells: list[Cell] = [field.strip() or None for field in record]
                while cells and cells[-1] is None:
                    cells.pop()
                if len(cells) > MAX_COLUMNS:
                    raise self.place.at(number).error(f"has too many columns: the limit is {MAX_COLUMNS:,}")
                if cells:
                    yield Row(number, cells)
        except csv.Error:
            raise self.place.at(number + 1).error("a cell is too long, or a quote is never closed") from None


def _records(text: str, delimiter: str) -> Iterator[list[str]]:
    lines = chain(io.StringIO(text, newline=""), [_END])
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
