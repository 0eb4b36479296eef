"""Insertion descent: move products to better places until no move helps."""

import math

from ..._engines.line.kernel.board import (
    Board,
    copy,
    least,
    load,
    move,
    put_in,
    rank_places,
    scan,
    score,
    take_out,
)
from ..._native.jit import Order, compiled, step
from ..._native.random import pick

# Scores of one sequence differ by about this much between two ways of adding them up.
NOISE = 4e-7


@step
def best_move(board: Board, first: int, count: int, low: int, high: int) -> tuple[int, int, float]:
    """The start, place and score of the move with the least key, among `count` products from `first` on."""
    if board.state.dues:
        take_out(board, first)
        rank_places(board, low, high - 1)
        put_in(board, first)
        board.keys[first] = math.inf
        place = least(board.keys, low, high)
        return first, place, float(board.scores[place])
    scan(board, first, count, 1, low, high)
    lane = least(board.keys, 0, count)
    return first + lane, int(board.places[lane]), float(board.scores[lane])


@step
def descend(board: Board, value: float, low: int, high: int, sideways: int, work_limit: int) -> float:
    """Move products within [low, high), and return the new score.

    Up to `sideways` moves that change nothing may come between two gains.
    """
    state, span = board.state, high - low
    width = 1 if state.dues else state.lanes
    groups = (span + width - 1) // width if span > 1 else 0
    group, quiet, level = pick(board.random, 0, groups), 0, 0
    while quiet < groups and state.work < work_limit and not board.halt[0]:
        group = (group + 1) % groups
        first = low + group * span // groups
        start, place, moved = best_move(board, first, low + (group + 1) * span // groups - first, low, high)
        if moved < value * (1 - NOISE):
            value, quiet, level = moved, 0, 0
        elif moved <= value and level < sideways:
            quiet, level = 0, level + 1
        else:
            quiet += 1
            continue
        move(board, start, 1, place)
    return value


@compiled
def polish(board: Board, sequence: Order, work: int) -> tuple[float, bool]:
    """Descend for at most `work`; return the score, and whether no insertion improves the sequence."""
    state, work_limit = board.state, board.state.work + work
    state.heat = 0
    load(board, sequence, state.products)
    descend(board, score(board), state.pinned, state.products, 0, work_limit)
    copy(board.sequence, sequence)
    finished = state.work < work_limit and not board.halt[0]
    return score(board), finished
