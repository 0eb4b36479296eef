"""Anneal a tour by swapping neighbouring stretches, which changes three distances.

Two of the three new steps go to one of the nearest stops, so that few tries are wasted.
"""

import functools
from typing import Any

from ...._native.jit import inlined, step
from ...._native.records import Address, call, integers_at, singles_at
from ...._native.variants import compile_entries
from ...workspace import outdate, refresh, rotate
from ..kernel.state import DRAWS, LineState, next_bits
from ..kernel.variants import FINE, Variant


class TourState(LineState):
    # See `Distances`.
    distances: Address
    nearest: Address
    nearest_distances: Address
    nearest_count: int
    # The unpinned products, between two copies of the tour's first stop; and where each stop is in it.
    tour: Address
    position_of: Address
    # The stops that one call tries to go on from, and the work that this counts as.
    batch: int
    batch_work: int


@inlined
def _distance(state: TourState, origin: int, target: int) -> float:
    return singles_at(state.distances)[origin * (state.products + 1) + target]  # type: ignore[no-any-return]


@step
def _swap(state: TourState, one: int, other: int, third: int) -> None:
    """Swap the two stretches between the steps that leave these positions."""
    tour, position_of = integers_at(state.tour), integers_at(state.position_of)
    first, last = min(one, other, third), max(one, other, third)
    middle = one + other + third - first - last
    rotate(tour, first + 1, middle - first, first + 1 + last - middle)
    for k in range(first + 1, last + 1):
        position_of[tour[k]] = k


@inlined
def _try_from(state: TourState, i: int, allowance: float) -> int:
    """Make the first swap that leaves position i and costs less than `allowance`; return the tries."""
    tour, position_of = integers_at(state.tour), integers_at(state.position_of)
    nearest, distances = integers_at(state.nearest), singles_at(state.nearest_distances)
    count, tries = state.nearest_count, 0
    allowance += _distance(state, tour[i], tour[i + 1])
    for one in range(tour[i] * count, (tour[i] + 1) * count):
        if distances[one] >= allowance:
            break
        j = position_of[nearest[one]] - 1
        if j == i:
            continue
        left = allowance - distances[one] + _distance(state, tour[j], tour[j + 1])
        for other in range(tour[j] * count, (tour[j] + 1) * count):
            if distances[other] >= left:
                break
            k = position_of[nearest[other]] - 1
            # In any other order around the tour, the new steps would split it.
            if (i < j) + (j < k) + (k < i) == 2:
                tries += 1
                closing = _distance(state, tour[k], tour[i + 1]) - _distance(state, tour[k], tour[k + 1])
                if distances[other] + closing < left:
                    _swap(state, i, j, k)
                    return tries
    return tries


def vary(variant: Variant, state: TourState) -> None:
    """Try a batch of swaps, and score the result as any other sequence."""
    sequence, tour = integers_at(state.sequence), integers_at(state.tour)
    pinned, unpinned = state.pinned, state.products - state.pinned
    tour[0] = tour[unpinned + 1] = state.products
    for k in range(unpinned):
        tour[k + 1] = sequence[pinned + k]
    for k in range(1, unpinned + 2):
        integers_at(state.position_of)[tour[k]] = k
    for _ in range(state.batch):
        allowance = singles_at(state.noise)[next_bits(state) & DRAWS - 1] * state.temperature
        state.evaluations += _try_from(state, next_bits(state) * (unpinned + 1) >> 24, max(0.0, allowance))
    for k in range(unpinned):
        sequence[pinned + k] = tour[k + 1]
    state.work += state.batch_work
    outdate(state, pinned, state.size)
    refresh(state, state.size, state.size)
    call(state.score, state, ())
    singles_at(state.keys)[0] = 0


@functools.cache
def vary_entry() -> Any:
    """It has no lanes, so one serves every variant."""
    return compile_entries(FINE, TourState, [vary])["vary"]
