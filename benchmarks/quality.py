"""How good the answer is after a given time."""

import math
from collections.abc import Callable, Sequence
from statistics import mean

from tankline_solver import Algorithm, Plant, Run, Search, SwarmSettings, evaluate, solve

from .instances import fuzzy_reeves, made_up, problem_of
from .options import Options
from .rivals.command import run_baseline
from .rivals.cp_sat import cp_sat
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


def _pyjobshop(plant: Plant, seconds: float) -> float | None:
    """It knows no triangles, so it solves the likely times, and its sequence is scored with the triangles."""
    from .rivals.pyjobshop import solve_line

    sequence = solve_line(plant, seconds)
    return None if sequence is None else evaluate(plant, sequence).objective


def over_time(options: Options) -> None:
    reeves, command = fuzzy_reeves(options.data), options.command("baseline")
    instances = [reeves["rec31"], made_up(50, 20), reeves["rec41"], made_up(100, 20)]
    solvers: dict[str, Solver] = {
        "`IPSO_EDA`": _planned(SwarmSettings()),
        "`IPSO_EDA`, one particle": _planned(SwarmSettings(population_size=1)),
        "`ITERATED_GREEDY`": _watched(Algorithm.ITERATED_GREEDY),
        "C baseline": lambda plant, seed: {
            seconds: run_baseline(command, problem_of(plant), seconds, seed)["objective"]
            for seconds in (*TIMES, 8)
        },
        "`PAPER_IPSO_EDA`": _watched(Algorithm.PAPER_IPSO_EDA),
        "CP-SAT, one seed": lambda plant, seed: (
            {t: cp_sat(plant, t, seed) for t in TIMES} if seed == options.seeds[0] else {}
        ),
        "PyJobShop, one seed": lambda plant, seed: (
            {max(TIMES): _pyjobshop(plant, max(TIMES))} if seed == options.seeds[0] else {}
        ),
    }
    runs = [
        (name, number, seconds, objective)
        for number, instance in enumerate(instances)
        for seed in options.seeds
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
