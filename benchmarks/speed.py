"""Evaluations a second over whole solves. Rivals take turns, so that a drifting machine slows both."""

import platform
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from statistics import median

from tankline_solver import Calendar, Goal, Objective, Plant, Search, solve

from .instances import made_up, problem_of
from .options import Options
from .rivals.command import run_baseline
from .runs import OtherProcess, Request, run
from .sets import load
from .table import print_table

SECONDS, ROUNDS = 2, 5
FUZZY_LINES = [
    ("reeves-fuzzy", "rec31"),
    ("made-up", "50x20"),
    ("reeves-fuzzy", "rec41"),
    ("made-up", "100x20"),
]
# One line for each kernel.
ALL_LINES = [
    ("taillard", "ta081"),
    ("taillard-in-unit", "ta081"),
    ("reeves-fuzzy", "rec41"),
    ("made-up", "100x20-changeovers"),
    ("made-up", "50x10-due"),
]


def rate(
    plant: Plant, seed: int, objective: Objective | None = None, threads: int = 1, seconds: float = SECONDS
) -> float:
    progress = solve(plant, objective, Search(seed=seed, time_limit=seconds, threads=threads)).progress
    return progress.evaluations / progress.elapsed


def rate_of_two(plant: Plant, seed: int) -> float:
    """Two searches that never wait for each other: the most that the machine gives two threads."""
    with ThreadPoolExecutor(2) as pool:
        return sum(pool.map(partial(rate, plant), (seed, seed + ROUNDS)))


def in_turns(*rates: Callable[[int], float], seeds: Iterable[int] = range(1, ROUNDS + 1)) -> list[str]:
    """Each median rate in millions, then the median ratio of each but the last to the last."""
    rounds = [[measure(seed) for measure in rates] for seed in seeds]
    medians = [f"{median(column) / 1e6:.3g}" for column in zip(*rounds, strict=True)]
    return [*medians, *(f"{median(row[k] / row[-1] for row in rounds):.3g}" for k in range(len(rates) - 1))]


def _rate_in(process: Callable, options: Options, set_name: str, name: str) -> Callable[[int], float]:
    request = Request(set_name, name, options.seconds or SECONDS, options.threads or 1)
    return lambda seed: process(options.data, request._replace(seed=seed)).rate


def _rounds(options: Options) -> range:
    return range(options.first_seed, options.first_seed + (options.seed_count or ROUNDS))


def _beside_baseline(options: Options, *processes: Callable) -> Iterator[Sequence[object]]:
    command = options.command("baseline")
    for set_name, name in FUZZY_LINES:
        if options.wants(name):
            instance = load(options.data, set_name, name)

            def theirs(seed: int, plant: Plant = instance.plant) -> float:
                found = run_baseline(command, problem_of(plant), options.seconds or SECONDS, seed)
                return found["evaluations_per_second"]

            ours = (_rate_in(process, options, set_name, name) for process in processes)
            yield name, instance.size, *in_turns(*ours, theirs, seeds=_rounds(options))


def against_baseline(options: Options) -> None:
    headings = ["Plant", "Size", "Default", "C baseline", "Ratio"]
    print_table("Million evaluations a second", headings, _beside_baseline(options, run))


def vector_width(options: Options) -> None:
    """The same kernels, compiled for this processor and for one of its kind with 128-bit vectors."""
    if platform.machine().lower() not in ("x86_64", "amd64"):
        sys.exit("vector-width needs an x86-64 processor, where the width can be chosen")
    with OtherProcess(sys.executable, NUMBA_CPU_NAME="nehalem", NUMBA_CPU_FEATURES="") as narrow:
        headings = [
            "Plant",
            "Size",
            "Full width",
            "128 bits",
            "C baseline",
            "Full width to C",
            "128 bits to C",
        ]
        print_table(
            "Million evaluations a second, by vector width", headings, _beside_baseline(options, run, narrow)
        )


def against_checkout(options: Options) -> None:
    # Both sides get a process of their own, so that neither has the other's memory or threads.
    with OtherProcess(sys.executable) as ours, OtherProcess(options.command("against")) as theirs:
        rows = (
            [*line, *in_turns(*(_rate_in(p, options, *line) for p in (ours, theirs)), seeds=_rounds(options))]
            for line in ALL_LINES
            if options.wants(line[1])
        )
        print_table(
            "Million evaluations a second", ["Set", "Plant", "This checkout", "The other", "Ratio"], rows
        )


def shifts(options: Options) -> None:
    def rows() -> Iterator[Sequence[object]]:
        for name in options.names("works-crisp"):
            for goal in Goal:
                request = Request(
                    "works-safe", name, options.seconds or SECONDS, options.threads or 1, goal.name
                )
                pair = (request._replace(name=f"{name}-shifts"), request)
                rates = (
                    lambda seed, each=each: run(options.data, each._replace(seed=seed)).rate for each in pair
                )
                yield name, goal.name.lower(), *in_turns(*rates, seeds=_rounds(options))
        if options.wants("50x10"):
            line = made_up(50, 10).plant
            nights = Calendar([(day + 960, day + 1440) for day in range(0, 14_400, 1440)], [line.stages - 1])
            closing = Plant(line.durations, max_storage_time=line.max_storage_time, calendars=[nights])
            rates = (partial(rate, plant, seconds=options.seconds or SECONDS) for plant in (closing, line))
            yield "a made-up line, 50 x 10", "fuzzy_makespan", *in_turns(*rates, seeds=_rounds(options))

    print_table("Million evaluations a second", ["Works", "Goal", "With shifts", "Without", "Ratio"], rows())


def features() -> None:
    plain, small = partial(rate, made_up(100, 20).plant), partial(rate, made_up(50, 10).plant)
    pairs = {
        "Changeovers, 8 families, 100 x 20": (partial(rate, made_up(100, 20, families=8).plant), plain),
        "Changeovers, 100 families, 100 x 20": (partial(rate, made_up(100, 20, families=100).plant), plain),
        "Release times, 100 x 20": (partial(rate, made_up(100, 20, releases=True).plant), plain),
        "Safe goal, 100 x 20": (partial(plain, objective=Objective(goal=Goal.SAFE_MAKESPAN)), plain),
        "Due times, 50 x 10": (partial(rate, made_up(50, 10, dues=True).plant), small),
        "Two threads, 50 x 10": (partial(small, threads=2), small),
        "Two threads, 100 x 20": (partial(plain, threads=2), plain),
        "Two separate searches, 100 x 20": (partial(rate_of_two, made_up(100, 20).plant), plain),
    }
    rows = ((name, *in_turns(*pair)) for name, pair in pairs.items())
    print_table("Million evaluations a second, by feature", ["Feature", "With", "Without", "Ratio"], rows)
