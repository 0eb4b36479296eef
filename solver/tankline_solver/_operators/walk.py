"""Iterated greedy (Ruiz and Stützle 2007): destroy, rebuild, descend, and accept as in annealing."""

import math

from .._jit import Order, compiled
from .._kernel.board import Board, copy, insert, load, score_of, take_out
from .._random import pick, uniform
from .descent import descend


@compiled
def walk(board: Board, current: Order, best: Order, lowest: float, heat: float, work: int) -> float:
    state, work_limit = board.state, board.state.work + work
    value = score_of(board, current)
    while state.work < work_limit and not board.halt[0]:
        load(board, current, state.products)
        for _ in range(min(4, state.products - state.pinned)):
            take_out(board, pick(board.random, state.pinned, state.size))
        trial = value
        while state.size < state.products:
            trial = insert(board, state.pinned, state.size)
        trial = descend(board, trial, state.pinned, state.products, 0, work_limit + 10 * work)
        if trial < value - heat * math.log(1 - uniform(board.random)):
            value = trial
            copy(board.sequence, current)
        if trial < lowest:
            lowest = trial
            copy(board.sequence, best)
    return lowest
