"""The sets of instances, by name. docs/benchmarks.md describes the files.

instance = load(data, "hybrid", "ff_40_5_1")    # its name, its Plant and its record
"""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tankline_client import Problem, StoragePolicy, build_problem, load_problem
from tankline_solver import Changeovers, Plant, Storage

from .instances import Instance, made_up, numbers, plant_of, read_fuzzy_line, records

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


# The least makespan that we found published for a line on which no product may wait.
NO_WAIT = {"ta111": 46121}
MADE_UP = {
    "50x20": lambda: made_up(50, 20),
    "100x20": lambda: made_up(100, 20),
    "100x20-changeovers": lambda: made_up(100, 20, families=8),
    "50x10-due": lambda: made_up(50, 10, dues=True),
    "2000x25-due": lambda: made_up(2000, 25, dues=True),
}


def read_hybrid(path: Path) -> Plant:
    products, stages, rest = numbers(path)
    problem = build_problem(
        rest[stages:].reshape(stages, products).T, storage=StoragePolicy.STORAGE_POLICY_UNLIMITED
    )
    for stage, units in zip(problem.stages, rest[:stages], strict=True):
        for unit in range(units):
            stage.units.add(name=f"{stage.name}.{unit + 1}")
    return plant_of(problem)


def read_tardiness(path: Path) -> Plant:
    products, stages, rest = numbers(path)
    return Plant(
        rest[products:].reshape(products, stages), due_time=rest[:products], storage=Storage.UNLIMITED
    )


def read_setups(path: Path) -> Plant:
    products, stages, rest = numbers(path)
    times, cleaning = np.split(rest, [products * stages])
    changeovers = Changeovers(*np.indices((stages, products, products)).reshape(3, -1), cleaning)
    return Plant(times.reshape(products, stages), changeovers=changeovers, storage=Storage.UNLIMITED)


def read_large(path: Path) -> Plant:
    products, stages, rest = numbers(path)
    return Plant(rest.reshape(products, stages), storage=Storage.UNLIMITED)


def read_taillard(path: Path, **rules: object) -> Plant:
    products, stages, rest = numbers(path)
    return Plant(rest.reshape(products, stages, 2)[..., 1], **rules)


def works_problem(data: Path, name: str, *, crisp: bool = False) -> Problem:
    """With `crisp`, every duration is at its mode."""
    problem = load_problem(data / "works" / f"{name}.json")
    for product in problem.products if crisp else ():
        for operation in product.operations:
            for timed in (operation, *operation.units):
                if timed.HasField("duration"):
                    timed.duration.low = timed.duration.high = timed.duration.mode
    return problem


class InstanceSet(NamedTuple):
    # Both take the data folder, and `plant` also the instance's name.
    records: Callable[[Path], dict[str, float | None]]
    plant: Callable[[Path, str], Plant]


def _folder(
    folder: str, read: Callable[[Path], Plant], column: str = "value", ending: str = "txt"
) -> InstanceSet:
    return InstanceSet(
        lambda data: records(data, folder, column),
        lambda data, name: read(data / folder / f"{name}.{ending}"),
    )


def _first_taillard(storage: Storage) -> InstanceSet:
    return _folder("taillard", functools.partial(read_taillard, storage=storage), storage.name.lower())


def _other_taillard(storage: Storage) -> InstanceSet:
    def plant(_: Path, name: str) -> Plant:
        from tests.plants import taillard  # brings hypothesis, which no other set needs

        products, stages, seed, *_ = OTHER_TAILLARD[name]
        return Plant(taillard(seed, products, stages), storage=storage)

    column = 4 if storage is Storage.IN_UNIT else 3
    return InstanceSet(lambda _: {name: row[column] for name, row in OTHER_TAILLARD.items()}, plant)


def _works(goal: str) -> InstanceSet:
    return InstanceSet(
        lambda data: records(data, "works", goal, "baseline.csv"),
        lambda data, name: plant_of(works_problem(data, name)),
    )


SETS = {
    "hybrid": _folder("hybrid", read_hybrid),
    "tardiness": _folder("tardiness", read_tardiness),
    "setups": _folder("setups", read_setups),
    "large": _folder("large", read_large),
    "reeves-fuzzy": _folder("reeves-fuzzy", read_fuzzy_line, "objective", "json"),
    "taillard": _first_taillard(Storage.UNLIMITED),
    "taillard-in-unit": _first_taillard(Storage.IN_UNIT),
    "other-taillard": _other_taillard(Storage.UNLIMITED),
    "other-taillard-in-unit": _other_taillard(Storage.IN_UNIT),
    "no-wait": InstanceSet(
        lambda _: NO_WAIT,
        lambda data, name: read_taillard(data / "taillard" / f"{name}.txt", max_storage_time=0),
    ),
    "works-safe": _works("safe"),
    "works-fuzzy": _works("fuzzy"),
    "works-crisp": InstanceSet(
        lambda data: {name: None for name in _works("safe").records(data) if not name.endswith("-shifts")},
        lambda data, name: plant_of(works_problem(data, name, crisp=True)),
    ),
    "made-up": InstanceSet(lambda _: dict.fromkeys(MADE_UP), lambda _, name: MADE_UP[name]().plant),
}


@functools.lru_cache(maxsize=4)
def load(data: Path, set_name: str, name: str) -> Instance:
    chosen = SETS[set_name]
    return Instance(name, chosen.plant(data, name), chosen.records(data)[name])
