"""The plants that the solver's benchmarks and the paper's experiments use."""

import csv
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tankline_client import Problem, build_problem, load_problem
from tankline_server._mapping.problem import ProblemCheck
from tankline_server._mapping.violations import Violations
from tankline_solver import Changeovers, Plant, Storage, fuzzify
from tests.plants import taillard


class Instance(NamedTuple):
    name: str
    plant: Plant
    best_known: float | None = None

    @property
    def size(self) -> str:
        return f"{self.plant.products} x {self.plant.stages}"


# The second and third of Taillard's instances of each size: products, stages, his seed, and the least
# makespans that we found published, with unlimited storage and with none.
OTHER_TAILLARD = {
    "ta012": (20, 10, 1401007982, 1659, 1833),
    "ta013": (20, 10, 873136276, 1496, 1659),
    "ta022": (20, 20, 268827376, 2099, 2234),
    "ta023": (20, 20, 1958948863, 2326, 2479),
    "ta032": (50, 5, 200382020, 2834, 3171),
    "ta033": (50, 5, 496319842, 2621, 2988),
    "ta042": (50, 10, 575633267, 2867, 3470),
    "ta043": (50, 10, 655816003, 2839, 3465),
    "ta052": (50, 20, 691823909, 3699, 4262),
    "ta053": (50, 20, 655816003, 3640, 4259),
    "ta062": (100, 5, 1179439976, 5268, 5888),
    "ta063": (100, 5, 1122278347, 5175, 5805),
    "ta072": (100, 10, 655816003, 5349, 6618),
    "ta073": (100, 10, 960914243, 5676, 6751),
    "ta082": (100, 20, 1462772409, 6183, 7705),
    "ta083": (100, 20, 1021685265, 6252, 7694),
}


def plant_of(path: Path) -> Plant:
    faults = Violations()
    check = ProblemCheck(load_problem(path), faults)
    faults.raise_if_any()
    return check.plant().plant


def problem_of(plant: Plant) -> Problem:
    """For the paper's kind of plant: single tanks and storage limits, and nothing else."""
    return build_problem(plant.durations, max_storage_time=plant.max_storage_time)


def _best_known(folder: Path) -> list[dict[str, str]]:
    with (folder / "best-known.csv").open(newline="") as file:
        return list(csv.DictReader(file))


def fuzzy_reeves(data: Path) -> dict[str, Instance]:
    folder = data / "reeves-fuzzy"
    rows = [(row["instance"], float(row["objective"])) for row in _best_known(folder)]
    return {name: Instance(name, plant_of(folder / f"{name}.json"), best) for name, best in rows}


def first_taillard(data: Path, storage: Storage) -> list[Instance]:
    folder, instances = data / "taillard", []
    for row in _best_known(folder):
        durations = plant_of(folder / f"{row['instance']}.txt").durations
        instances.append(
            Instance(row["instance"], Plant(durations, storage=storage), float(row[storage.name.lower()]))
        )
    return instances


def other_taillard(storage: Storage) -> list[Instance]:
    return [
        Instance(
            name,
            Plant(taillard(seed, products, stages), storage=storage),
            records[storage is Storage.IN_UNIT],
        )
        for name, (products, stages, seed, *records) in OTHER_TAILLARD.items()
    ]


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
