"""The entries that every kernel has. This one keeps a single head, and moves it along the sequence."""

import math

from ...._native.jit import inlined, step
from ...._native.random import uniform
from ...._native.records import integers_at, singles_at, words_at
from .choices import drop_choices, follow_choices
from .running import rank, run
from .state import FlexibleState, copy_load, lanes_at
from .variants import Variant

# To run each of so many places from the first is quicker than to work out the head anew.
FEW_PLACES = 96


@step
def line_up(variant: Variant, state: FlexibleState, first: int, stop: int) -> None:
    """Give every lane the sequence between two positions."""
    lineup = lanes_at(variant, state.lineup).crisp
    for position in range(first, stop):
        lineup[position] = integers_at(state.sequence)[position]


@inlined
def _rewind(variant: Variant, state: FlexibleState) -> None:
    copy_load(variant, state, state.first_load, state.head)
    state.head_position = state.pinned


@step
def move_head(variant: Variant, state: FlexibleState, position: int) -> None:
    if state.head_position > position:
        _rewind(variant, state)
    line_up(variant, state, state.head_position, position)
    run(variant, state, state.head, state.head_position, position)
    state.head_position = position


@step
def start_lanes(variant: Variant, state: FlexibleState, position: int) -> int:
    """Give every lane the load and the lineup of the sequence. Return where they must run from.

    That is `position`, unless later sections mix the products before it with those behind.
    """
    first = position if state.sections == 1 else state.pinned
    move_head(variant, state, first)
    copy_load(variant, state, state.head, state.running)
    line_up(variant, state, first, state.size)
    return first


def refresh(variant: Variant, state: FlexibleState, last_head: int, first_tail: int) -> None:
    """Drop what a change has outdated. The head is moved on only when it is needed."""
    if state.head_position > state.valid_heads or state.sections > 1:
        _rewind(variant, state)
    if not state.valid_heads:
        follow_choices(state)
    if state.size < state.products:
        # The product that is placed next takes the units that suit its new place.
        drop_choices(state, int(integers_at(state.sequence)[state.size]))
    # `run` counts its own work.
    state.work -= max(0, last_head - state.valid_heads)


def score(variant: Variant, state: FlexibleState) -> None:
    """Write the objective of the sequence to scores[0], and its units to `booked_unit`."""
    move_head(variant, state, state.size)
    rank(variant, state, state.head, 0)
    state.value, state.guide = singles_at(state.scores)[0], singles_at(state.keys)[0]


def place(variant: Variant, state: FlexibleState, low: int, high: int) -> None:
    """Write the objective and the key with the first waiting product at each k, from low to high, to [k]."""
    sequence, lineup, size = integers_at(state.sequence), singles_at(state.lineup), state.size
    for k in range(low, high + 1, variant.lanes):
        # If only the last places are tried, the head stays where the next product will need it.
        first = start_lanes(variant, state, low if state.pinned < low >= high - FEW_PLACES else k)
        stop = min(k + variant.lanes, size + 1)
        for position in range(stop, size + 1):
            lanes_at(variant, state.lineup).crisp[position] = sequence[position - 1]
        for lane in range(variant.lanes):
            own = min(k + lane, size)
            for position in range(own, stop):
                lineup[position * variant.lanes + lane] = sequence[size if position == own else position - 1]
        run(variant, state, state.running, first, size + 1)
        rank(variant, state, state.running, k)
        # The caller counts the products behind each place.
        state.work -= size - k
    for k in range(low, high + 1 if state.temperature else low):
        singles_at(state.keys)[k] += state.temperature * math.log(
            -math.log(1 - uniform(words_at(state.random)))
        )
