"""Anneal a plant with due times: rank one kind of exchange at neighbouring positions, and draw one or none.

Lane i makes the exchange at `first + i`, so every load is of neighbouring columns. The exchanges sweep from
the front to the back, so that a move outdates few of the heads that the next ones need.

A move delays all that follows it. Its effect therefore grows with the weight of the late products behind
it, and so does its temperature. That makes the annealing follow any weights, and where nothing behind is
late it sees the makespan at that one's own scale.

In a long sequence, lanes run only `lookahead` products past the exchange. The late ones after that are
taken to move as the makespan does. The lookahead grows until those estimates hold.
"""

import math
from typing import NamedTuple

from ...._native.jit import inlined, step
from ...._native.lanes import Times, any_less, as_floats, if_less
from ...._native.records import call, integers_at, singles_at
from ...workspace import outdate, refresh, rotate
from ..kernel.gather import gather_between
from ..kernel.rules import join, lateness, mean_of, rank
from ..kernel.state import (
    BEFORE,
    DRAWS,
    RUNNING,
    Line,
    LineState,
    copy_slots,
    floats_at,
    head_at,
    head_cost_at,
    line_of,
    next_bits,
    next_noise,
    scratch,
    tail_at,
)
from ..kernel.variants import Variant
from .lineup import cleaning_before, final_score, line_up, recipes_at, run


class VaryParameters(NamedTuple):
    # The share of moves that swap two products. The others move a block, mostly of one product.
    swaps: float = 0.5
    longer_blocks: float = 0.2
    # A move's span is drawn evenly on a logarithmic scale, up to this or four times the lookahead.
    least_reach: int = 64
    # The positions from one vector of moves to the next.
    stride: int = 2
    # The late products are counted again after a sweep, once this many vectors have been ranked.
    weighing_vectors: int = 256
    # By how many temperatures the estimate of a move may be too good, on average.
    tolerance: float = 0.15
    # The factors of the lookahead after a sweep whose estimates did not hold, and after one whose did.
    longer: float = 1.5
    shorter: float = 0.97
    least_lookahead: int = 4


VARY = VaryParameters()


class Exchange(NamedTuple):
    """Three neighbouring stretches from `first` on, by their lengths. The front and the back swap."""

    first: int
    front: int
    between: int
    back: int


@inlined
def _stop_of(move: Exchange) -> int:
    return move.first + move.front + move.between + move.back


@inlined
def _chance(state: LineState) -> float:
    return next_bits(state) * 2.0**-24


@step
def _weigh(line: Line, state: LineState) -> None:
    """For each position, sum the weights of the late products from there on."""
    variant, size = line.variant, state.size
    refresh(state, size, size)
    for k in range(0, size, variant.lanes):
        late = lateness(line, head_at(variant, state, k + 1), recipes_at(line, state, k))
        weights = if_less(0, late, (floats_at(variant, state.weights) + k)[0], 0)
        (floats_at(variant, state.late_weights) + k)[0] = mean_of(variant, weights)
    late_weights, behind = singles_at(state.late_weights), 0.0
    for k in range(size + variant.lanes - 1, -1, -1):
        behind += late_weights[k] if k < size else 0.0
        late_weights[k] = behind
    state.unweighed = 0


@inlined
def _next_exchange(line: Line, state: LineState) -> Exchange:
    lanes = line.variant.lanes
    state.cursor, state.unweighed = state.cursor + VARY.stride, state.unweighed + 1
    # The sweep overhangs both ends and is pushed in, so that the ends get their share.
    if state.cursor > state.size - lanes // 2:
        state.cursor = state.pinned - lanes // 2
        if state.unweighed > VARY.weighing_vectors:
            _weigh(line, state)
    reach = min(state.size - state.pinned, max(VARY.least_reach, 4 * int(state.lookahead)))
    span = min(reach, int(2 * ((reach + 1) / 2) ** _chance(state)))
    first = max(state.pinned, min(state.cursor, state.size - span - lanes + 1))
    if _chance(state) < VARY.swaps:
        return Exchange(first, 1, span - 2, 1)
    block = min(span - 1, 2 + next_bits(state) % 2) if _chance(state) < VARY.longer_blocks else 1
    front = block if next_bits(state) % 2 else span - block
    return Exchange(first, front, 0, span - front)


@inlined
def _run_exchanged(line: Line, state: LineState, move: Exchange, stop: int) -> Times:
    """Leave each lane's head at `stop + i` in the running row, and return its costs."""
    variant = line.variant
    slots = 1 + variant.stage_slots * line.stages
    copy_slots(head_at(variant, state, move.first), scratch(variant, state, RUNNING), slots)
    costs, cleaning = head_cost_at(variant, state, move.first)[0], scratch(variant, state, BEFORE).crisp
    middle, rest = move.first + move.front, _stop_of(move)
    back, previous = middle + move.between, move.first - 1
    for first, end in ((back, rest), (middle, back), (move.first, middle), (rest, stop)):
        if first < end:
            if line.has_changeovers:
                gather_between(variant, state, previous, first, cleaning, variant.lanes)
            costs, previous = run(line, state, first, end, cleaning, costs), end - 1
    state.work += stop - move.first + 4
    return costs


@inlined
def _estimated_change(line: Line, state: LineState, stop: int, costs: Times) -> Times:
    variant = line.variant
    before, after = cleaning_before(variant, state, stop), cleaning_before(variant, state, stop + 1)
    recipe, tail = recipes_at(line, state, stop), tail_at(variant, state, stop + 1)
    old = join(line, head_at(variant, state, stop), before, recipe, after, tail)
    new = join(line, scratch(variant, state, RUNNING), before, recipe, after, tail)
    delay = mean_of(variant, as_floats(new)) - mean_of(variant, as_floats(old))
    so_far = mean_of(variant, costs) - mean_of(variant, head_cost_at(variant, state, stop)[0])
    behind = delay * (floats_at(variant, state.late_weights) + stop)[0]
    return rank(variant, state, new) - rank(variant, state, old) + so_far + behind


@inlined
def _drawn_lane(variant: Variant, state: LineState, move: Exchange, changes: Times) -> int:
    """A draw from the Boltzmann distribution over the lanes and no move, which is -1."""
    keys = changes - next_noise(variant, state)[0] * state.temperature
    keys = if_less(state.size - _stop_of(move), floats_at(variant, state.ramp)[0], math.inf, keys)
    lane, lowest = -1, -singles_at(state.noise)[next_bits(state) & DRAWS - 1] * state.temperature
    if any_less(keys, lowest):
        floats_at(variant, state.keys)[0] = keys
        for each in range(variant.lanes):
            if singles_at(state.keys)[each] < lowest:
                lane, lowest = each, singles_at(state.keys)[each]
    return lane


@step
def _make(line: Line, state: LineState, move: Exchange) -> None:
    sequence, stop = integers_at(state.sequence), _stop_of(move)
    rotate(sequence, stop - move.back, move.back, move.first)
    if move.between:
        rotate(sequence, move.first + move.back, move.front, stop - move.front)
    outdate(state, move.first, stop)
    line_up(line, state, move.first, stop + 1)
    state.work += (stop - move.first) // 2 + 4


@inlined
def _settle(state: LineState, estimate: float, heat: float) -> None:
    """Score the sequence after estimated moves whose heats have this sum, and fit the lookahead."""
    refresh(state, state.size, state.size)
    call(state.score, state, ())
    state.is_lined_up = True
    misled = singles_at(state.scores)[0] - estimate > VARY.tolerance * heat * state.temperature
    lookahead = state.lookahead * (VARY.longer if misled else VARY.shorter)
    state.lookahead = min(state.size, max(VARY.least_lookahead, lookahead))


def vary(variant: Variant, state: LineState) -> None:
    """Rank one vector of moves or, once a move was made by an estimate, the rest of the sweep."""
    line, size, lanes = line_of(variant, state), state.size, variant.lanes
    scores, keys = singles_at(state.scores), singles_at(state.keys)
    if not state.is_lined_up:
        line_up(line, state, 0, size + lanes)
        _weigh(line, state)
        state.is_lined_up = True
    value, rise, estimated_heat = float(scores[0]), 0.0, 0.0
    while size - state.pinned > 1:
        move = _next_exchange(line, state)
        stop = _stop_of(move) + int(state.lookahead)
        is_exact = stop + 2 * lanes > size
        if is_exact and estimated_heat:
            _settle(state, value, estimated_heat)
            value = scores[0]
            break
        refresh(
            state, min(size, (move.first if is_exact else stop) + lanes - 1), size if is_exact else stop + 1
        )
        costs = _run_exchanged(line, state, move, size if is_exact else stop)
        if is_exact:
            floats_at(variant, state.scores)[0] = changes = final_score(line, state, costs)
            changes = changes - value
        else:
            floats_at(variant, state.scores)[0] = changes = _estimated_change(line, state, stop, costs)
        middle = (move.first + _stop_of(move) - 1) // 2
        heats = (floats_at(variant, state.late_weights) + middle)[0] * state.delay_share + 1
        lane = _drawn_lane(variant, state, move, changes / heats)
        if lane >= 0:
            _make(line, state, Exchange(move.first + lane, move.front, move.between, move.back))
            heat = singles_at(state.late_weights)[middle + lane] * state.delay_share + 1
            moved = float(scores[lane]) if is_exact else value + scores[lane]
            value, rise = moved, (moved - value) / heat
            estimated_heat += 0.0 if is_exact else heat
        if not estimated_heat:
            break
        state.evaluations += lanes
    scores[0], keys[0] = value, rise
