"""A workspace holds one candidate that is being worked on, and is the operators' only way to a kernel.

`sequence` always lists every product. The first `size` are placed, and the rest are waiting. Scores are
in the kernel's own scale and only rank candidates.
"""

from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from .._native.jit import Order, step
from .._native.random import Random
from .._native.records import call
from .state import SHORTEST_STRETCH, State

Scores = NDArray[np.float32]
Halt = NDArray[np.bool_]


class Workspace(NamedTuple):
    state: State
    sequence: Order
    choices: Order
    scores: Scores
    # Scores less `state.temperature` times noise. Choosing by them breaks ties and, when hot, anneals.
    keys: Scores
    places: Scores
    joints: Scores
    random: Random
    # Set from another thread to end whatever runs in the workspace.
    halt: Halt
    # Owns the memory that the state points to.
    memory: NDArray[np.uint8]

    # Python reads a record's fields by name, and compiled code as attributes.
    @property
    def work(self) -> int:
        return int(cast(Any, self.state)["work"])

    @property
    def evaluations(self) -> int:
        return int(cast(Any, self.state)["evaluations"])


@step
def refresh(state: State, last_head: int, first_tail: int) -> None:
    heads, tails = max(state.valid_heads, last_head), max(state.valid_tails, state.size - first_tail)
    call(state.refresh, state, (last_head, first_tail))
    state.work += heads - state.valid_heads + tails - state.valid_tails
    state.valid_heads, state.valid_tails = heads, tails


@step
def outdate(state: State, first: int, stop: int) -> None:
    """Note that the positions from `first` up to `stop` have changed."""
    state.valid_heads = min(state.valid_heads, first)
    state.valid_tails = min(state.valid_tails, state.size - stop)


@step
def _reverse(sequence: Order, first: int, stop: int) -> None:
    for k in range((stop - first) // 2):
        one, other = np.uint64(first + k), np.uint64(stop - 1 - k)
        sequence[one], sequence[other] = sequence[other], sequence[one]


@step
def rotate(sequence: Order, start: int, length: int, place: int) -> None:
    """Move the block at `start` so that it starts at `place`."""
    first, stop = min(start, place), max(start, place) + length
    if length == 1:
        product = sequence[start]
        for k in range(np.uint64(start), np.uint64(place)):
            sequence[k] = sequence[k + np.uint64(1)]
        for k in range(start, place, -1):
            sequence[np.uint64(k)] = sequence[np.uint64(k - 1)]
        sequence[place] = product
        return
    middle = start + length if place > start else start
    _reverse(sequence, first, middle)
    _reverse(sequence, middle, stop)
    _reverse(sequence, first, stop)


@step
def copy(source: Order, target: Order) -> None:
    for k in range(len(source)):
        target[k] = source[k]


@step
def load(workspace: Workspace, candidate: Order, size: int) -> None:
    """Take a candidate, with `size` products placed. Heads and tails that it shares with the last stay."""
    state, first, common = workspace.state, 0, 0
    while first < min(size, state.valid_heads) and workspace.sequence[first] == candidate[first]:
        first += 1
    while common < min(size, state.valid_tails):
        if workspace.sequence[state.size - 1 - common] != candidate[size - 1 - common]:
            break
        common += 1
    copy(candidate[: state.products], workspace.sequence)
    for k in range(len(workspace.choices)):
        choice = candidate[state.products + k] if len(candidate) > state.products else 0
        if choice != workspace.choices[k]:
            workspace.choices[k], first, common = choice, 0, 0
    state.size, state.valid_heads, state.valid_tails = size, first, common


@step
def store(workspace: Workspace, candidate: Order) -> None:
    """Write out the sequence and, if the candidate has room for them, the choices."""
    copy(workspace.sequence, candidate)
    if len(candidate) > workspace.state.products:
        copy(workspace.choices, candidate[workspace.state.products :])


@step
def move(workspace: Workspace, start: int, length: int, place: int) -> None:
    """Move a block of placed products so that it starts at `place`."""
    rotate(workspace.sequence, start, length, place)
    outdate(workspace.state, min(start, place), max(start, place) + length)


@step
def take_out(workspace: Workspace, position: int) -> None:
    """Make a product the first of the waiting ones."""
    outdate(workspace.state, position, position + 1)
    workspace.state.size -= 1
    rotate(workspace.sequence, position, 1, workspace.state.size)


@step
def put_in(workspace: Workspace, place: int) -> None:
    """Place the first waiting product."""
    rotate(workspace.sequence, workspace.state.size, 1, place)
    workspace.state.size += 1
    outdate(workspace.state, place, place + 1)


@step
def score(workspace: Workspace) -> float:
    """The score of the placed products."""
    state = workspace.state
    refresh(state, state.size, state.size)
    call(state.score, state, ())
    state.evaluations += 1
    return float(workspace.scores[0])


@step
def least(keys: Scores, first: int, stop: int) -> int:
    """Where the least key is; of equal ones, the first."""
    chosen, lowest = first, np.float32(np.inf)
    for k in range(first, stop):
        if keys[np.uint64(k)] < lowest:
            chosen, lowest = k, keys[np.uint64(k)]
    return chosen


@step
def rank_places(workspace: Workspace, low: int, high: int) -> None:
    """Leave the score and key of the first waiting product at each place k, from low to high, at [k]."""
    state = workspace.state
    refresh(state, high, low if state.has_tails else state.size)
    call(state.place, state, (low, high))
    state.evaluations += high - low + 1
    for k in range(low, high + 1, state.lanes):
        state.work += 4 + (0 if state.has_tails else state.size - k)


@step
def insert(workspace: Workspace, low: int, high: int) -> float:
    """Put the first waiting product at the place with the least key; return the score."""
    rank_places(workspace, low, high)
    place = least(workspace.keys, low, high + 1)
    put_in(workspace, place)
    return float(workspace.scores[place])


@step
def scan(workspace: Workspace, first: int, count: int, length: int, low: int, high: int) -> None:
    """Find the other place within [low, high) with the least key for each of `count` blocks from `first` on.

    Their scores, keys and places are left in the workspace. It needs tails.
    """
    state = workspace.state
    refresh(state, first + count - 1, first + length)
    call(state.scan, state, (first, count, length, low, high))
    state.evaluations += count * (high - low - length)
    state.work += (high - low + count) * (length + 2)


@step
def promising_swap(workspace: Workspace, first: int, second: int, third: int) -> tuple[int, int, int, float]:
    """Three cuts, each within `state.lanes` after its argument, and the key of their three joints.

    Less twice the present score, that key estimates the score with the two stretches swapped.
    """
    state = workspace.state
    refresh(state, min(state.size, third + state.lanes - 1), first)
    call(state.splice, state, (first, second, third))
    state.work += 2 * state.lanes
    lane = least(workspace.keys, 0, state.lanes)
    if workspace.keys[lane] == np.inf:
        return first, first, first, np.inf
    middle = int(workspace.places[lane])
    starts = min(state.lanes, middle - SHORTEST_STRETCH + 1 - first)
    for i in range(starts):
        workspace.scores[i] = workspace.joints[0, i, middle - second] + workspace.joints[1, lane, i]
    return first + least(workspace.scores, 0, starts), middle, third + lane, float(workspace.keys[lane])


@step
def score_around(workspace: Workspace, position: int) -> float:
    """The score, from the head and the tail that meet at a product. It needs tails."""
    take_out(workspace, position)
    return insert(workspace, position, position)


@step
def vary(workspace: Workspace) -> tuple[float, float]:
    """Let the kernel rank a vector of its own moves, and make one or none. `score` must have run before.

    Returns the new score, and by how much the move led uphill.
    """
    call(workspace.state.vary, workspace.state, ())
    workspace.state.evaluations += workspace.state.lanes
    return float(workspace.scores[0]), float(workspace.keys[0])


@step
def score_of(workspace: Workspace, candidate: Order) -> float:
    load(workspace, candidate, workspace.state.products)
    return score(workspace)
