"""The five experiments of Geng and Gu's paper. Each returns a table and draws on an axis."""

import itertools
from collections.abc import Sequence
from statistics import mean
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from tankline_solver import Algorithm, Objective, Plant, Result, Run, Search, SwarmSettings, solve

from .instances import Instance

Table = tuple[Sequence[str], list[Sequence[object]]]
PUBLISHED = {"IPSO-EDA": Algorithm.PAPER_IPSO_EDA, "GPSO": Algorithm.PAPER_GPSO, "EDA": Algorithm.PAPER_EDA}

# The levels are ours, set around the values that the paper chose. Stagnation is a share of the generations.
FACTORS = {
    "Generations": (100, 300, 500),
    "Population": (10, 30, 50),
    "Elite": (0.15, 0.25, 0.35),
    "Stagnation": (0.05, 0.1, 0.2),
}
L9 = [(a, b, (a + b) % 3, (2 * a + b) % 3) for a, b in itertools.product(range(3), repeat=2)]


class Setup(NamedTuple):
    instances: dict[str, Instance]
    runs: int

    @property
    def rec29(self) -> Plant:
        return self.instances["rec29"].plant

    def results(
        self, plant: Plant, algorithm: Algorithm = Algorithm.PAPER_IPSO_EDA, weight: float = 0.5
    ) -> list[Result]:
        objective = Objective(uncertainty_weight=weight)
        return [solve(plant, objective, Search(algorithm=algorithm, seed=seed)) for seed in range(self.runs)]


def _objectives(results: Sequence[Result]) -> list[float]:
    return [result.schedule.objective for result in results]


def settings(setup: Setup, axis: Axes) -> Table:
    plants = {instance.size: instance.plant for instance in reversed(setup.instances.values())}.values()

    def objective(levels: Sequence[int], plant: Plant, seed: int) -> float:
        generations, population, elite, stagnation = (
            values[i] for values, i in zip(FACTORS.values(), levels, strict=True)
        )
        swarm = SwarmSettings(
            population_size=population,
            elite_fraction=elite,
            stagnation_generations=round(stagnation * generations),
        )
        search = Search(
            algorithm=Algorithm.PAPER_IPSO_EDA, seed=seed, max_generations=generations, swarm=swarm
        )
        return solve(plant, search=search).schedule.objective

    seeds = range(max(1, setup.runs // 2))
    found = np.array([[[objective(row, plant, seed) for seed in seeds] for plant in plants] for row in L9])
    deviation = 100 * (found / found.min(axis=(0, 2), keepdims=True) - 1).mean(axis=(1, 2))
    rows: list[Sequence[object]] = []
    for (name, values), levels in zip(FACTORS.items(), np.transpose(L9), strict=True):
        means = [deviation[levels == level].mean() for level in range(3)]
        axis.plot(["low", "middle", "high"], means, marker="o", label=name)
        rows.append(
            [
                name,
                " / ".join(map(str, values)),
                " / ".join(f"{m:.2f}" for m in means),
                f"{np.ptp(means):.2f}",
            ]
        )
    axis.set(title="Settings", xlabel="Level", ylabel="Deviation from the best, %")
    axis.legend()
    return ["Setting", "Levels", "Mean deviation, %", "Range"], rows


def storage_limit(setup: Setup, axis: Axes) -> Table:
    limits = (0, 10, 50, 100, 500)
    found = [_objectives(setup.results(setup.rec29.with_max_storage_time(limit))) for limit in limits]
    axis.plot(limits, [mean(values) for values in found], marker="o")
    axis.set(title="Storage limit, rec29", xlabel="Limit", ylabel="Mean objective")
    return ["Limit", "Least", "Mean"], [
        [limit, f"{min(v):.0f}", f"{mean(v):.0f}"] for limit, v in zip(limits, found, strict=True)
    ]


def uncertainty_weight(setup: Setup, axis: Axes) -> Table:
    weights, means = (0, 0.5, 1), []
    for weight in weights:
        schedules = [result.schedule for result in setup.results(setup.rec29, weight=weight)]
        means.append(np.mean([(s.objective, s.makespan_mean, s.makespan_std_dev) for s in schedules], axis=0))
    axis.plot(weights, np.array(means)[:, :2], marker="o", label=["Objective", "Mean makespan"])
    axis.set(title="Uncertainty weight, rec29", xlabel="Weight", ylabel="Mean of the runs", xticks=weights)
    axis.legend()
    rows = [[weight, *(f"{value:.1f}" for value in row)] for weight, row in zip(weights, means, strict=True)]
    return ["Weight", "Objective", "Mean makespan", "Standard deviation"], rows


def comparison(setup: Setup, axis: Axes) -> Table:
    rows: list[Sequence[object]] = []
    gaps: dict[str, list[float]] = {name: [] for name in PUBLISHED}
    for instance in setup.instances.values():
        cells = []
        for name, algorithm in PUBLISHED.items():
            results = setup.results(instance.plant, algorithm)
            found, seconds = _objectives(results), mean(result.progress.elapsed for result in results)
            gaps[name].append(100 * (mean(found) / instance.best_known - 1))
            cells.append(f"{min(found):.0f} / {mean(found):.0f} / {seconds:.2f}")
        rows.append([instance.name, instance.size, *cells, min(gaps, key=lambda name: gaps[name][-1])])
    for name, values in gaps.items():
        axis.plot([name.removeprefix("rec") for name in setup.instances], values, marker="o", label=name)
    axis.set(title="Comparison", xlabel="Reeves instance", ylabel="Mean gap to the best known, %")
    axis.tick_params(axis="x", labelsize=7)
    axis.legend()
    return ["Instance", "Size", *(f"{name}: least / mean / s" for name in PUBLISHED), "Lowest mean"], rows


def convergence(setup: Setup, axis: Axes) -> Table:
    marks, rows = (0, 25, 50, 100, 250, 500), []
    for name, algorithm in PUBLISHED.items():
        curves = np.zeros((setup.runs, max(marks) + 1))
        for seed, curve in enumerate(curves):
            for best in Run(setup.rec29, search=Search(algorithm=algorithm, seed=seed)):
                curve[best.progress.generation :] = best.objective
        axis.plot(curves.mean(axis=0), label=name)
        rows.append([name, *(f"{curves[:, mark].mean():.0f}" for mark in marks)])
    axis.set(title="Convergence, rec29", xlabel="Generation", ylabel="Mean best objective")
    axis.legend()
    return ["Generation", *map(str, marks)], rows


EXPERIMENTS = (settings, storage_limit, uncertainty_weight, comparison, convergence)
