"""What to minimise."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Annotated

from typer import Option

from tankline_client import Objective
from tankline_client._cli.command import Group
from tankline_client._cli.options import parsing


class Goal(StrEnum):
    FUZZY_MAKESPAN = "fuzzy"
    SAFE_MAKESPAN = "safe"


class Measure(StrEnum):
    STD_DEV = "std-dev"
    SPREAD = "spread"


@dataclass(frozen=True)
class ObjectiveOptions(Group):
    title = "Objective"

    goal: Annotated[
        Goal, Option(case_sensitive=False, help="The fuzzy makespan, or that of the plan that cannot spoil.")
    ] = Goal.FUZZY_MAKESPAN
    uncertainty_measure: Annotated[
        Measure | None,
        Option(case_sensitive=False, help="How the fuzzy goal measures uncertainty.", show_default="std-dev"),
    ] = None
    uncertainty_weight: Annotated[
        float | None,
        Option(parser=parsing.amount, metavar="W", help="The weight of uncertainty.", show_default="0.5"),
    ] = None
    tardiness_weight: Annotated[
        float | None,
        Option(parser=parsing.amount, metavar="W", help="The weight of lateness.", show_default="1"),
    ] = None

    changeover_weight: Annotated[
        float | None,
        Option(parser=parsing.amount, metavar="W", help="The weight of all cleaning time.", show_default="0"),
    ] = None
    overrun_weight: Annotated[
        float | None,
        Option(
            parser=parsing.amount,
            metavar="W",
            help="The weight of a batch under way that may wait too long.",
            show_default="1000",
        ),
    ] = None

    def __post_init__(self) -> None:
        if self.goal is Goal.SAFE_MAKESPAN and (
            self.uncertainty_measure or self.uncertainty_weight is not None
        ):
            parsing.refuse("--goal", "the safe goal has no uncertainty to measure or to weigh")

    def message(self) -> Objective:
        return Objective(
            goal=parsing.proto_name("GOAL", self.goal),
            uncertainty_measure=parsing.proto_name("UNCERTAINTY_MEASURE", self.uncertainty_measure),
            uncertainty_weight=self.uncertainty_weight,
            tardiness_weight=self.tardiness_weight,
            changeover_weight=self.changeover_weight,
            overrun_weight=self.overrun_weight,
        )
