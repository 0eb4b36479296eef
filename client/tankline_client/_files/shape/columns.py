"""The columns of a table while their roles are being decided."""

from collections.abc import Collection, Mapping
from dataclasses import replace

from tankline_client._files.cells.sheet import Row
from tankline_client._files.headings import meaning, split_unit, squashed
from tankline_client._files.place import Place
from tankline_client._files.shape.evidence import Evidence
from tankline_client._files.shape.given import IGNORE, Role, option
from tankline_client._files.shape.hints import hint
from tankline_client._files.tables.header import Header
from tankline_client._files.tables.table import Table, is_caption, is_total


class Columns:
    """A column's role is the one that the user gave it, or one decided here, or else its heading's."""

    def __init__(self, header: Header, rows: list[Row], given: Mapping[int, Role]) -> None:
        self.header, self.given = header, given
        self.roles = {column: role.field for column, role in given.items()}
        self.evidence = Evidence([r for r in rows if not is_caption(r, header) and not is_total(r.cells[0])])
        self._rows = rows
        self._meanings = [meaning(heading) if header.lines else None for heading in header.headings]

    def having(self, *fields: str) -> list[int]:
        """The columns of these fields, with those of the clearest headings first."""
        decided = [column for column, role in self.roles.items() if role in fields]
        known = [
            (found.weak, column)
            for column, found in enumerate(self._meanings)
            if found and found.field in fields and column not in self.roles
        ]
        return [*decided, *(column for _, column in sorted(known))]

    def free(self) -> list[int]:
        """The columns without a role or a known heading."""
        return [c for c, found in enumerate(self._meanings) if not found and c not in self.roles]

    def hinted(self, role: str) -> list[int]:
        return [c for c in self.free() if self.header.lines and hint(self.header.headings[c]) == role]

    def word(self, column: int) -> str:
        """The heading without case, spaces, punctuation or a time unit."""
        return squashed(split_unit(self.header.headings[column])[0])

    def assume(self, column: int, role: str, what: str, *, other: str | None = None) -> None:
        """Give a role that the heading does not state, and say so."""
        self.roles[column] = role
        remedy = self.option(column, other) if other else f'the right one with --column "HEADING={role}"'
        self.place(column).note(f"was read as {what}; if not, give {remedy}")

    def leave_out(self, column: int, why: str) -> None:
        self.roles[column] = IGNORE
        self.place(column).note(f"was left out: {why}")

    def place(self, column: int) -> Place:
        return self.header.place(column=column)

    def option(self, column: int, role: str) -> str:
        return option(self.header, column, role)

    def table(self, fields: Collection[str]) -> Table:
        """The table, with the roles as they now stand."""
        return Table(replace(self.header, roles=self.roles), fields, len(self._rows), rows=self._rows)
