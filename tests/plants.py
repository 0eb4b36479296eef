"""Random plants for the solver's tests."""

import itertools
import math

import numpy as np
from hypothesis import HealthCheck, settings
from hypothesis import strategies as st

from tankline_solver import Goal, Objective, Plant, Storage, UncertaintyMeasure, fuzzify
from tests.reference import Case

FEATURES = ("fuzzy", "zeros", "limits", "zero-wait", "mixed", "releases", "dues", "changeovers")


def examples(count):
    """Seeded, so that a failure repeats."""
    return settings(
        max_examples=count,
        derandomize=True,
        deadline=None,
        database=None,
        suppress_health_check=list(HealthCheck),
    )


def random_case(products, stages, features=FEATURES, *, seed=0, storage=Storage.SINGLE_TANK, unit=1, epoch=0):
    """Every time is a whole number of `unit`s. Release, available and due times count from `epoch`."""
    random, shape, span = np.random.default_rng(seed), (products, stages), 20 * (products + stages)

    def times(feature, most, size, otherwise):
        present = (feature in features) & (random.random(size) < 0.7)
        return np.where(present, random.integers(0, most, size), otherwise) * unit

    mode = random.integers(1, 40, shape) * (random.random(shape) > 0.3 * ("zeros" in features))
    spread = random.integers(0, 8, (2, *shape)) * ("fuzzy" in features)
    families = int(random.choice([2, 5, products]))
    pairs = itertools.product(range(stages), range(families), range(families))
    return Case(
        durations=(np.stack([np.maximum(0, mode - spread[0]), mode, mode + spread[1]], -1) * unit).tolist(),
        limits=times("limits", 15, shape, 0 if "zero-wait" in features else math.inf).tolist(),
        storage=random.integers(0, 3, stages).tolist() if "mixed" in features else [storage] * stages,
        release=(epoch + times("releases", span // 2, products, 0)).tolist(),
        available=(epoch + times("releases", 60, stages, 0)).tolist(),
        due=(epoch + times("dues", span, products, math.inf)).tolist(),
        priority=random.choice([0, 0.5, 1, 3], products).tolist(),
        family=random.integers(0, families, products).tolist(),
        cleaning={
            pair: int(random.integers(0, 25)) * unit
            for pair in (pairs if "changeovers" in features else ())
            if random.random() < 0.7
        },
    )


@st.composite
def cases(draw, products=(1, 12), stages=(1, 5), features=FEATURES, scales=((1, 0),)):
    unit, epoch = draw(st.sampled_from(scales))
    return random_case(
        draw(st.integers(*products)),
        draw(st.integers(*stages)),
        [feature for feature in features if draw(st.booleans())],
        seed=draw(st.integers(0, 2**32)),
        storage=draw(st.sampled_from(Storage)),
        unit=unit,
        epoch=epoch,
    )


# Small integers, tiny and huge times, times with no round unit, and Unix timestamps.
SCALES = ((1, 0), (1e-9, 0), (1e8, 0), (math.pi, 0), (60, 1.8e9))

objectives = st.builds(
    Objective,
    goal=st.sampled_from(Goal),
    uncertainty_measure=st.sampled_from(UncertaintyMeasure),
    uncertainty_weight=st.sampled_from([0.5, 0, 3]),
    tardiness_weight=st.sampled_from([1, 0, 0.2]),
)


def paper_plant(products=30, stages=10, seed=0):
    crisp = np.random.default_rng(seed).integers(1, 100, (products, stages))
    return Plant(fuzzify(crisp, seed=seed), max_storage_time=10)


def shuffled(case, seed=0):
    return np.random.default_rng(seed).permutation(len(case.products)).tolist()


def taillard(seed, products, stages):
    """The durations of one of Taillard's (1993) instances, from its published seed."""
    times = []
    for _ in range(products * stages):
        seed = seed * 16807 % (2**31 - 1)
        times.append(1 + seed * 99 // (2**31 - 1))
    return np.reshape(times, (stages, products)).T
