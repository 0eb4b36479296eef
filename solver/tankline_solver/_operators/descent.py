"""Insertion descent: move products to better places until no move helps."""

from .._jit import Order, compiled, step
from .._kernel.board import Board, copy, load, move, scan, score
from .._random import pick

# Scores of one sequence differ by about this much between two ways of adding them up.
NOISE = 4e-7


@step
def descend(board: Board, value: float, length: int, low: int, high: int, work_limit: int) -> float:
    """Move blocks of `length` within [low, high), and return the new score."""
    state, starts = board.state, high - low - length + 1
    groups = (starts + state.lanes - 1) // state.lanes if starts > 1 else 0
    group, quiet = pick(board.random, 0, groups), 0
    while quiet < groups and state.work < work_limit and not board.halt[0]:
        group = (group + 1) % groups
        first = low + group * starts // groups
        count = low + (group + 1) * starts // groups - first
        scan(board, first, count, length, low, high)
        lane = 0
        for other in range(1, count):
            if board.scores[other] < board.scores[lane]:
                lane = other
        quiet += 1
        if board.scores[lane] < value * (1 - NOISE):
            value, quiet = float(board.scores[lane]), 0
            move(board, first + lane, length, int(board.places[lane]))
    return value


@compiled
def polish(board: Board, sequence: Order, work: int) -> tuple[float, bool]:
    """Descend for at most `work`; return the score, and whether no insertion improves the sequence."""
    state, work_limit = board.state, board.state.work + work
    load(board, sequence, state.products)
    descend(board, score(board), 1, state.pinned, state.products, work_limit)
    copy(board.sequence, sequence)
    finished = state.work < work_limit and not board.halt[0]
    return score(board), finished
