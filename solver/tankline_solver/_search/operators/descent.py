"""Insertion descent: move products to better places until no move helps."""

import math

from ..._engines.workspace import (
    Workspace,
    least,
    load,
    move,
    put_in,
    rank_places,
    scan,
    score,
    store,
    take_out,
)
from ..._native.jit import Order, compiled, step
from ..._native.random import pick

# Scores of one sequence differ by about this much between two ways of adding them up.
NOISE = 4e-7


@step
def best_move(workspace: Workspace, first: int, count: int, low: int, high: int) -> tuple[int, int, float]:
    """The start, place and score of the move with the least key, among `count` products from `first` on."""
    if not workspace.state.has_tails:
        take_out(workspace, first)
        rank_places(workspace, low, high - 1)
        put_in(workspace, first)
        workspace.keys[first] = math.inf
        place = least(workspace.keys, low, high)
        return first, place, float(workspace.scores[place])
    scan(workspace, first, count, 1, low, high)
    lane = least(workspace.keys, 0, count)
    return first + lane, int(workspace.places[lane]), float(workspace.scores[lane])


@step
def descend(workspace: Workspace, value: float, low: int, high: int, sideways: int, work_limit: int) -> float:
    """Move products within [low, high), and return the new score.

    Up to `sideways` moves that change nothing may come between two gains.
    """
    state, span = workspace.state, high - low
    width = state.lanes if state.has_tails else 1
    groups = (span + width - 1) // width if span > 1 else 0
    group, quiet, level = pick(workspace.random, 0, groups), 0, 0
    while quiet < groups and state.work < work_limit and not workspace.halt[0]:
        group = (group + 1) % groups
        first = low + group * span // groups
        start, place, moved = best_move(
            workspace, first, low + (group + 1) * span // groups - first, low, high
        )
        if moved < value * (1 - NOISE):
            value, quiet, level = moved, 0, 0
        elif moved <= value and level < sideways:
            quiet, level = 0, level + 1
        else:
            quiet += 1
            continue
        move(workspace, start, 1, place)
    return value


@compiled
def polish(workspace: Workspace, candidate: Order, work: int) -> tuple[float, bool]:
    """Descend for at most `work`; return the score, and whether no insertion improves the sequence."""
    state, work_limit = workspace.state, workspace.state.work + work
    state.temperature = 0
    load(workspace, candidate, state.products)
    descend(workspace, score(workspace), state.pinned, state.products, 0, work_limit)
    store(workspace, candidate)
    finished = state.work < work_limit and not workspace.halt[0]
    return score(workspace), finished
