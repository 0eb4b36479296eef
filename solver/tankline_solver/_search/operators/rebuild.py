"""Iterated greedy (Ruiz and Stützle 2007): destroy, rebuild, descend, and accept as in annealing."""

import math
from typing import NamedTuple

from ..._engines.workspace import Workspace, insert, load, score, score_of, store, take_out
from ..._native.jit import step
from ..._native.random import pick, uniform
from .descent import descend
from .particle import USUAL, Particle, Walked, note, window


class RebuildParameters(NamedTuple):
    # Two products are enough when the partial sequence descends too (Dubois-Lacoste, Pagnozzi and Stützle
    # 2017). More reach further, and take longer.
    removed: int = 2
    # Moves that change nothing, between two gains of a descent. More cross wider plateaus.
    sideways: int = 3
    # Without tails a descent costs more than it gains, and a far place costs the whole stretch behind it.
    removed_without_tails: int = 4
    reach_without_tails: int = 128
    # Places that tie are told apart by noise at this share of the temperature.
    jitter: float = 1e-3


REBUILD = RebuildParameters()


@step
def _rebuilt(workspace: Workspace, work_limit: int) -> float:
    state, unpinned = workspace.state, workspace.state.products - workspace.state.pinned
    reach = unpinned if state.has_tails else min(unpinned, REBUILD.reach_without_tails)
    low = window(workspace, state.pinned, state.products, reach)
    behind, value = state.products - reach - low, math.inf
    for _ in range(min(REBUILD.removed if state.has_tails else REBUILD.removed_without_tails, reach - 1)):
        take_out(workspace, pick(workspace.random, low, state.size - behind))
    if state.has_tails:
        descend(workspace, score(workspace), low, state.size, REBUILD.sideways, work_limit)
    while state.size < state.products:
        value = insert(workspace, low, state.size - behind)
    return (
        descend(workspace, value, low, state.size, REBUILD.sideways, work_limit) if state.has_tails else value
    )


@step
def rebuild(workspace: Workspace, particle: Particle, temperature: float, work: int) -> Walked:
    state, work_limit = workspace.state, workspace.state.work + work
    state.temperature = REBUILD.jitter * temperature
    value = total = score_of(workspace, particle.candidate)
    rounds = climbs = 0
    while state.work < work_limit and not workspace.halt[0]:
        load(workspace, particle.candidate, state.products)
        trial = _rebuilt(workspace, work_limit + 4 * work)
        if trial <= value - temperature * math.log(1 - uniform(workspace.random)):
            value, climbs = trial, climbs + (trial > value + 0.5 * temperature)
            store(workspace, particle.candidate)
            note(workspace, particle, value)
        total, rounds = total + value, rounds + 1
    particle.scores[USUAL] += total / (rounds + 1)
    return Walked(float(rounds), float(climbs))
