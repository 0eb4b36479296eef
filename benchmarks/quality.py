"""How good the answer is after a given time."""

import math
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from statistics import mean

from tankline_solver import Algorithm, Plant, Run, Search, Storage, SwarmSettings, solve

from .instances import Instance, first_taillard, fuzzy_reeves, made_up, other_taillard
from .rivals import baseline, cp_sat
from .table import print_table

TIMES = (0.5, 2, 10)

# The objectives of a plant after each of some times, for a seed.
Solver = Callable[[Plant, int], dict[float, float | None]]


def _planned(swarm: SwarmSettings) -> Solver:
    """The default fits its cooling to its time limit, so each time takes a run of its own."""
    return lambda plant, seed: {
        seconds: solve(plant, search=Search(seed=seed, time_limit=seconds, swarm=swarm)).schedule.objective
        for seconds in TIMES
    }


def _watched(algorithm: Algorithm) -> Solver:
    def objectives(plant: Plant, seed: int) -> dict[float, float | None]:
        found = list(Run(plant, search=Search(algorithm=algorithm, seed=seed, time_limit=max(TIMES))))
        return {
            seconds: min((best.objective for best in found if best.progress.elapsed <= seconds), default=None)
            for seconds in TIMES
        }

    return objectives


def over_time(data: Path, command: str, seeds: int) -> None:
    reeves = fuzzy_reeves(data)
    instances = [reeves["rec31"], made_up(50, 20), reeves["rec41"], made_up(100, 20)]
    solvers: dict[str, Solver] = {
        "`IPSO_EDA`": _planned(SwarmSettings()),
        "`IPSO_EDA`, one particle": _planned(SwarmSettings(population_size=1)),
        "`ITERATED_GREEDY`": _watched(Algorithm.ITERATED_GREEDY),
        "C baseline": lambda plant, seed: {
            seconds: baseline(command, plant, seconds, seed)["objective"] for seconds in (*TIMES, 8)
        },
        "`PAPER_IPSO_EDA`": _watched(Algorithm.PAPER_IPSO_EDA),
        "CP-SAT, one seed": lambda plant, seed: (
            {t: cp_sat(plant, t, seed) for t in TIMES} if seed == 1 else {}
        ),
    }
    runs = [
        (name, number, seconds, objective)
        for number, instance in enumerate(instances)
        for seed in range(1, seeds + 1)
        for name, solver in solvers.items()
        for seconds, objective in solver(instance.plant, seed).items()
    ]
    best = [
        min(instance.best_known or math.inf, *(run[3] for run in runs if run[1] == number and run[3]))
        for number, instance in enumerate(instances)
    ]

    def gap(name: str, seconds: float, numbers: Sequence[int] = range(len(instances))) -> str:
        found = [(run[3], best[run[1]]) for run in runs if run[::2] == (name, seconds) and run[1] in numbers]
        if missing := sum(objective is None for objective, _ in found):
            return f"none in {missing} of {len(found)}"
        return f"{mean(100 * (objective / least - 1) for objective, least in found):.2f}" if found else ""

    times = sorted((*TIMES, 8))
    rows = ([name, *(gap(name, seconds) for seconds in times)] for name in solvers)
    print_table("Mean gap in %, on one thread", ["Solver", *(f"{seconds} s" for seconds in times)], rows)
    columns = [("`IPSO_EDA`", 2), ("`ITERATED_GREEDY`", 2), ("C baseline", 8), ("CP-SAT, one seed", 10)]
    rows = (
        [instance.name, instance.size, f"{best[number]:.2f}", *(gap(*column, [number]) for column in columns)]
        for number, instance in enumerate(instances)
    )
    print_table("By plant", ["Plant", "Size", "Best", *(f"{name}, {t} s" for name, t in columns)], rows)


def _gaps(instances: Sequence[Instance], seconds: float, threads: int, seeds: int) -> dict[str, float]:
    """The mean gap by size. Prints each sequence that beats a best-known value."""
    gaps: dict[str, list[float]] = {}
    for instance in instances:
        searches = (Search(seed=seed, time_limit=seconds, threads=threads) for seed in range(1, seeds + 1))
        schedules = [solve(instance.plant, search=search).schedule for search in searches]
        gaps.setdefault(instance.size, []).extend(
            100 * (s.objective / instance.best_known - 1) for s in schedules
        )
        best = min(schedules, key=lambda schedule: schedule.objective)
        if best.objective < instance.best_known - 0.01:
            sequence = " ".join(str(product + 1) for product in best.sequence)
            print(
                f"{instance.name}: {best.objective:.2f} beats {instance.best_known:g} with {sequence}",
                flush=True,
            )
    return {size: mean(values) for size, values in gaps.items()}


def _print_gaps(title: str, columns: dict[str, dict[str, float]]) -> None:
    def rows() -> Iterator[Sequence[str]]:
        for size in next(iter(columns.values())):
            yield size, *(f"{gaps[size]:z.2f}" for gaps in columns.values())
        # Every size of a set has as many instances.
        yield "Mean", *(f"{mean(gaps.values()):z.3f}" for gaps in columns.values())

    print_table(title, ["Size", *columns], rows())


def reeves(data: Path, seeds: int) -> None:
    gaps = _gaps(list(fuzzy_reeves(data).values()), 2, 1, seeds)
    _print_gaps("Fuzzy Reeves problems, 2 s on one thread", {"Gap in %": gaps})


def taillard(data: Path, seeds: int) -> None:
    policies = {"Unlimited": Storage.UNLIMITED, "In unit": Storage.IN_UNIT}
    columns = {name: _gaps(first_taillard(data, policy), 10, 2, seeds) for name, policy in policies.items()}
    _print_gaps("Taillard's first instance of each size, gap in % at 10 s on two threads", columns)
    columns = {name: _gaps(other_taillard(policy), 4, 2, seeds) for name, policy in policies.items()}
    _print_gaps("Taillard's second and third instances, gap in % at 4 s on two threads", columns)
