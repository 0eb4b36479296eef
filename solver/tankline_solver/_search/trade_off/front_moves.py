"""Annealing towards a whole front, in which a candidate's energy is how far it lies behind that front.

Each move ranks the places of one product in two workspaces: one for the makespan, and one for the cost. No
weight joins the two, so the walk also finds the points that lie in the front's dents.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._engines.workspace import Workspace, load, put_in, rank_places, rotate, store, take_out
from ..._native.jit import Floats, Order, compiled, step
from ..._native.random import pick, uniform
from ..operators.descent import NOISE
from ..operators.particle import window

# The share of the greater of a candidate's two lags that counts, so that a walk along a tie has a slope.
SLOPE = 0.05
KNOWN, FOUND = range(2)


class Points(NamedTuple):
    """One thread's copy of the front, in the workspaces' scores, and the candidates that it has added."""

    # The number of points that are KNOWN, and of rows that were FOUND.
    counts: NDArray[np.int64]
    # By rising makespan. They have room for all that can be found.
    makespans: Floats
    costs: Floats
    found: Order
    # The makespan and the cost of each row of `found`.
    found_scores: Floats


class Walks(NamedTuple):
    """A walk of `moves` moves begins at each start in turn, until the cost's workspace has done `work`."""

    starts: Order
    temperatures: Floats
    # What a difference in each score is multiplied by, to make it a share of the front's extent.
    makespan_scale: float
    cost_scale: float
    moves: int
    reach: int
    work: int


@step
def _no_longer(points: Points, makespan: float) -> int:
    """How many points have at most this makespan."""
    low, high = 0, points.counts[KNOWN]
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if points.makespans[middle] <= makespan else (low, middle)
    return low


@step
def _lag(points: Points, walks: Walks, makespan: float, cost: float) -> float:
    """By how much both scores must fall before no point is better on both."""
    low, high, lag, greater = 0, points.counts[KNOWN], -math.inf, 0.0
    while low < high:
        middle = (low + high) // 2
        longer = (makespan - points.makespans[middle]) * walks.makespan_scale
        dearer = (cost - points.costs[middle]) * walks.cost_scale
        low, high = (middle + 1, high) if longer > dearer else (low, middle)
        if min(longer, dearer) > lag:
            lag, greater = min(longer, dearer), max(longer, dearer)
    return lag + SLOPE * greater


@step
def _add(points: Points, makespan: float, cost: float) -> None:
    """Put a new point in its place, and drop those that it matches on both scores."""
    count, kept = points.counts[KNOWN], 0
    for k in range(count):
        if points.makespans[k] < makespan or points.costs[k] < cost:
            points.makespans[kept], points.costs[kept] = points.makespans[k], points.costs[k]
            kept += 1
    place = kept
    while place and points.makespans[place - 1] > makespan:
        points.makespans[place], points.costs[place] = points.makespans[place - 1], points.costs[place - 1]
        place -= 1
    points.makespans[place], points.costs[place], points.counts[KNOWN] = makespan, cost, kept + 1


@step
def _keep_if_new(workspace: Workspace, points: Points, place: int, makespan: float, cost: float) -> None:
    """The scores are those of the workspace's candidate with its waiting product at `place`."""
    no_longer, row = _no_longer(points, makespan * (1 + NOISE)), points.counts[FOUND]
    if row < len(points.found) and (not no_longer or cost < points.costs[no_longer - 1] * (1 - 2 * NOISE)):
        _add(points, makespan, cost)
        store(workspace, points.found[row])
        rotate(points.found[row], workspace.state.size, 1, place)
        points.found_scores[row, 0], points.found_scores[row, 1] = makespan, cost
        points.counts[FOUND] += 1


@step
def _move(
    by_makespan: Workspace, by_cost: Workspace, points: Points, walks: Walks, temperature: float
) -> None:
    """Keep the new points among one product's places, and draw one with chance ∝ exp(-lag / temperature)."""
    state = by_cost.state
    reach = min(walks.reach, state.products - state.pinned)
    low = window(by_cost, state.pinned, state.products, reach)
    position = pick(by_cost.random, low, low + reach)
    for workspace in (by_makespan, by_cost):
        take_out(workspace, position)
        rank_places(workspace, low, low + reach - 1)
    chosen, least = position, math.inf
    for place in range(low, low + reach):
        makespan, cost = float(by_makespan.scores[place]), float(by_cost.scores[place])
        _keep_if_new(by_cost, points, place, makespan, cost)
        key = _lag(points, walks, makespan, cost)
        # Noise is almost never below this, and takes two logarithms.
        if key - 10 * temperature < least:
            key += temperature * math.log(-math.log(1 - uniform(by_cost.random)))
            if key < least:
                chosen, least = place, key
    for workspace in (by_makespan, by_cost):
        put_in(workspace, chosen)


@compiled
def walk_along_front(by_makespan: Workspace, by_cost: Workspace, points: Points, walks: Walks) -> None:
    """It also ends when `points.found` is full."""
    work_limit = by_cost.state.work + walks.work
    for walk in range(len(walks.starts)):
        for workspace in (by_makespan, by_cost):
            workspace.state.temperature = 0
            load(workspace, walks.starts[walk], workspace.state.products)
        for _ in range(walks.moves):
            if (
                by_cost.state.work >= work_limit
                or by_cost.halt[0]
                or points.counts[FOUND] == len(points.found)
            ):
                return
            _move(by_makespan, by_cost, points, walks, walks.temperatures[walk])


def new_points(makespans: list[float], costs: list[float], room: int, candidate_length: int) -> Points:
    spare = [0.0] * room
    return Points(
        np.array([len(makespans), 0], np.int64),
        np.array(makespans + spare),
        np.array(costs + spare),
        np.zeros((room, candidate_length), np.int32),
        np.zeros((room, 2)),
    )
