"""One trade-off against what a planner could do without it: ten weighted solves, and a solve for each end."""

from collections import deque
from collections.abc import Iterator, Sequence
from itertools import pairwise
from statistics import mean
from typing import NamedTuple

import numpy as np

from tankline._thinning import evenly_spaced
from tankline_solver import Objective, Plant, Search, TradeOff, solve

from .instances import plant_of
from .options import Options
from .sets import load, works_problem
from .table import print_table

SOLVES = 10
# A solve for one end gets this share of the trade-off's time.
END_SHARE = 0.2
# The weight that stands for the tardiness alone.
HEAVY = 1000
# The hypervolume is counted up to this share of the ranges beyond the worst figures of either front.
BEYOND = 0.1
# Loose, usual and tight due times.
LINES = [f"I_{due}_{products}_10_1" for products in (50, 150) for due in ("0.2_0.2", "0.4_0.2", "0.6_0.6")]

# The makespan and the tardiness.
Point = tuple[float, float]


class Comparison(NamedTuple):
    points: int
    weighted_points: int
    volume: float
    weighted_volume: float
    ends: Point
    solved_ends: Point


def front_of(points: Sequence[Point]) -> list[Point]:
    front: list[Point] = []
    for point in sorted(points):
        if not front or point[1] < front[-1][1]:
            front.append(point)
    return front


def hypervolumes(*fronts: Sequence[Point]) -> list[float]:
    """The share that each covers of a box around them all."""
    every = np.concatenate(fronts)
    best, ranges = every.min(axis=0), np.ptp(every, axis=0)
    scaled = ((np.array(front) - best) / np.where(ranges, ranges, 1) / (1 + BEYOND) for front in fronts)
    return [float(np.diff(each[:, 0], append=1) @ (1 - each[:, 1])) for each in scaled]


def _solved(plant: Plant, weight: float, search: Search) -> Point:
    schedule = solve(plant, Objective(uncertainty_weight=0, tardiness_weight=weight), search).schedule
    low, mode, high = schedule.tardiness
    return schedule.makespan_mean, (low + 2 * mode + high) / 4


def weighted_solves(plant: Plant, search: Search) -> list[Point]:
    """Both ends, and then each time the weight that aims at the largest gap (Aneja and Nair 1979).

    A gap that has been tried counts a quarter as much, and is tried next with half or twice that weight.
    """
    points, tries = [_solved(plant, weight, search) for weight in (0, HEAVY)], {}
    while len(points) < SOLVES:
        front = front_of(points)
        gaps = {
            (one, other): (other[0] - one[0]) * (one[1] - other[1]) / 4 ** tries.get((one, other), 0)
            for one, other in pairwise(front)
        }
        weight = 10.0 ** (len(points) % 4 - 2)
        if gaps:
            one, other = gap = max(gaps, key=gaps.get)
            tries[gap] = tried = tries.get(gap, 0) + 1
            weight = (other[0] - one[0]) / (one[1] - other[1]) * 2.0 ** (tried // 2 * (-1) ** tried)
        points.append(_solved(plant, weight, search))
    return front_of(points)


def traded_off(plant: Plant, search: Search) -> list[Point]:
    """As a client gets it, which is thinned."""
    points = deque(TradeOff(plant, search=search), maxlen=1)[0].points
    return [(points[k].makespan, points[k].cost) for k in evenly_spaced(len(points))]


def compare(plant: Plant, seconds: float, threads: int, seed: int) -> Comparison:
    def within(share: float) -> Search:
        return Search(seed=seed, time_limit=share * seconds, threads=threads)

    ours, theirs = traded_off(plant, within(1)), weighted_solves(plant, within(1 / SOLVES))
    solved_ends = _solved(plant, 0, within(END_SHARE))[0], _solved(plant, HEAVY, within(END_SHARE))[1]
    ends = ours[0][0], ours[-1][1]
    return Comparison(len(ours), len(theirs), *hypervolumes(ours, theirs), ends, solved_ends)


def _gap(ours: float, theirs: float) -> str:
    return f"{100 * (ours / theirs - 1):+z.2f}" if theirs else f"{ours:g} against 0"


def plants(options: Options) -> Iterator[tuple[str, Plant]]:
    """The works have no due times, so they get made-up ones, within their best known makespan."""
    for name in options.names("works-fuzzy"):
        if "-60" in name:
            problem = works_problem(options.data, name)
            shares = np.random.default_rng(0).uniform(0.3, 1, len(problem.products))
            for product, share in zip(problem.products, shares, strict=True):
                product.due_time = round(share * load(options.data, "works-fuzzy", name).best_known)
            yield name, plant_of(problem)
    for name in options.names("tardiness"):
        if name in LINES:
            yield name, load(options.data, "tardiness", name).plant


def against_weighted_solves(options: Options) -> None:
    seconds, threads = options.seconds or 10, options.threads or 1

    def rows() -> Iterator[Sequence[object]]:
        for name, plant in plants(options):
            runs = [compare(plant, seconds, threads, seed) for seed in options.seeds]
            yield (
                name,
                f"{mean(run.points for run in runs):.0f}",
                f"{mean(run.weighted_points for run in runs):.0f}",
                f"{mean(run.volume for run in runs):.3f}",
                f"{mean(run.weighted_volume for run in runs):.3f}",
                *(
                    _gap(mean(run.ends[end] for run in runs), mean(run.solved_ends[end] for run in runs))
                    for end in range(2)
                ),
            )

    headings = [
        "Instance",
        "Points",
        "Points, weighted",
        "Hypervolume",
        "Hypervolume, weighted",
        "Makespan end in %",
        "Tardiness end in %",
    ]
    print_table(f"Trade-off of tardiness, {seconds:g} s on {threads} thread(s)", headings, rows())
