"""The roles that a user gives to columns, with --column or in the Settings sheet."""

import re
from collections.abc import Collection, Mapping
from difflib import get_close_matches
from typing import NamedTuple

from tankline_client._common.wording import listed, quoted
from tankline_client._files.cells.sheet import Row, tidy
from tankline_client._files.headings import meaning, split_unit, squashed
from tankline_client._files.place import Place
from tankline_client._files.tables.header import Header

IGNORE = "ignore"
_TABLES = ("products", "stages", "changeovers", "orders", "shifts")
_IGNORING = ("ignore", "ignored", "none", "skip", "drop")
# What one of a stage's columns in the wide layout can hold.
OF_A_STAGE = ("low", "mode", "high", "duration", "setup", "max_storage_time")


class Role(NamedTuple):
    field: str
    # In the wide layout, as in "Mix low".
    stage: str = ""


class GivenRoles:
    """Each applies to every table that has the heading and knows the role, and must apply to one."""

    def __init__(self, roles: Mapping[str, str], place: Place) -> None:
        self._roles, self._place = roles, place
        self._used: set[str] = set()
        self._faults: dict[str, str] = {}
        self._headings: list[str] = []

    def of(self, header: Header, table: str, fields: Collection[str]) -> dict[int, Role]:
        """The given roles of this table's columns."""
        self._headings += filter(None, header.headings)
        roles: dict[int, Role] = {}
        for key, text in self._roles.items():
            if not (columns := _columns(key, header, table)):
                continue
            if role := _role(text, fields, of_stages=table == "products"):
                roles |= dict.fromkeys(columns, role)
                self._used.add(key)
            else:
                fault = f"the roles in a table of {table} are {', '.join([IGNORE, *fields])}"
                self._faults.setdefault(key, fault)
        return roles

    def ignored_rows(self, header: Header, rows: list[Row]) -> set[int]:
        """The rows of products that "row 7=ignore" names."""
        ignored = set()
        for key, text in self._roles.items():
            named = re.fullmatch(r"row ?(\d{1,9})", key.strip().casefold())
            if named and not _columns(key, header, "products"):
                if squashed(text) in _IGNORING and any(row.number == int(named[1]) for row in rows):
                    ignored.add(int(named[1]))
                    self._used.add(key)
                else:
                    self._faults[key] = (
                        'only a filled row below the header can be named, and only as "ignore"'
                    )
        return ignored

    def check_used(self) -> None:
        for key, text in self._roles.items():
            if key not in self._used:
                option = quoted(f"{key}={text}")
                raise self._place.error(
                    f"--column {option}: {self._faults.get(key) or self._no_heading(key)}"
                )

    def _no_heading(self, key: str) -> str:
        headings = list(dict.fromkeys(self._headings))
        near = get_close_matches(key, headings, n=1)
        advice = (
            f"did you mean {quoted(near[0])}?"
            if near
            else f"there are {listed([*map(quoted, headings)], 20)}"
        )
        return f"no column has that heading; {advice}"


def option(header: Header, column: int, role: str) -> str:
    """The option that gives a column this role, as a user would type it."""
    heading = header.headings[column] if column < len(header.headings) else ""
    is_plain = heading and len(heading) < 40 and heading.isprintable() and not set(heading) & set('"$`\\!')
    if not is_plain or header.headings.count(heading) > 1:
        heading = header.sheet.place.column_label(column)
    return f'--column "{header.prefix}{heading}={role}"'


def _columns(key: str, header: Header, table: str) -> list[int]:
    """The columns that a heading, a column's letters, or either after "stages:" names."""
    prefix, _, rest = key.partition(":")
    is_prefixed = bool(rest) and prefix.strip().casefold() in _TABLES
    if is_prefixed and prefix.strip().casefold() != table:
        return []
    key = tidy(rest if is_prefixed else key)
    for form in (str.casefold, squashed, lambda text: squashed(split_unit(text)[0])):
        if form(key) and (found := [c for c, h in enumerate(header.headings) if form(h) == form(key)]):
            return found
    if is_prefixed or table == "products":
        return [c for c in range(len(header.headings)) if header.sheet.place.column_label(c) == key.upper()]
    return []


def _role(text: str, fields: Collection[str], *, of_stages: bool) -> Role | None:
    if squashed(text) in _IGNORING:
        return Role(IGNORE)
    if field := _field(text, fields):
        return Role(field)
    for gap in re.finditer(r"[\s:]+", text) if of_stages else ():
        if field := _field(text[gap.end() :], OF_A_STAGE):
            return Role(field, tidy(text[: gap.start()]))
    return None


def _field(text: str, fields: Collection[str]) -> str | None:
    own = {squashed(field): field for field in fields}
    word = {"run": "duration", "runtime": "duration", "setuptime": "setup"}.get(
        squashed(text), squashed(text)
    )
    found = meaning(text)
    return own.get(word) or (found.field if found and found.field in fields else None)
