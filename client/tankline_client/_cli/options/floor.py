"""What has happened on the floor."""

import re
from dataclasses import dataclass
from typing import Annotated

from typer import Option

from tankline_client import Violation
from tankline_client._cli.command import Group
from tankline_client._cli.options import parsing

_OF_THE_FLOOR = re.compile(r"^(search\.initial_)?unit_orders|\.(actual|cleaning)\b")


@dataclass(frozen=True)
class FloorOptions(Group):
    title = "The floor"

    actuals: Annotated[
        str | None,
        Option(metavar="FILE", help="The last schedule, with what has happened filled in. It needs --now."),
    ] = None
    now: Annotated[
        str | None,
        Option(metavar="TIME", help='A date and time, a number, or "now". Nothing else starts before it.'),
    ] = None
    cleaned_as_planned: Annotated[
        bool,
        Option("--cleaned-as-planned", help="Every unit was cleaned for its next product once it was empty."),
    ] = False

    def __post_init__(self) -> None:
        if self.actuals is not None and self.now is None:
            parsing.refuse("--actuals", "it needs --now, the time up to which it is filled in")
        if self.cleaned_as_planned and self.actuals is None:
            parsing.refuse("--cleaned-as-planned", "it needs --actuals")

    def blame(self, violation: Violation) -> str | None:
        return self.actuals if _OF_THE_FLOOR.search(violation.field) else None
