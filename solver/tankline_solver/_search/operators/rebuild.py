"""Iterated greedy (Ruiz and Stützle 2007): destroy, rebuild, descend, and accept as in annealing."""

import math

from ..._engines.line.kernel.board import Board, copy, insert, load, score, score_of, take_out
from ..._native.jit import step
from ..._native.random import pick, uniform
from .descent import descend
from .particle import USUAL, Particle, Walked, note, window

# Two products are enough when the partial sequence descends too (Dubois-Lacoste, Pagnozzi and Stützle 2017).
REMOVED, SIDEWAYS = 2, 3
# With due times a descent costs more than it gains, and a far place costs the whole stretch behind it.
TARDY_REMOVED, TARDY_REACH = 4, 128
# Places that tie are told apart by noise at this share of the heat.
JITTER = 1e-3


@step
def _rebuilt(board: Board, work_limit: int) -> float:
    state, unpinned = board.state, board.state.products - board.state.pinned
    reach = min(unpinned, TARDY_REACH) if state.dues else unpinned
    low = window(board, state.pinned, state.products, reach)
    behind, value = state.products - reach - low, math.inf
    for _ in range(min(TARDY_REMOVED if state.dues else REMOVED, reach - 1)):
        take_out(board, pick(board.random, low, state.size - behind))
    if not state.dues:
        descend(board, score(board), low, state.size, SIDEWAYS, work_limit)
    while state.size < state.products:
        value = insert(board, low, state.size - behind)
    return value if state.dues else descend(board, value, low, state.size, SIDEWAYS, work_limit)


@step
def rebuild(board: Board, particle: Particle, heat: float, work: int) -> Walked:
    state, work_limit = board.state, board.state.work + work
    state.heat = JITTER * heat
    value = total = score_of(board, particle.sequence)
    rounds = climbs = 0
    while state.work < work_limit and not board.halt[0]:
        load(board, particle.sequence, state.products)
        trial = _rebuilt(board, work_limit + 4 * work)
        if trial <= value - heat * math.log(1 - uniform(board.random)):
            value, climbs = trial, climbs + (trial > value + 0.5 * heat)
            copy(board.sequence, particle.sequence)
            note(board, particle, value)
        total, rounds = total + value, rounds + 1
    particle.scores[USUAL] += total / (rounds + 1)
    return Walked(float(rounds), float(climbs))
