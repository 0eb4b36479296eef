"""When each unit is closed."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._native.jit import Floats, Order, inlined
from .checks import Flags, indices, require, shaped, times
from .columns import Calendar

# Times that differ by less than this share of themselves count as equal.
ROUNDING = 1e-13
# Sets of calendars times blocks, at 24 bytes each. With fewer, a look-up passes more windows one by one.
MOST_BLOCKS = 2**20


class Closed(NamedTuple):
    """The closed windows, each kept once, and an index for each set of calendars. Set 0 is empty."""

    # By unit: the set of all its calendars, and the set of the one with the most windows.
    calendar: Order
    main: Order
    # By window, in the order of their starts. They may overlap. `owner` is the calendar that has it.
    start: Floats
    end: Floats
    owner: Order
    # By set: which calendars it has, and the length of its shortest window.
    has: Flags
    shortest: Floats
    # The windows are cut into blocks of this many. By set and block, the latest end in all earlier blocks.
    block_size: int
    closed_until: Floats
    # By set, a binary tree over the blocks, with its root at 1: the longest opening that ends in them.
    longest_opening: Floats

    def of_unit(self, unit: int) -> tuple[Floats, Floats]:
        """The starts and the ends of its windows, with those that touch or overlap as one."""
        own = self.has[self.calendar[unit]][self.owner]
        start, end = self.start[own], np.maximum.accumulate(self.end[own])
        gap = start[1:] > end[:-1]
        return np.concatenate([start[:1], start[1:][gap]]), np.concatenate([end[:-1][gap], end[-1:]])


@inlined
def _first_block(closed: Closed, calendar: int, time: float) -> int:
    """The first block with a window that ends at `time` or later, or else the number of blocks."""
    low, high = 0, closed.closed_until.shape[1] - 1
    while low < high:
        middle = (low + high) >> 1
        if closed.closed_until[calendar, middle + 1] < time:
            low = middle + 1
        else:
            high = middle
    return low


@inlined
def _next_block(closed: Closed, calendar: int, block: int, duration: float) -> int:
    """The first later block in which an opening of this length ends, or else the number of blocks."""
    blocks = closed.closed_until.shape[1] - 1
    node = blocks + block
    while True:
        while node & 1:
            node >>= 1
        if node == 0:
            return int(blocks)
        node += 1
        if closed.longest_opening[calendar, node] >= duration:
            break
    while node < blocks:
        node = 2 * node + (closed.longest_opening[calendar, 2 * node] < duration)
    return int(node - blocks)


@inlined
def fitted_start(closed: Closed, calendar: int, start: float, arrival: float, duration: float) -> float:
    """The first start from `start` on at which a set stays open until `max(start, arrival) + duration`."""
    if calendar == 0:
        return start
    block, size = _first_block(closed, calendar, start), closed.block_size
    while block < closed.closed_until.shape[1] - 1:
        opens = closed.closed_until[calendar, block]
        for window in range(block * size, min(block * size + size, len(closed.start))):
            if closed.has[calendar, closed.owner[window]]:
                closes = closed.start[window]
                if closes > opens and max(start, opens, arrival) + duration <= closes * (1 + ROUNDING):
                    return float(max(start, opens))
                opens = max(opens, closed.end[window])
        block = _next_block(closed, calendar, block, duration)
    return float(max(start, closed.closed_until[calendar, block]))


def closed_times(calendars: Sequence[Calendar], units: int) -> tuple[Closed, Floats]:
    """The units' windows, and the time up to which each unit's are known."""
    known_until = np.full(units, math.inf)
    in_use: list[Floats] = []
    of_unit: list[tuple[int, ...]] = [()] * units
    for index, calendar in enumerate(calendars):
        name = f"calendars[{index}]"
        windows = _windows(f"{name}.closed", calendar)
        concerned = np.unique(indices(f"{name}.units", calendar.units, (np.size(calendar.units),), units))
        until = times(f"{name}.known_until", calendar.known_until, (), optional=True)
        known_until[concerned] = np.minimum(known_until[concerned], until)
        if len(windows) and len(concerned):
            for unit in concerned:
                of_unit[unit] += (len(in_use),)
            in_use.append(windows)
    return _indexed(in_use, of_unit), known_until


def _windows(name: str, calendar: Calendar) -> Floats:
    given = shaped(name, calendar.closed, None)
    if given.size and (given.ndim != 2 or given.shape[1] != 2):
        raise ValueError(f"{name} must have the shape (windows, 2), not {given.shape}")
    windows = times(name, given.reshape(-1, 2), (given.size // 2, 2))
    require(windows[:, 0] <= windows[:, 1], name, windows, "a start and then an end")
    return windows


def _indexed(calendars: Sequence[Floats], of_unit: Sequence[tuple[int, ...]]) -> Closed:
    counts = [len(windows) for windows in calendars]
    main = [chosen and (max(chosen, key=counts.__getitem__),) for chosen in of_unit]
    number = {chosen: index for index, chosen in enumerate(dict.fromkeys([(), *of_unit, *main]))}
    windows = np.concatenate([np.empty((0, 2)), *calendars])
    order = windows[:, 0].argsort(kind="stable")
    start, end = windows[order, 0], windows[order, 1]
    owner = np.repeat(np.arange(len(counts), dtype=np.int32), counts)[order]
    blocks = 1 << max(0, min(2 * len(start) - 1, MOST_BLOCKS // len(number)).bit_length() - 1)
    closed = Closed(
        calendar=np.array([number[chosen] for chosen in of_unit], np.int32),
        main=np.array([number[chosen] for chosen in main], np.int32),
        start=start,
        end=end,
        owner=owner,
        has=np.zeros((len(number), len(counts)), np.bool_),
        shortest=np.zeros(len(number)),
        block_size=max(1, -(-len(start) // blocks)),
        closed_until=np.full((len(number), blocks + 1), -math.inf),
        longest_opening=np.full((len(number), 2 * blocks), -math.inf),
    )
    shortest = [np.diff(each).min() for each in calendars]
    for chosen, index in list(number.items())[1:]:
        closed.has[index, chosen], closed.shortest[index] = True, min(shortest[k] for k in chosen)
        _fill_blocks(closed, index)
    tree = closed.longest_opening
    while blocks > 1:
        tree[:, blocks // 2 : blocks] = np.maximum(
            tree[:, blocks : 2 * blocks : 2], tree[:, blocks + 1 : 2 * blocks : 2]
        )
        blocks //= 2
    return closed


def _fill_blocks(closed: Closed, calendar: int) -> None:
    own, blocks = np.flatnonzero(closed.has[calendar].take(closed.owner)), closed.closed_until.shape[1] - 1
    opens = np.append(-math.inf, np.maximum.accumulate(closed.end[own]))
    first = own.searchsorted(np.arange(blocks + 1) * closed.block_size)
    closed.closed_until[calendar] = opens[first]
    # A little too long, so that the index never hides an opening that is long enough within rounding.
    lengths = closed.start[own] * (1 + 2 * ROUNDING) - opens[:-1]
    filled = np.flatnonzero(np.diff(first))
    closed.longest_opening[calendar, blocks + filled] = np.maximum.reduceat(lengths, first[filled])
