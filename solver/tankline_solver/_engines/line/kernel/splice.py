"""Estimate the swaps of two neighbouring stretches of any length.

Cuts i < j < k turn A B C D into A C B D. Where products cannot wait long, a product hardly affects those
that run a few places later, so the change is close to the sum of what each new joint costs alone. A joint
is the head at one cut against the tail at another, so 3c² joints estimate c³ swaps.
"""

import math

from ...._native.jit import step
from ...._native.lanes import Row, as_floats, earlier, filled, if_less, later
from ...state import SHORTEST_STRETCH
from .gather import OWN, gather_cleaning
from .rules import charge_in, rank_floats
from .state import (
    BEFORE,
    FLOOR,
    Line,
    LineState,
    family_at,
    floats_at,
    head_at,
    head_cost_at,
    line_of,
    next_noise,
    scratch,
    tail_at,
    tail_cost_at,
)
from .variants import Variant


@step
def _joints(line: Line, state: LineState, heads: int, tails: int, out: Row) -> None:
    """Write the score of the head at `heads + i` followed by the tail at `tails + j` to row i, lane j."""
    variant = line.variant
    tail, cleaning = tail_at(variant, state, tails), scratch(variant, state, BEFORE).crisp
    for i in range(min(variant.lanes, state.size + 1 - heads)):
        if line.has_changeovers:
            gather_cleaning(variant, state, family_at(state, heads + i - 1), OWN, tails, cleaning)
        head = head_at(variant, state, heads + i).spread
        # The two may overlap, and their sum would not fit whole ticks. Tanks seldom decide, and are left out.
        base = head[1]
        span = later(tail[FLOOR] - base, 0)
        for j in range(line.stages):
            slot = 1 + variant.stage_slots * j
            unit_free = head[slot] - base
            span = later(span, (unit_free + cleaning[j] if line.has_changeovers else unit_free) + tail[slot])
        value = rank_floats(variant, state, as_floats(span) + as_floats(base))
        if line.has_charges:
            around = (
                head_cost_at(variant, state, heads + i).crisp.spread[0]
                + tail_cost_at(variant, state, tails)[0]
            )
            value = value + around + charge_in(line, state, cleaning)
        (out + i * variant.lanes)[0] = value


def splice(variant: Variant, state: LineState, first: int, second: int, third: int) -> None:
    """For the last cut in each lane from `third` on, find the best others from `first` and `second` on.

    The sum of the three joints, less noise, goes to `keys`, and the middle cut to `places`. `joints`
    keeps the rows in which to look up the first cut.
    """
    line, lanes = line_of(variant, state), variant.lanes
    a_c = floats_at(variant, state.joints)
    c_b, b_d, turned = a_c + lanes * lanes, a_c + 2 * lanes * lanes, a_c + 3 * lanes * lanes
    _joints(line, state, first, second, a_c)
    _joints(line, state, third, first, c_b)
    _joints(line, state, second, third, b_d)
    for i in range(lanes):
        for k in range(lanes):
            (turned + (i * lanes + k)).one[0] = (c_b + (k * lanes + i)).one[0]
    cuts = floats_at(variant, state.ramp)[0] + third
    none = lowest = middle = filled(a_c, math.inf)
    for j in range(min(lanes, state.size - SHORTEST_STRETCH + 1 - second)):
        pair = none
        for i in range(min(lanes, second + j - SHORTEST_STRETCH + 1 - first)):
            pair = earlier(pair, (a_c + (i * lanes + j)).spread[0] + (turned + i * lanes)[0])
        key = pair + (b_d + j * lanes)[0] - next_noise(variant, state)[0] * state.temperature
        key = if_less(cuts, second + j + SHORTEST_STRETCH, none, key)
        lowest, middle = earlier(key, lowest), if_less(key, lowest, second + j, middle)
    floats_at(variant, state.keys)[0] = if_less(state.size, cuts, none, lowest)
    floats_at(variant, state.places)[0] = middle
