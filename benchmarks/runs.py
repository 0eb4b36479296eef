"""One search of one instance, here or in another Python process.

That process runs this file on its own tankline, so this file and the readers of lines keep to the
public names of the first release.
"""

import functools
import json
import math
import os
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple, Self

from tankline_solver import Goal, Objective, Search, solve, warm_up

from .sets import load

_warm_up_once = functools.cache(warm_up)


class Request(NamedTuple):
    set_name: str
    name: str
    seconds: float
    threads: int
    goal: str = Goal.FUZZY_MAKESPAN.name
    tardiness_weight: float = 1
    seed: int = 1


class Outcome(NamedTuple):
    objective: float
    # Both of the likely timetable.
    makespan: float
    tardiness: float
    # Evaluations a second.
    rate: float
    sequence: list[int]


def run(data: Path, request: Request) -> Outcome:
    _warm_up_once()
    result = solve(
        load(data, request.set_name, request.name).plant,
        Objective(goal=Goal[request.goal], tardiness_weight=request.tardiness_weight),
        Search(seed=request.seed, time_limit=request.seconds, threads=request.threads),
    )
    best, rate = result.schedule, result.progress.evaluations / result.progress.elapsed
    return Outcome(best.objective, best.makespan.mode, best.tardiness.mode, rate, best.sequence.tolist())


class OtherProcess:
    """Called like `run`. It sleeps between calls, so two can take turns."""

    def __init__(self, python: str, **environment: str) -> None:
        self._process = subprocess.Popen(
            [Path(python).absolute(), "-m", "benchmarks.runs"],
            cwd=Path(__file__).parents[1],
            env=os.environ | environment,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )
        # It compiles first, which must not slow anybody's search.
        self._answer()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._process.kill()
        self._process.communicate()

    def __call__(self, data: Path, request: Request) -> Outcome:
        print(json.dumps([str(data.absolute()), *request]), file=self._process.stdin, flush=True)
        return Outcome(*self._answer())

    def _answer(self) -> list:
        return json.loads(self._process.stdout.readline() or sys.exit(f"{self._process.args[0]} failed"))


def _run_if_known(data: Path, request: Request) -> Outcome:
    """An older release lacks the names with which a plant of several units is read. Its figures are NaN."""
    try:
        load(data, request.set_name, request.name)
    except (AttributeError, ImportError):
        return Outcome(math.nan, math.nan, math.nan, math.nan, [])
    return run(data, request)


if __name__ == "__main__":
    _warm_up_once()
    print("[]", flush=True)
    for line in sys.stdin:
        folder, *fields = json.loads(line)
        print(json.dumps(_run_if_known(Path(folder), Request(*fields))), flush=True)
