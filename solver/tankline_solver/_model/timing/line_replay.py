"""Follow a plan on a simulated plain line, where one row of the plant's state is enough."""

import math
from typing import NamedTuple

from ..._native.jit import Floats, Order, compiled, inlined
from ..._native.random import Random
from ..data.calendars import ROUNDING
from ..data.checks import Flags
from ..storage import Storage
from .replay import Tally, draw


class Line(NamedTuple):
    """A plant, a plan by position, and the state of each stage while it is replayed."""

    durations: Floats
    max_storage_time: Floats
    storage: Order
    due_time: Floats
    sequence: Order
    planned: Floats
    cleaning: Floats
    began: Floats
    left: Floats
    spoiled_after: Flags


@inlined
def _replay_product(line: Line, random: Random, k: int) -> tuple[float, bool]:
    """Run the product at position k through the plant; return its finish and whether it spoiled."""
    product, end, spoiled = line.sequence[k], -math.inf, False
    for j in range(len(line.left)):
        start = max(line.planned[k, j], line.left[j] + line.cleaning[k, j], end)
        if j:
            if start - end > line.max_storage_time[product, j - 1] + ROUNDING * start:
                spoiled = line.spoiled_after[j - 1] = True
            if line.storage[j - 1] == Storage.IN_UNIT.value:
                line.left[j - 1] = start
            elif line.storage[j - 1] == Storage.SINGLE_TANK.value:
                # It stayed in the unit until the product before it left the tank.
                line.left[j - 1] = max(end, line.began[j])
        time = line.durations[product, j]
        end = start + draw(random, time[0], time[1], time[2])
        line.began[j], line.left[j] = start, end
    return end, spoiled


@compiled
def replay_line(line: Line, random: Random, tally: Tally, makespans: Floats) -> None:
    for run in range(len(makespans)):
        for j in range(len(line.left)):
            line.began[j], line.left[j], line.spoiled_after[j] = 0.0, 0.0, False
        any_spoiled = False
        for k in range(len(line.sequence)):
            product = line.sequence[k]
            finish, spoiled = _replay_product(line, random, k)
            any_spoiled |= spoiled
            tally.spoiled_products[product] += spoiled
            tally.late_products[product] += finish > line.due_time[product] + ROUNDING * finish
            makespans[run] = finish
        tally.spoiled_stages[-1] += any_spoiled
        for j in range(len(line.left)):
            tally.spoiled_stages[j] += line.spoiled_after[j]
