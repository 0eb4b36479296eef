"""Put operations off until their unit stays open for them."""

from ...._native.jit import inlined
from ...._native.lanes import Times, any_less, if_less, later
from ...._native.records import integers_at, singles_at
from .state import FlexibleState


@inlined
def has_calendar(state: FlexibleState, unit: int) -> bool:
    return bool(integers_at(state.first_window)[unit] > 0)


@inlined
def fitted(state: FlexibleState, unit: int, start: Times, arrival: Times, longest: Times) -> Times:
    """The first start from `start` on that meets no closed window. A lane with a duration of -NEVER stays.

    Lanes run close together in time, so they pass the windows together, from the one last looked at.
    """
    closes, opens, cursor = singles_at(state.closes), singles_at(state.opens), integers_at(state.cursor)
    window = int(cursor[unit])
    while any_less(start, opens[window - 1]):
        window -= 1
    end = later(start, arrival) + longest
    while any_less(closes[window], end):
        start = if_less(closes[window], end, later(start, opens[window]), start)
        end = later(start, arrival) + longest
        window += 1
    cursor[unit] = window
    return start
