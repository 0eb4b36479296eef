"""How to search, where to start and when to stop."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Annotated

from typer import Option

from tankline_client import Search, SwarmSettings, Violation
from tankline_client._cli.command import Group
from tankline_client._cli.options import parsing

_LONGEST_SECONDS = 10**9


class Algorithm(StrEnum):
    IPSO_EDA = "ipso-eda"
    PAPER_IPSO_EDA = "paper-ipso-eda"
    PAPER_GPSO = "paper-gpso"
    PAPER_EDA = "paper-eda"
    ITERATED_GREEDY = "iterated-greedy"
    NEH = "neh"


def _algorithm(text: str) -> Algorithm:
    """Take the API's spelling too."""
    try:
        return Algorithm(text.lower().replace("_", "-").removeprefix("algorithm-"))
    except ValueError:
        parsing.refuse("--algorithm", f"it must be one of {', '.join(Algorithm)}")


@dataclass(frozen=True)
class SearchOptions(Group):
    title = "Search (with no limit: 10 s, or until 2 s pass without gain)"

    time_limit: Annotated[
        float | None, Option(parser=parsing.amount, metavar="S", help="Stop after this many seconds.")
    ] = None
    stall_time: Annotated[
        float | None, Option(parser=parsing.amount, metavar="S", help="Stop after this long without gain.")
    ] = None
    max_generations: Annotated[
        int | None, Option(parser=parsing.count, metavar="N", help="Stop after this many generations.")
    ] = None
    target_objective: Annotated[
        float | None, Option(metavar="VALUE", help="Stop at this objective or less.")
    ] = None
    seed: Annotated[
        int | None,
        Option(parser=parsing.whole, metavar="N", help="With --max-generations, repeats a search."),
    ] = None
    threads: Annotated[
        int | None,
        Option(parser=parsing.count, metavar="N", help="Unset, all cores of a private server, else 1."),
    ] = None
    algorithm: Annotated[
        Algorithm, Option(parser=_algorithm, metavar="NAME", help=f"{', '.join(Algorithm)}.")
    ] = Algorithm.IPSO_EDA
    initial_sequence: Annotated[
        str | None,
        Option(metavar="FILE|NAMES", help="Start from an earlier result, or from names with commas between."),
    ] = None
    pinned_count: Annotated[
        int,
        Option(parser=parsing.whole, metavar="N", help="Keep the first N products of the start in place."),
    ] = 0
    population_size: Annotated[
        int | None, Option(parser=parsing.count, metavar="N", help="The particles of the swarm.")
    ] = None
    elite_fraction: Annotated[
        float | None,
        Option(parser=parsing.positive, metavar="F", help="The share that the model learns from."),
    ] = None
    stagnation_generations: Annotated[
        int | None,
        Option(
            parser=parsing.count,
            metavar="N",
            help="Generations without gain before a local search or restart.",
        ),
    ] = None

    def blame(self, violation: Violation) -> str | None:
        return self.initial_sequence if "unit_orders" in violation.field else None

    def message(self) -> Search:
        """All but the start, which `Inputs.search` adds."""
        search = Search(
            algorithm=parsing.proto_name("ALGORITHM", self.algorithm),
            seed=self.seed,
            threads=self.threads or 0,
            max_generations=self.max_generations or 0,
            target_objective=self.target_objective,
            pinned_count=self.pinned_count,
            swarm=SwarmSettings(
                population_size=self.population_size or 0,
                elite_fraction=self.elite_fraction or 0,
                stagnation_generations=self.stagnation_generations or 0,
            ),
        )
        for span, seconds in ((search.time_limit, self.time_limit), (search.stall_time, self.stall_time)):
            if seconds is not None:
                span.FromNanoseconds(round(min(seconds, _LONGEST_SECONDS) * 1e9))
        return search

    def threads_on(self, slots: int | None) -> int:
        """The threads to ask for, given the slots of a private server. NEH has no use for more than one."""
        return self.threads or (slots if slots and self.algorithm is not Algorithm.NEH else 1)


@dataclass(frozen=True)
class SequenceOption(Group):
    title = "Sequence"

    sequence: Annotated[
        str | None,
        Option(
            metavar="FILE|NAMES",
            help="An earlier result with any edits, or names with commas between.",
            show_default="--actuals, or the order of FILE",
        ),
    ] = None

    def blame(self, violation: Violation) -> str | None:
        return self.sequence if violation.field.startswith("unit_orders") else None
