"""The plants that the solver's benchmarks and the paper's experiments use."""

import csv
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tankline_client import Problem, build_problem, load_problem
from tankline_solver import Changeovers, Plant, fuzzify


class Instance(NamedTuple):
    name: str
    plant: Plant
    best_known: float | None = None

    @property
    def size(self) -> str:
        return f"{self.plant.products} x {self.plant.stages}"


def plant_of(problem: Problem | Path) -> Plant:
    """As the server makes it."""
    # Private, so only imported here: the readers of lines also run on other releases.
    from tankline_server._mapping.problem import ProblemCheck
    from tankline_server._mapping.violations import Violations

    faults = Violations()
    check = ProblemCheck(problem if isinstance(problem, Problem) else load_problem(problem), faults)
    faults.raise_if_any()
    return check.plant().plant


def problem_of(plant: Plant) -> Problem:
    """For the paper's kind of plant: single tanks and storage limits, and nothing else."""
    return build_problem(plant.durations, max_storage_time=plant.max_storage_time)


def records(data: Path, folder: str, column: str, file: str = "best-known.csv") -> dict[str, float]:
    """The best-known value of each instance in a folder."""
    with (data / folder / file).open(newline="") as table:
        return {row["instance"]: float(row[column]) for row in csv.DictReader(table)}


def numbers(path: Path) -> tuple[int, int, np.ndarray]:
    """A text file's number of products, its number of stages, and the numbers after those."""
    products, stages, *rest = map(int, path.read_text().split())
    return products, stages, np.array(rest)


def read_fuzzy_line(path: Path) -> Plant:
    problem = load_problem(path)
    times = [[operation.duration for operation in product.operations] for product in problem.products]
    limits = [
        stage.max_storage_time if stage.HasField("max_storage_time") else np.inf for stage in problem.stages
    ]
    return Plant([[(t.low, t.mode, t.high) for t in row] for row in times], max_storage_time=limits)


def fuzzy_reeves(data: Path) -> dict[str, Instance]:
    return {
        name: Instance(name, read_fuzzy_line(data / "reeves-fuzzy" / f"{name}.json"), best)
        for name, best in records(data, "reeves-fuzzy", "objective").items()
    }


def made_up(
    products: int, stages: int, *, families: int = 0, releases: bool = False, dues: bool = False
) -> Instance:
    """Times from 1 to 99, fuzzified and limited as in the paper."""
    random, span = np.random.default_rng([products, stages, 2026]), 75 * (products + stages)
    durations = fuzzify(random.integers(1, 100, (products, stages)))
    stage, before, after = np.indices((stages, families, families)).reshape(3, -1)
    plant = Plant(
        durations,
        max_storage_time=10,
        family=np.arange(products) % max(1, families),
        changeovers=Changeovers(stage, before, after, random.integers(5, 50, len(stage)) * (before != after)),
        release_time=random.uniform(0, 0.7 * span, products) if releases else 0,
        due_time=random.uniform(0.3 * span, 1.1 * span, products) if dues else np.inf,
    )
    return Instance("made up", plant)
