"""The problem's file, how to read it, and what to change in it."""

from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum
from typing import Annotated, Literal

from typer import Argument, Option

from tankline_client import Problem, Violation, fuzzify
from tankline_client._cli import terminal
from tankline_client._cli.command import Group, is_of_the_problem
from tankline_client._cli.options import parsing
from tankline_client._common.clock import Clock, unit_symbol
from tankline_client._common.limits import MAX_TIME
from tankline_client._common.wording import quoted
from tankline_client._files.load import LoadedProblem, read_file
from tankline_client._files.options import ReadOptions, split_column_option
from tankline_client._files.place import Place

Start = Annotated[
    datetime | None,
    Option(
        parser=parsing.moment,
        metavar="DATE",
        help='The time 0 of the plan, as in "2027-01-04 06:00": reads dates and writes clock times.',
    ),
]
TimeZone = Annotated[
    str | None,
    Option(metavar="ZONE", help="The plant's time zone, as in Europe/Berlin: the clock follows summer time."),
]


class Storage(StrEnum):
    SINGLE_TANK = "single-tank"
    UNLIMITED = "unlimited"
    IN_UNIT = "in-unit"


@dataclass(frozen=True)
class ProblemFile(Group):
    title = "Problem"

    file: Annotated[str, Argument(metavar="FILE", help="JSON, CSV, TSV, xlsx, or a benchmark's text.")]
    stages: Annotated[str | None, Option(metavar="FILE", help="A table of the stages and their units.")] = (
        None
    )
    changeovers: Annotated[str | None, Option(metavar="FILE", help="A table of changeovers.")] = None
    orders: Annotated[
        str | None, Option(metavar="FILE", help="A table of what to make; FILE then holds the recipes.")
    ] = None
    shifts: Annotated[
        str | None, Option(metavar="FILE", help="A table of shifts, holidays and downtime.")
    ] = None
    column: Annotated[
        list[str] | None,
        Option(metavar="HEADING=ROLE", help='Give a column its role, as in "Menge=ignore". May be repeated.'),
    ] = None
    transpose: Annotated[
        bool | None,
        Option(
            "--transpose/--no-transpose",
            help="Whether the stages run down the side.",
            show_default="as the names tell",
        ),
    ] = None
    skip_missing: Annotated[
        bool, Option("--skip-missing", help="Read empty durations and missing rows as skipped stages.")
    ] = False
    sheet: Annotated[str | None, Option(metavar="NAME", help="The sheet of products, among several.")] = None
    instance: Annotated[
        str | None, Option(metavar="NAME|N", help="The instance, in a benchmark file that has several.")
    ] = None
    encoding: Annotated[str | None, Option(metavar="NAME", help="The encoding of text, as in cp1250.")] = None
    decimal: Annotated[
        str | None, Option(metavar="MARK", help='The decimal mark, "." or ",", where 1,234 is ambiguous.')
    ] = None
    time_unit: Annotated[
        str | None, Option(metavar="s|min|h|d", help="The unit of the file's numbers, if it names none.")
    ] = None
    start: Start = None
    time_zone: TimeZone = None
    fuzzify: Annotated[
        str | None, Option(metavar="LOW,HIGH", help="Make triangles of crisp times, as in 0.9,1.2.")
    ] = None
    fuzzify_seed: Annotated[
        int | None, Option(parser=parsing.whole, metavar="N", help="The seed of --fuzzify.", show_default="0")
    ] = None
    max_storage_time: Annotated[
        float | None,
        Option(
            parser=parsing.limit, metavar="T", help='Replace every storage limit: 0 or more, or "unlimited".'
        ),
    ] = None
    storage: Annotated[
        Storage | None, Option(case_sensitive=False, help="Replace the storage after every stage.")
    ] = None

    def __post_init__(self) -> None:
        if self.fuzzify_seed is not None and self.fuzzify is None:
            parsing.refuse("--fuzzify-seed", "it needs --fuzzify")

    @property
    def inputs(self) -> list[str]:
        return [path for path in (self.file, self.stages, self.changeovers, self.orders, self.shifts) if path]

    def blame(self, violation: Violation) -> str | None:
        return self.file if is_of_the_problem(violation) else None

    def read(self, *, quiet: bool = False) -> LoadedProblem:
        """Read the problem, and print the notes and, unless `quiet`, how it was read."""
        place = Place(self.file)
        try:
            problem, start, notes = read_file(place, self._options())
        finally:
            # A note often explains the error that follows it.
            terminal.tell(*(f"note: {note}" for note in dict.fromkeys(place.notes)))
        if start:
            try:
                Clock.of(start, problem.time_unit)
            except ValueError as error:
                raise place.error(str(error)) from None
        if not quiet:
            terminal.tell(*(line for line in notes if line not in place.notes))
        self._replace_storage(problem)
        if self.fuzzify is not None:
            problem = self._fuzzified(problem, self.fuzzify)
        return LoadedProblem(problem, start, notes)

    def _options(self) -> ReadOptions:
        return ReadOptions(
            stages=self.stages,
            changeovers=self.changeovers,
            orders=self.orders,
            shifts=self.shifts,
            sheet=self.sheet,
            instance=self.instance,
            encoding=self.encoding,
            decimal=self._decimal(),
            time_unit=self.time_unit and (unit_symbol(self.time_unit) or self.time_unit),
            start=self.start,
            time_zone=self.time_zone,
            columns=self._columns(),
            transpose=self.transpose,
            skip_missing=self.skip_missing or None,
        )

    def _columns(self) -> dict[str, str]:
        roles: dict[str, str] = {}
        for text in self.column or ():
            try:
                heading, role = split_column_option(text)
            except ValueError as error:
                parsing.refuse("--column", f"{quoted(text)} {error}")
            if roles.setdefault(heading, role) != role:
                parsing.refuse("--column", f"{quoted(heading)} is given two roles")
        return roles

    def _decimal(self) -> Literal[".", ","] | None:
        marks: dict[str | None, Literal[".", ","] | None] = {None: None, ".": ".", ",": ","}
        if self.decimal not in marks:
            parsing.refuse("--decimal", 'it must be "." or ","')
        return marks[self.decimal]

    def _fuzzified(self, problem: Problem, factors: str) -> Problem:
        try:
            low, high = map(float, factors.split(","))
            result = fuzzify(problem, low, high, seed=self.fuzzify_seed or 0)
        except ValueError:
            parsing.refuse("--fuzzify", "it takes LOW,HIGH with 0 <= LOW <= 1 <= HIGH, as in 0.9,1.2")
        if result == problem and low < high:
            terminal.tell(f"note: {self.file}: has no crisp time above 0, so --fuzzify changed nothing")
        return result

    def _replace_storage(self, problem: Problem) -> None:
        if self.storage:
            for stage in problem.stages:
                stage.storage = parsing.proto_name("STORAGE_POLICY", self.storage)
        if self.max_storage_time is None:
            return
        for owner in (*problem.stages, *(o for product in problem.products for o in product.operations)):
            owner.ClearField("max_storage_time")
        if self.max_storage_time < MAX_TIME:
            for stage in problem.stages[:-1]:
                stage.max_storage_time = self.max_storage_time
