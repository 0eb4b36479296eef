"""A random generator whose whole state is one number, so that each search can own its own."""

import secrets

import numpy as np
from numpy.typing import NDArray

from .jit import Order, step

Random = NDArray[np.uint64]


def chosen_seed(seed: int | None) -> int:
    return secrets.randbits(32) if seed is None else seed


def new_random(seed: int, stream: int = 0) -> Random:
    """The generator's state, padded so that those of two threads share no cache line."""
    return np.random.SeedSequence([seed, stream]).generate_state(16, np.uint64).astype(np.uint64)


@step
def uniform(random: Random) -> float:
    """A number in [0, 1), by SplitMix64 (Steele, Lea and Flood 2014)."""
    random[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = random[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64(bits >> np.uint64(11))) * 2.0**-53


@step
def pick(random: Random, first: int, stop: int) -> int:
    """A whole number from `first` up to but not including `stop`."""
    return first + int(uniform(random) * (stop - first))


@step
def shuffle(random: Random, items: Order, first: int, stop: int) -> None:
    for k in range(first, stop - 1):
        other = pick(random, k, stop)
        items[k], items[other] = items[other], items[k]
