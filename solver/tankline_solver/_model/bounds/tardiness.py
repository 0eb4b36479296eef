"""A lower bound of the tardiness.

The k-th product to finish does so no sooner than the k shortest operations of any stage allow, and matching
those times with the due times in order gives the least lateness.
"""

import math
from collections.abc import Mapping

import numpy as np

from ..._native.jit import Floats, Order
from ..data.checks import Flags
from .open_time import OpenTime
from .stages import Loads

# Priorities are rounded down to so many values. Each takes as long as the first.
MOST_LEVELS = 4


def by_position(
    stages: Loads,
    finish: Floats,
    due_time: Floats,
    priority: Floats,
    open_times: Mapping[int, OpenTime],
    quick: bool,
    halt: Flags,
) -> float:
    """From each product's first `finish` alone, and the `open_times` of some stages.

    The weighted tardiness is a sum over the levels of priority: the step up to each, times the plain
    tardiness of the products that reach it.
    """
    late = np.maximum(0.0, finish - due_time)
    total, priority = float(priority @ late), np.where(np.isfinite(due_time), priority, 0.0)
    rising, count = np.sort(priority[priority > 0]), 1 if quick else MOST_LEVELS
    levels = np.unique(rising)
    if len(levels) > count:
        levels = np.unique(rising[np.arange(count) * len(rising) // count])
    for level, step in zip(levels, np.diff(levels, prepend=0.0), strict=True):
        if halt[0]:
            break
        counted = np.flatnonzero(priority >= level).astype(np.int32)
        lateness = _lateness(stages, counted, finish[counted], due_time[counted], open_times)
        total += step * max(0.0, lateness - late[counted].sum())
    return float(total)


def _lateness(
    stages: Loads, counted: Order, finish: Floats, due_time: Floats, open_times: Mapping[int, OpenTime]
) -> float:
    head, work, tail = (times[:, counted] for times in stages[:3])
    taken = np.isfinite(head)
    work = np.sort(np.where(taken, work, math.inf)).cumsum(axis=1)
    ends = head.min(axis=1, keepdims=True) + work / stages.units[:, None]
    for stage, open_time in open_times.items():
        some = slice(taken[stage].sum())
        ends[stage, some] = np.maximum(ends[stage, some], open_time.enough_for(work[stage, some]))
    ends += tail.min(axis=1, keepdims=True)
    ends[np.isinf(ends)] = 0.0

    # By one stage, with the products that it does not take as late as they are alone.
    by_stage = np.maximum(0.0, ends - np.sort(np.where(taken, due_time, math.inf))).sum(axis=1)
    by_stage += ~taken @ np.maximum(0.0, finish - due_time)
    # By all stages at once, with the products that a stage does not take finishing first.
    by_all = np.maximum(np.sort(finish), np.sort(ends).max(axis=0))
    return float(max(by_stage.max(), np.maximum(0.0, by_all - np.sort(due_time)).sum()))
