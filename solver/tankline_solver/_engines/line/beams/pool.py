"""The products that some node of the forward beam has yet to place, packed into groups of lanes."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...._native.jit import Floats, Order, compiled, inlined, step
from .nodes import BONUS, GROUP, BeamPlant, Table, vectors


class Pool(NamedTuple):
    # As in `BeamPlant.by_group`. An empty lane has a bonus of minus infinity, so it is never chosen.
    recipes: Table
    cleaning: Table
    # By lane, its product; and in one cell, the number of lanes in use.
    products: Order
    size: NDArray[np.int64]
    # By level, node and group: a bit for each lane whose product the node has placed.
    placed: NDArray[np.uint64]


def new_pool(given: BeamPlant, width: int) -> Pool:
    """All unpinned products, for a beam with one node. They have no bonuses yet."""
    products, (recipes, cleaning) = given.pins_first[len(given.pins) :], map(_aligned_copy, given.by_group)
    recipes[-1:, BONUS, (len(products) - 1) % GROUP + 1 :] = -math.inf
    placed = np.zeros((2, width, len(recipes)), np.uint64)
    return Pool(recipes, cleaning, products, np.array([len(products)]), placed)


def _aligned_copy(table: Table) -> Table:
    copy = vectors(*table.shape[:-1], lanes=GROUP)
    copy[...] = table
    return copy


@inlined
def bit_of(lane: int) -> np.uint64:
    return np.uint64(1) << np.uint64(lane % GROUP)


@inlined
def groups_in_use(pool: Pool) -> int:
    return int((pool.size[0] + GROUP - 1) // GROUP)


@compiled
def set_bonuses(pool: Pool, level: int, bonuses: Floats, earned: Floats) -> None:
    """`bonuses` are by product. Each node's `earned` follows the change for its placed products."""
    for group in range(groups_in_use(pool)):
        lanes, old = min(GROUP, pool.size[0] - group * GROUP), pool.recipes[group, BONUS]
        products = pool.products[group * GROUP :]
        for node in range(len(earned)):
            if pool.placed[level, node, group]:
                for lane in range(lanes):
                    if pool.placed[level, node, group] & bit_of(lane):
                        earned[node] += bonuses[products[lane]] - old[lane]
        for lane in range(lanes):
            old[lane] = bonuses[products[lane]]


@inlined
def _copy_lane(table: Table, source: int, target: int) -> None:
    for column in range(table.shape[1]):
        table[target // GROUP, column, target % GROUP] = table[source // GROUP, column, source % GROUP]


@step
def _remove(pool: Pool, placed: NDArray[np.uint64], lane: int) -> None:
    """The last product takes over the lane."""
    pool.size[0] = last = pool.size[0] - 1
    pool.products[lane] = pool.products[last]
    _copy_lane(pool.recipes, last, lane)
    for family in range(len(pool.cleaning)):
        _copy_lane(pool.cleaning[family], last, lane)
    pool.recipes[last // GROUP, BONUS, last % GROUP] = -math.inf
    for node in range(len(placed)):
        if not placed[node, last // GROUP] & bit_of(last):
            placed[node, lane // GROUP] &= ~bit_of(lane)
        placed[node, last // GROUP] &= ~bit_of(last)


@step
def remove_settled(pool: Pool, placed: NDArray[np.uint64]) -> None:
    """Remove the products that all of these nodes have placed."""
    for group in range(groups_in_use(pool) - 1, -1, -1):
        settled = ~np.uint64(0) if len(placed) else np.uint64(0)
        for node in range(len(placed)):
            settled &= placed[node, group]
        for lane in range(GROUP - 1 if settled else -1, -1, -1):
            if settled & bit_of(lane):
                _remove(pool, placed, group * GROUP + lane)
