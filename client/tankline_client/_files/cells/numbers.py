"""Numbers written with either decimal mark."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from functools import cached_property

from tankline_client._files.place import Place

_PLAIN = re.compile(r"\d+|(?:\d*[.,]\d+|\d+[.,])(?:e[+-]?\d+)?|\d+e[+-]?\d+", re.ASCII | re.IGNORECASE)
_EITHER = re.compile(r"[1-9]\d{0,2}([.,])\d{3}", re.ASCII)
_GROUPED = re.compile(r"([1-9]\d{0,2}([ ',.])\d{3}(?:\2\d{3})*)(?:(?!\2)([.,])(\d+))?", re.ASCII)
_NAMES = {".": "point", ",": "comma"}


def number_text(text: str) -> str:
    """Without full-width digits, odd spaces and the apostrophe that keeps a number as text."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("’", "'").replace("−", "-").strip("\u200b\ufeff ")
    return text.lstrip("'+")


def is_number(text: str) -> bool:
    return bool(_PLAIN.fullmatch(text) or _GROUPED.fullmatch(text))


class Numbers:
    """Reads the numbers of one table, whose other cells tell whether 1,234 is more than a thousand."""

    def __init__(
        self, place: Place, delimiter: str | None, decimal: str | None, texts: Callable[[], Iterable[str]]
    ) -> None:
        self._place, self._delimiter, self._decimal, self._texts = place, delimiter, decimal, texts
        self._noted = False

    def parse(self, text: str) -> float:
        if either := _EITHER.fullmatch(text):
            mark = either[1]
            return float(text.replace(mark, "." if self._is_decimal(mark, text) else ""))
        if _PLAIN.fullmatch(text):
            return float(text.replace(",", "."))
        if grouped := _GROUPED.fullmatch(text):
            return float(f"{grouped[1].replace(grouped[2], '')}.{grouped[4] or 0}")
        if text.startswith("-") and is_number(text[1:]):
            return -self.parse(text[1:]) + 0.0
        raise ValueError("is not a number")

    def _is_decimal(self, mark: str, text: str) -> bool:
        if self._decimal:
            return mark == self._decimal
        if len(self._evident_marks) == 1:
            # Where cells are parted by semicolons, a point more often marks thousands.
            if self._delimiter == ";" and self._evident_marks == {mark} == {"."} and not self._noted:
                self._place.note(f"{text} has a decimal point, like other numbers; if not, give --decimal ,")
                self._noted = True
            return mark in self._evident_marks
        if not self._evident_marks and (self._delimiter, mark) == (",", "."):
            return True
        if not self._evident_marks and (self._delimiter, mark) == (";", ","):
            if not self._noted:
                self._place.note(f"has semicolons, so {text} has a decimal comma; if not, give --decimal .")
            self._noted = True
            return True
        other = "," if mark == "." else "."
        raise ValueError(
            f"is ambiguous: give --decimal {mark} if its {_NAMES[mark]} marks decimals, "
            f"or --decimal {other} if it marks thousands"
        )

    @cached_property
    def _evident_marks(self) -> set[str]:
        marks = set()
        for text in map(number_text, set(self._texts())):
            if _EITHER.fullmatch(text):
                continue
            if _PLAIN.fullmatch(text):
                marks |= set(text) & _NAMES.keys()
            elif grouped := _GROUPED.fullmatch(text):
                marks |= set(grouped[3] or {".": ",", ",": "."}.get(grouped[2], ""))
        return marks
