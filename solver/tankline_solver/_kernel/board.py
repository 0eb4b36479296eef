"""A board holds one sequence that is being worked on, and is the operators' only way to the kernel.

`sequence` always lists every product. The first `size` are placed, and the rest are waiting. Scores are
in the kernel's own scale and only rank candidates.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._jit import Order, step
from .._random import Random, uniform
from .entries import call, entries_of
from .state import BLOCKS, LONGEST_BLOCK, STATE, State
from .tables import Tables

Scores = NDArray[np.float32]
Halt = NDArray[np.bool_]


class Board(NamedTuple):
    state: State
    sequence: Order
    scores: Scores
    places: Scores
    random: Random
    # Set from another thread to end whatever runs on the board.
    halt: Halt
    # Owns the memory that the state points to.
    memory: NDArray[np.uint8]


def new_board(tables: Tables, pinned: int, random: Random, halt: Halt) -> Board:
    """An empty board. The tables must outlive it."""
    variant, products, stages = tables.variant, tables.products, tables.stages
    slots = 2 * stages + 3
    # An odd number of cache lines spreads the slots of a column over the cache's sets.
    line = 64 // np.dtype(tables.dtype).itemsize
    pitch = ((products + variant.lanes) // line + 1 | 1) * line
    parts: dict[str, NDArray[Any]] = {
        "state": np.zeros(1, STATE),
        "sequence": np.arange(products, dtype=np.int32),
        "heads": np.zeros((slots, variant.scenarios, pitch), tables.dtype),
        "tails": np.zeros((slots, variant.scenarios, pitch), tables.dtype),
        "scratch": np.zeros(
            (BLOCKS + 3 * LONGEST_BLOCK, slots, variant.scenarios, variant.lanes), tables.dtype
        ),
        "scores": np.zeros(products + variant.lanes, np.float32),
        "places": np.zeros(variant.lanes, np.float32),
        "ramp": np.arange(variant.lanes, dtype=np.float32),
    }
    parts["heads"][1 :: variant.stage_slots][:stages, :, 0] = tables.available[:, None]
    memory, parts = _aligned(parts)
    state = parts.pop("state")[0]
    shared = {name: getattr(tables, name) for name in ("durations", "limits", "storage", "pairs", "cleaning")}
    for name, array in (parts | shared | {"family": tables.family[1:]}).items():
        state[name] = array.ctypes.data
    for name, entry in entries_of(variant).items():
        state[name] = entry.address
    for name in ("products", "stages", "families", "cleans", "dues"):
        state[name] = getattr(tables, name)
    state["std_dev_weight"], state["spread_weight"], state["tardiness_weight"] = tables.weights
    state["pinned"], state["pitch"], state["slots"] = pinned, pitch, slots
    state["lanes"] = 1 if tables.dues else variant.lanes
    state["jitter"] = 0.5 if variant.whole else 1e-4 * tables.typical_duration
    return Board(state, parts["sequence"], parts["scores"], parts["places"], random, halt, memory)


def _aligned(parts: dict[str, NDArray[Any]]) -> tuple[NDArray[np.uint8], dict[str, NDArray[Any]]]:
    """Copy arrays into one piece of memory, each at the start of a cache line."""
    memory = np.zeros(sum(array.nbytes + 64 for array in parts.values()) + 64, np.uint8)
    copies, offset = {}, 0
    for name, array in parts.items():
        offset += -(memory.ctypes.data + offset) % 64
        copies[name] = memory[offset : offset + array.nbytes].view(array.dtype).reshape(array.shape)
        copies[name][...] = array
        offset += array.nbytes
    return memory, copies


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
def rotate(sequence: Order, start: int, length: int, place: int) -> None:
    for member in range(length):
        if place > start:
            last = length - 1 - member
            product = sequence[start + last]
            for k in range(np.uint64(start + last), np.uint64(place + last)):
                sequence[k] = sequence[k + np.uint64(1)]
            sequence[place + last] = product
        else:
            product = sequence[start + member]
            for k in range(start + member, place + member, -1):
                sequence[np.uint64(k)] = sequence[np.uint64(k - 1)]
            sequence[place + member] = product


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
def take_out(board: Board, start: int, length: int) -> None:
    """Make a block the first of the waiting products."""
    _outdate(board.state, start, start + length)
    board.state.size -= length
    rotate(board.sequence, start, length, board.state.size)


@step
def put_in(board: Board, length: int, place: int) -> None:
    """Place the first `length` waiting products as a block."""
    rotate(board.sequence, board.state.size, length, place)
    board.state.size += length
    _outdate(board.state, place, place + length)


@step
def score(board: Board) -> float:
    """The score of the placed products."""
    state = board.state
    _refresh(state, state.size, state.size)
    call(state.score, state, ())
    state.evaluations += 1
    return float(board.scores[0])


@step
def best_place(board: Board, length: int, low: int, high: int, avoid: int) -> tuple[int, float]:
    """The best place from `low` to `high`, but for `avoid`, for the first `length` waiting products."""
    state = board.state
    _refresh(state, high, state.size if state.dues else low)
    call(state.place, state, (length, low, high))
    state.evaluations += high - low + 1
    state.work += (
        2 + (high - low + 16) * (length + ((state.size - (low + high) // 2) if state.dues else 0)) // 8
    )
    place, key, value = low, np.inf, np.inf
    for k in range(low, high + 1):
        if board.scores[k] < key and k != avoid:
            jittered = board.scores[k] + state.jitter * uniform(board.random)
            if jittered < key:
                place, key, value = k, jittered, float(board.scores[k])
    return place, value


@step
def scan(board: Board, first: int, count: int, length: int, low: int, high: int) -> None:
    """Find the best other place within [low, high) for the blocks that start at `first` and after it.

    Their scores and places are left in `board.scores` and `board.places`. `count` is at most `state.lanes`.
    """
    state = board.state
    if state.dues:
        take_out(board, first, length)
        board.places[0], board.scores[0] = best_place(board, length, low, high - length, first)
        put_in(board, length, first)
        return
    _refresh(state, first + count - 1, first + length)
    call(state.scan, state, (first, count, length, low, high))
    state.evaluations += count * (high - low - length)
    state.work += (high - low + 2 * count) * (length + 1)


@step
def score_of(board: Board, sequence: Order) -> float:
    load(board, sequence, len(sequence))
    return score(board)
