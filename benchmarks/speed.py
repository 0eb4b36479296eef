"""Evaluations a second over whole solves. Rivals take turns, so that a drifting machine slows both."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from statistics import median

from tankline_solver import Goal, Objective, Plant, Search, solve
from tankline_solver._engines.line.kernel.variants import VECTOR_BYTES

from .instances import Instance, fuzzy_reeves, made_up
from .rivals import baseline
from .table import print_table

SECONDS, ROUNDS = 2, 5


def rate(plant: Plant, seed: int, objective: Objective | None = None, threads: int = 1) -> float:
    progress = solve(plant, objective, Search(seed=seed, time_limit=SECONDS, threads=threads)).progress
    return progress.evaluations / progress.elapsed


def rate_of_two(plant: Plant, seed: int) -> float:
    """Two searches that never wait for each other: the most that the machine gives two threads."""
    with ThreadPoolExecutor(2) as pool:
        return sum(pool.map(partial(rate, plant), (seed, seed + ROUNDS)))


def in_turns(*rates: Callable[[int], float]) -> list[str]:
    """The median rate of the first and the second, in millions, and the median of their ratios."""
    rounds = [[measure(seed) for measure in rates] for seed in range(1, ROUNDS + 1)]
    medians = [f"{median(column) / 1e6:.1f}" for column in zip(*rounds, strict=True)]
    return [*medians, f"{median(one / other for one, other in rounds):.3g}"]


def against_baseline(data: Path, command: str) -> None:
    reeves = fuzzy_reeves(data)

    def row(instance: Instance) -> Sequence[object]:
        def theirs(seed: int) -> float:
            return baseline(command, instance.plant, SECONDS, seed)["evaluations_per_second"]

        return instance.name, instance.size, *in_turns(partial(rate, instance.plant), theirs)

    rows = map(row, (reeves["rec31"], made_up(50, 20), reeves["rec41"], made_up(100, 20)))
    title = f"Million evaluations a second, with {8 * VECTOR_BYTES}-bit vectors"
    print_table(title, ["Plant", "Size", "Default", "C baseline", "Ratio"], rows)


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
