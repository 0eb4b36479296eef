"""The probability distribution of good sequences (Pan and Ruiz 2012)."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._native.jit import Floats, Order, compiled, step
from ..._native.random import Random, uniform


class Distribution(NamedTuple):
    # ρ[i, j]: how often product j stands at or before position i.
    by_position: NDArray[np.float32]
    # λ[a, j]: how often product j directly follows product a.
    by_predecessor: NDArray[np.float32]


def new_distribution(products: int) -> Distribution:
    return Distribution(
        np.zeros((products, products), np.float32), np.zeros((products, products), np.float32)
    )


@compiled
def learn(distribution: Distribution, elite: Order) -> None:
    """Count ρ and λ over the rows of `elite`."""
    products = elite.shape[1]
    for i in range(products):
        for j in range(products):
            distribution.by_position[i, j] = distribution.by_position[i - 1, j] if i else 0
            distribution.by_predecessor[i, j] = 0
        for member in range(len(elite)):
            distribution.by_position[i, elite[member, i]] += 1
    for member in range(len(elite)):
        for i in range(1, products):
            distribution.by_predecessor[elite[member, i - 1], elite[member, i]] += 1


@step
def sample(distribution: Distribution, random: Random, sequence: Order, first: int, stop: int) -> None:
    """Draw a new order for the positions [first, stop), one position at a time.

    A product's weight is its share of ρ plus its share of λ, both over the unplaced products. Each share
    sums to one, so that is the same as choosing a term by a fair coin and drawing from it alone.
    """
    for i in range(first, stop - 1):
        by_position, by_predecessor = (
            distribution.by_position[i],
            distribution.by_predecessor[sequence[max(i - 1, 0)]],
        )
        position_sum = predecessor_sum = 0.0
        for k in range(i, stop):
            position_sum += by_position[sequence[k]]
            predecessor_sum += by_predecessor[sequence[k]]
        weights, total = by_position, position_sum
        if i and predecessor_sum > 0 and (position_sum == 0 or uniform(random) < 0.5):
            weights, total = by_predecessor, predecessor_sum
        left, chosen = uniform(random) * (total if total > 0 else stop - i), i
        while chosen < stop - 1:
            left -= weights[sequence[chosen]] if total > 0 else 1.0
            if left < 0:
                break
            chosen += 1
        sequence[i], sequence[chosen] = sequence[chosen], sequence[i]


def elite_of(population: Order, scores: Floats, fraction: float) -> Order:
    return population[np.argsort(scores, kind="stable")[: max(1, math.ceil(fraction * len(scores) - 1e-9))]]
