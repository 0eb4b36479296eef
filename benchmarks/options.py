"""What the solver's benchmarks may be told. Each has its own time and threads unless these are given."""

import argparse
import fnmatch
import sys
from pathlib import Path

from .sets import SETS


class Options(argparse.Namespace):
    data: Path
    instances: list[str]
    seed_count: int | None
    first_seed: int
    seconds: float | None
    threads: int | None
    goal: str | None
    against: str | None
    saved: Path

    @property
    def seeds(self) -> range:
        return range(self.first_seed, self.first_seed + (self.seed_count or 3))

    def wants(self, name: str) -> bool:
        return any(fnmatch.fnmatch(name, pattern) for pattern in self.instances)

    def names(self, set_name: str) -> list[str]:
        """The chosen instances of a set."""
        try:
            return list(filter(self.wants, SETS[set_name].records(self.data)))
        except FileNotFoundError as error:
            sys.exit(f"--data: there is no {error.filename}")

    def command(self, option: str) -> str:
        return getattr(self, option) or sys.exit(f"This part needs --{option.replace('_', '-')}")


def add_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--data", type=Path, required=True, help="the folder of instances; see docs/benchmarks.md")
    add("--baseline", help="for lines: a command that takes PROBLEM.json SECONDS SEED")
    add("--flexible-baseline", help="for works: a command that takes PROBLEM.json SECONDS SEED OVERTAKES")
    add(
        "--against",
        metavar="PYTHON",
        help="the Python of another checkout, which then takes turns with this one",
    )
    add("--instances", nargs="+", default=["*"], metavar="PATTERN", help="only these, as in 'ff_40_*'")
    add(
        "--seeds",
        type=_above_zero(int),
        dest="seed_count",
        metavar="N",
        help="runs of each (3, or 5 for a rate)",
    )
    add("--first-seed", type=int, default=1, metavar="N", help="the seeds count up from this (1)")
    add("--seconds", type=_above_zero(float), help="the time of each of our runs")
    add("--threads", type=_above_zero(int), help="the threads of each of our runs")
    add("--goal", choices=["safe", "fuzzy"], help="for `works`: only this goal")
    add(
        "--saved",
        type=Path,
        default=Path("results/pyjobshop.json"),
        help="where PyJobShop's results are kept",
    )


def _above_zero(kind: type) -> object:
    def above_zero(text: str) -> float:
        if not kind(text) > 0:
            raise ValueError(text)
        return kind(text)

    return above_zero
