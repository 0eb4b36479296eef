"""What the floor has reported."""

import math
from typing import NamedTuple

import numpy as np

from ..._native.jit import Floats, Order
from .checks import Flags, indices, repeated_row, shaped, times
from .columns import Actuals, Cleanings
from .errors import BadActual


class Facts(NamedTuple):
    """The operations that have begun, by product and stage. The others have -1 or NaN."""

    unit: Order
    start: Floats
    # NaN also for an operation that is still running.
    end: Floats
    # The place in the unit's order.
    rank: Order
    # The products that have begun, the furthest first. Finishing them in this order is always possible.
    begun: Order
    # Whether the plant is a line, and one order of the products agrees with all that has begun.
    in_line: bool
    # Whether two operations that have ended began on one unit at one time, so that either may be first.
    tied: bool


class Reports(NamedTuple):
    """By unit, the family that it is being cleaned for (or -1), and since when."""

    family: Order
    start: Floats


def facts_of(actuals: Actuals, now: float, skip: Flags, stage_of: Order) -> Facts:
    shape = (np.size(actuals.product),)
    product = indices("actuals.product", actuals.product, shape, len(skip))
    unit = indices("actuals.unit", actuals.unit, shape, len(stage_of))
    start, end = times("actuals.start", actuals.start, shape), shaped("actuals.end", actuals.end, shape)
    stage, running = stage_of[unit], np.isnan(end)
    times("actuals.end", np.where(running, 0, end), shape)

    def refuse(wrong: Flags, cause: str) -> None:
        if wrong.any():
            row = wrong.argmax()
            figures = {"start": f"{start[row]:.15g}", "end": f"{end[row]:.15g}", "now": f"{now:.15g}"}
            raise BadActual(
                "actuals", cause % figures, products=[product[row]], stages=[stage[row]], units=[unit[row]]
            )

    refuse(np.arange(len(unit)) == repeated_row(product, stage), "{products} has two actuals on {stages}")
    refuse(skip[product, stage], "{products} has an actual on {stages}, which it skips")
    refuse(end < start, "{products} ends {stages} at %(end)s, before its start at %(start)s")
    refuse(start > now, "{products} starts {stages} at %(start)s, after now, which is %(now)s")
    refuse(end > now, "{products} ends {stages} at %(end)s, after now, which is %(now)s")

    units, ranks = np.full(skip.shape, -1, np.int32), np.full(skip.shape, -1, np.int32)
    starts, ends = np.full(skip.shape, math.nan), np.full(skip.shape, math.nan)
    units[product, stage], starts[product, stage], ends[product, stage] = unit, start, end
    _check_routes(units, ends, skip)
    begun, in_line = _begun(starts, ends, len(stage_of) == skip.shape[1] and not skip.any())

    turn = np.zeros(len(skip), np.int32)
    turn[begun] = np.arange(len(begun))
    keys = (turn[product],) if in_line else (product, np.where(running, math.inf, end), start)
    order = np.lexsort((*keys, unit))
    ranks[product[order], stage[order]] = np.arange(len(order)) - unit[order].searchsorted(unit[order])
    neighbours = unit[order][:-1] == unit[order][1:]
    ahead, behind = order[:-1][neighbours], order[1:][neighbours]
    if running[ahead].any():
        first, second = (rows[running[ahead].argmax()] for rows in (ahead, behind))
        raise BadActual(
            "actuals",
            "{product[0]} has no end on {units}, although {product[1]} has begun there since",
            products=[product[first], product[second]],
            stages=[stage[first]],
            units=[unit[first]],
        )
    tied = bool(((start[ahead] == start[behind]) & ~running[behind]).any())
    return Facts(units, starts, ends, ranks, begun, in_line, tied)


def _check_routes(unit: Order, end: Floats, skip: Flags) -> None:
    """Each product's actuals are the first operations of its route, and all but the last have ended."""
    has_begun = unit >= 0
    begun_later = has_begun[:, ::-1].cumsum(axis=1)[:, ::-1] > has_begun
    for product, stage in np.argwhere(begun_later & ~skip & np.isnan(end))[:1]:
        later = stage + 1 + has_begun[product, stage + 1 :].argmax()
        lacks = "end" if has_begun[product, stage] else "actual"
        cause = "{products} has no " + lacks + " on {stage[0]}, although it has begun {stage[1]}"
        raise BadActual("actuals", cause, products=[product], stages=[stage, later])


def _begun(start: Floats, end: Floats, single_route: bool) -> tuple[Order, bool]:
    """`Facts.begun` and `Facts.in_line`."""
    begun = np.flatnonzero(~np.isnan(start).all(axis=1)).astype(np.int32)
    if not len(begun):
        return begun, single_route
    start, end = np.nan_to_num(start[begun], nan=math.inf), np.nan_to_num(end[begun], nan=math.inf)
    if single_route:
        # An operation that is running is behind one that began with it and has ended.
        turn = np.where(np.isinf(end), np.nextafter(start, math.inf), start)
        order = np.lexsort((*end.T[::-1], *turn.T[::-1]))
        if (turn[order][:-1] <= turn[order][1:]).all():
            return begun[order], True
    last = np.arange(len(begun)), start.shape[1] - 1 - np.isfinite(start)[:, ::-1].argmax(axis=1)
    return begun[np.lexsort((end[last], start[last], -last[1]))], False


def reports_of(cleanings: Cleanings, now: float, stage_of: Order) -> Reports:
    shape = (np.size(cleanings.unit),)
    unit = indices("cleanings.unit", cleanings.unit, shape, len(stage_of))
    start = times("cleanings.start", cleanings.start, shape)
    if (row := repeated_row(unit)) is not None:
        raise ValueError(f"cleanings[{row}] repeats the unit of an earlier row")
    for late in np.flatnonzero(start > now)[:1]:
        cause = f"the cleaning of {{units}} starts at {start[late]:.15g}, after now, which is {now:.15g}"
        raise BadActual("cleanings", cause, stages=[stage_of[unit[late]]], units=[unit[late]])
    reports = Reports(np.full(len(stage_of), -1, np.int32), np.zeros(len(stage_of)))
    reports.family[unit], reports.start[unit] = indices("cleanings.family", cleanings.family, shape), start
    return reports
