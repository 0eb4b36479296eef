"""Heat-bath annealing: rank many moves at once, and draw one with chance ∝ exp(-score / temperature).

It takes the kernel's own moves if there are any, blocks and stretches if there are tails, and otherwise
the places of one product, which every kernel can rank.
"""

import math
from typing import NamedTuple

from ..._engines.state import LONGEST_BLOCK
from ..._engines.workspace import (
    Workspace,
    least,
    move,
    promising_swap,
    put_in,
    rank_places,
    scan,
    score_around,
    score_of,
    store,
    take_out,
    vary,
)
from ..._native.jit import step
from ..._native.random import pick, uniform
from .particle import USUAL, Particle, Walked, note, window


class AnnealParameters(NamedTuple):
    # The share of scans that move single products. Longer blocks keep neighbours together, and cost more.
    singles: float = 0.75
    # A swap has been drawn by its estimate already, so its true score is judged this many times hotter.
    lenience: float = 5.0
    # Moves stay within `reach` positions for `stay` tries, so that their cost does not grow with the plant.
    reach: int = 160
    stay: int = 100


ANNEAL = AnnealParameters()


@step
def _staying(workspace: Workspace, value: float) -> float:
    """The key of making no move."""
    return value + workspace.state.temperature * math.log(-math.log(1 - uniform(workspace.random)))


@step
def _move_block(workspace: Workspace, value: float, low: int, high: int) -> tuple[float, int]:
    """Return the new score, and the number of blocks that were ranked."""
    length = 1 if uniform(workspace.random) < ANNEAL.singles else pick(workspace.random, 2, LONGEST_BLOCK + 1)
    length = min(length, high - low - 1)
    count = min(workspace.state.lanes, high - low - length + 1)
    first = window(workspace, low, high - length + 1, count)
    scan(workspace, first, count, length, low, high)
    lane = least(workspace.keys, 0, count)
    if workspace.keys[lane] < _staying(workspace, value):
        value = float(workspace.scores[lane])
        move(workspace, first + lane, length, int(workspace.places[lane]))
    return value, count


@step
def _move_product(workspace: Workspace, low: int, high: int) -> float:
    """Its own place is among those that are ranked, so it may stay."""
    take_out(workspace, pick(workspace.random, low, high))
    rank_places(workspace, low, high - 1)
    place = least(workspace.keys, low, high)
    put_in(workspace, place)
    return float(workspace.scores[place])


@step
def _swap_stretches(workspace: Workspace, value: float, low: int, high: int) -> float:
    lanes = workspace.state.lanes
    a, b, c = (
        window(workspace, low, high + 1, lanes),
        window(workspace, low, high + 1, lanes),
        window(workspace, low, high + 1, lanes),
    )
    first, third = min(a, b, c), max(a, b, c)
    i, j, k, joints = promising_swap(workspace, first, a + b + c - first - third, third)
    if joints - 2 * value < _staying(workspace, value):
        move(workspace, i, j - i, i + k - j)
        swapped = score_around(workspace, i + k - j)
        if swapped < value - ANNEAL.lenience * workspace.state.temperature * math.log(
            1 - uniform(workspace.random)
        ):
            return swapped
        move(workspace, i, k - j, j)
    return value


@step
def anneal(workspace: Workspace, particle: Particle, swaps: float, temperature: float, work: int) -> Walked:
    """`swaps` is the share of tries that swap long stretches. The tries that it reports are blocks ranked."""
    state, work_limit = workspace.state, workspace.state.work + work
    reach, state.temperature = min(ANNEAL.reach, state.products - state.pinned), temperature
    value = total = score_of(workspace, particle.candidate)
    rounds = low = tries = climbs = 0
    while state.work < work_limit and not workspace.halt[0]:
        if rounds % ANNEAL.stay == 0:
            low = window(workspace, state.pinned, state.products, reach)
        before = value
        if state.vary:
            value, rise = vary(workspace)
            tries, climbs = tries + 1, climbs + (rise > 0.5 * temperature)
        elif not state.has_tails:
            value = _move_product(workspace, low, low + reach)
            tries, climbs = tries + 1, climbs + (value > before + 0.5 * temperature)
        elif uniform(workspace.random) < swaps:
            value = _swap_stretches(workspace, value, low, low + reach)
        else:
            value, count = _move_block(workspace, value, low, low + reach)
            tries, climbs = tries + count, climbs + (value > before + 0.5 * temperature)
        note(workspace, particle, value)
        total, rounds = total + value, rounds + 1
    store(workspace, particle.candidate)
    particle.scores[USUAL] += total / (rounds + 1)
    return Walked(float(tries), float(climbs))
