"""Heat-bath annealing: rank thousands of moves at once, and draw one with chance ∝ exp(-score / heat)."""

import math

from ..._engines.line.kernel.board import (
    Board,
    copy,
    least,
    move,
    promising_swap,
    scan,
    score_around,
    score_of,
)
from ..._engines.line.kernel.state import LONGEST_BLOCK
from ..._native.jit import step
from ..._native.random import pick, uniform
from .particle import USUAL, Particle, Walked, note, window

# The share of scans that move single products.
SINGLES = 0.75
# A swap has been drawn by its estimate already, so its true score is judged at this many times the heat.
LENIENCE = 5
# Moves stay within this many positions, for this many tries, so that their cost does not grow with the plant.
REACH, STAY = 160, 100


@step
def _staying(board: Board, value: float) -> float:
    """The key of making no move."""
    return value + board.state.heat * math.log(-math.log(1 - uniform(board.random)))  # type: ignore[no-any-return]


@step
def _move_block(board: Board, value: float, low: int, high: int) -> tuple[float, int]:
    """Return the new score, and the number of blocks that were ranked."""
    length = 1 if uniform(board.random) < SINGLES else pick(board.random, 2, LONGEST_BLOCK + 1)
    length = min(length, high - low - 1)
    count = min(board.state.lanes, high - low - length + 1)
    first = window(board, low, high - length + 1, count)
    scan(board, first, count, length, low, high)
    lane = least(board.keys, 0, count)
    if board.keys[lane] < _staying(board, value):
        value = float(board.scores[lane])
        move(board, first + lane, length, int(board.places[lane]))
    return value, count


@step
def _swap_stretches(board: Board, value: float, low: int, high: int) -> float:
    lanes = board.state.lanes
    a, b, c = (
        window(board, low, high + 1, lanes),
        window(board, low, high + 1, lanes),
        window(board, low, high + 1, lanes),
    )
    first, third = min(a, b, c), max(a, b, c)
    i, j, k, joints = promising_swap(board, first, a + b + c - first - third, third)
    if joints - 2 * value < _staying(board, value):
        move(board, i, j - i, i + k - j)
        swapped = score_around(board, i + k - j)
        if swapped < value - LENIENCE * board.state.heat * math.log(1 - uniform(board.random)):
            return swapped
        move(board, i, k - j, j)
    return value


@step
def anneal(board: Board, particle: Particle, swaps: float, heat: float, work: int) -> Walked:
    """`swaps` is the share of tries that swap long stretches. The tries that it reports are blocks ranked."""
    state, work_limit = board.state, board.state.work + work
    reach, state.heat = min(REACH, state.products - state.pinned), heat
    value = total = score_of(board, particle.sequence)
    rounds = low = tries = climbs = 0
    while state.work < work_limit and not board.halt[0]:
        if rounds % STAY == 0:
            low = window(board, state.pinned, state.products, reach)
        if uniform(board.random) < swaps:
            value = _swap_stretches(board, value, low, low + reach)
        else:
            before = value
            value, count = _move_block(board, value, low, low + reach)
            tries, climbs = tries + count, climbs + (value > before + 0.5 * heat)
        note(board, particle, value)
        total, rounds = total + value, rounds + 1
    copy(board.sequence, particle.sequence)
    particle.scores[USUAL] += total / (rounds + 1)
    return Walked(float(tries), float(climbs))
