"""A board holds one sequence that is being worked on, and is the operators' only way to the kernel.

`sequence` always lists every product. The first `size` are placed, and the rest are waiting. Scores are
in the kernel's own scale and only rank candidates.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...._native.jit import Order, step
from ...._native.random import Random
from .entries import call
from .splice import SHORTEST
from .state import State

Scores = NDArray[np.float32]
Halt = NDArray[np.bool_]


class Board(NamedTuple):
    state: State
    sequence: Order
    scores: Scores
    # Scores less `state.heat` times noise. Choosing by them breaks ties and, when hot, anneals.
    keys: Scores
    places: Scores
    joints: Scores
    random: Random
    # Set from another thread to end whatever runs on the board.
    halt: Halt
    # Owns the memory that the state points to.
    memory: NDArray[np.uint8]


@step
def _refresh(state: State, last_head: int, first_tail: int) -> None:
    heads, tails = max(state.valid_heads, last_head), max(state.valid_tails, state.size - first_tail)
    call(state.refresh, state, (last_head, first_tail))
    state.work += heads - state.valid_heads + tails - state.valid_tails
    state.valid_heads, state.valid_tails = heads, tails


@step
def _outdate(state: State, first: int, stop: int) -> None:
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
def load(board: Board, sequence: Order, size: int) -> None:
    """Put a sequence on the board, with `size` products placed. What it shares with the last is kept."""
    state, first, common = board.state, 0, 0
    while first < min(size, state.valid_heads) and board.sequence[first] == sequence[first]:
        first += 1
    while common < min(size, state.valid_tails):
        if board.sequence[state.size - 1 - common] != sequence[size - 1 - common]:
            break
        common += 1
    copy(sequence, board.sequence)
    state.size, state.valid_heads, state.valid_tails = size, first, common


@step
def move(board: Board, start: int, length: int, place: int) -> None:
    """Move a block of placed products so that it starts at `place`."""
    rotate(board.sequence, start, length, place)
    _outdate(board.state, min(start, place), max(start, place) + length)


@step
def take_out(board: Board, position: int) -> None:
    """Make a product the first of the waiting ones."""
    _outdate(board.state, position, position + 1)
    board.state.size -= 1
    rotate(board.sequence, position, 1, board.state.size)


@step
def put_in(board: Board, place: int) -> None:
    """Place the first waiting product."""
    rotate(board.sequence, board.state.size, 1, place)
    board.state.size += 1
    _outdate(board.state, place, place + 1)


@step
def score(board: Board) -> float:
    """The score of the placed products."""
    state = board.state
    _refresh(state, state.size, state.size)
    call(state.score, state, ())
    state.evaluations += 1
    return float(board.scores[0])


@step
def least(keys: Scores, first: int, stop: int) -> int:
    """Where the least key is; of equal ones, the first."""
    chosen, lowest = first, np.float32(np.inf)
    for k in range(first, stop):
        if keys[np.uint64(k)] < lowest:
            chosen, lowest = k, keys[np.uint64(k)]
    return chosen


@step
def rank_places(board: Board, low: int, high: int) -> None:
    """Leave the score and key of the first waiting product at each place k, from low to high, at [k]."""
    state = board.state
    _refresh(state, high, state.size if state.dues else low)
    call(state.place, state, (low, high))
    state.evaluations += high - low + 1
    for k in range(low, high + 1, state.lanes):
        state.work += 4 + (state.size - k if state.dues else 0)


@step
def insert(board: Board, low: int, high: int) -> float:
    """Put the first waiting product at the place with the least key; return the score."""
    rank_places(board, low, high)
    place = least(board.keys, low, high + 1)
    put_in(board, place)
    return float(board.scores[place])


@step
def scan(board: Board, first: int, count: int, length: int, low: int, high: int) -> None:
    """Find the other place within [low, high) with the least key for each of `count` blocks from `first` on.

    Their scores, keys and places are left on the board. Not for due times, which have no tails.
    """
    state = board.state
    _refresh(state, first + count - 1, first + length)
    call(state.scan, state, (first, count, length, low, high))
    state.evaluations += count * (high - low - length)
    state.work += (high - low + count) * (length + 2)


@step
def promising_swap(board: Board, first: int, second: int, third: int) -> tuple[int, int, int, float]:
    """Three cuts, each within `state.lanes` after its argument, and the key of their three joints.

    Less twice the present score, that key estimates the score with the two stretches swapped.
    """
    state = board.state
    _refresh(state, min(state.size, third + state.lanes - 1), first)
    call(state.splice, state, (first, second, third))
    state.work += 2 * state.lanes
    lane = least(board.keys, 0, state.lanes)
    if board.keys[lane] == np.inf:
        return first, first, first, np.inf
    middle = int(board.places[lane])
    starts = min(state.lanes, middle - SHORTEST + 1 - first)
    for i in range(starts):
        board.scores[i] = board.joints[0, i, middle - second] + board.joints[1, lane, i]
    return first + least(board.scores, 0, starts), middle, third + lane, float(board.keys[lane])


@step
def score_around(board: Board, position: int) -> float:
    """The score, from the head and the tail that meet at a product. Not for due times."""
    take_out(board, position)
    return insert(board, position, position)


@step
def score_of(board: Board, sequence: Order) -> float:
    load(board, sequence, len(sequence))
    return score(board)
