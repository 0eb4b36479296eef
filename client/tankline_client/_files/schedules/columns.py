"""The columns of a schedule file, and how names are written in them."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from tankline_client._common.timeline import PLANS
from tankline_client._common.wording import printable
from tankline_client._files.cells.sheet import tidy

FORMAT_VERSION = 1
SUMMARY_SHEET, HELP_SHEET = "Summary", "Help"

FLOOR_TIMES = ("actual_start", "actual_end", "cleaning_start", "estimated_end")
FLOOR_COLUMNS = ("actual_start", "actual_end", "actual_unit", "cleaning_start", "estimated_end", "scrapped")
COLUMNS = (
    "position",
    "product",
    "stage",
    *(f"{plan}_{part}" for plan in PLANS for part in ("start", "end", "wait")),
    "max_storage_time",
    "changeover",
    "unit",
    "unit_position",
    *FLOOR_COLUMNS,
    "family",
    "as_saved",
)

# The results that someone may type over, in the belief that this changes the plan.
PLANNED_TIMES = ("likely_start", "likely_end", "safe_start", "safe_end")
PLANT_DATA = ("max_storage_time", "changeover")


class AsSaved(NamedTuple):
    """What a row said when it was written, by which edits are told from the rest. Times are text."""

    position: int
    unit_position: int
    likely_start: str
    likely_end: str
    safe_start: str
    safe_end: str
    max_storage_time: str
    changeover: str
    now: str
    unit: str

    def __str__(self) -> str:
        return "|".join(map(str, self))

    @classmethod
    def parse(cls, text: str) -> "AsSaved":
        position, unit_position, *texts = text.split("|", len(cls._fields) - 1)
        if len(texts) + 2 != len(cls._fields):
            raise ValueError("a part is missing")
        return cls(int(position), int(unit_position), *texts)


def csv_text(name: str) -> str:
    """A name that a spreadsheet will not run as a formula when it opens the file."""
    name = printable(name)
    return f"'{name}" if name.lstrip().startswith(("=", "+", "-", "@", "#")) else name


class Spelling:
    """Undoes differences of case and spacing, and what writing a name to a spreadsheet did to it.

    `renamed` has the present names by their earlier ones.
    """

    def __init__(self, names: Iterable[str], renamed: Mapping[str, str] | None = None) -> None:
        self.names, self.renamed = dict.fromkeys(names), renamed or {}
        self._loose: dict[str, set[str]] = {}
        for written, name in (*((name, name) for name in self.names), *self.renamed.items()):
            # A spreadsheet that opens a CSV file makes 7 of the code 007.
            as_number = written.lstrip("0") if written.isdecimal() else written
            for form in (written, printable(written), csv_text(written), as_number):
                self._loose.setdefault(tidy(form).casefold(), set()).add(name)

    def __call__(self, name: str) -> str:
        """The name that is meant. One that fits none, or several, stays as it is."""
        if name in self.names:
            return name
        fitting = self._loose.get(tidy(name).casefold(), set())
        return min(fitting) if len(fitting) == 1 else name
