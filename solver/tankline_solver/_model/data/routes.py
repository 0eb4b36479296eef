"""Which units each product may use, and how long it takes on them."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..._native.jit import Floats, Order
from .checks import Flags, indices, repeated_row, shaped, triangles
from .columns import UnitOptions
from .errors import BadActual, PlantError
from .facts import Facts


class Routes(NamedTuple):
    """By product and unit: whether it may be used, and the triangle there, which is 0 if not."""

    allowed: Flags
    durations: Floats


def operation_durations(durations: ArrayLike) -> Floats:
    """The argument in the shape (products, stages, 3). `routes_of` checks the values."""
    array = shaped("durations", durations, None)
    if array.ndim == 2:
        array = np.repeat(array[..., None], 3, axis=2)
    if array.ndim != 3 or array.shape[2] != 3 or not array.size:
        raise ValueError(
            "durations must have the shape (products, stages) or (products, stages, 3), with at least "
            f"one product and one stage, not {np.shape(durations)}"
        )
    return array


def skipped(skip: ArrayLike, shape: tuple[int, ...]) -> Flags:
    flags = indices("skip", skip, shape, 2).astype(np.bool_)
    for product in np.flatnonzero(flags.all(axis=1))[:1]:
        raise PlantError("skip", "{products} skips every stage", products=[product])
    return flags


def routes_of(own: Floats, skip: Flags, options: UnitOptions, stage_of: Order) -> Routes:
    """The routes as planned, from the operations' `own` triangles and their options."""
    shape = (np.size(options.product),)
    product = indices("unit_options.product", options.product, shape, len(skip))
    unit = indices("unit_options.unit", options.unit, shape, len(stage_of))
    stage, has_options = stage_of[unit], np.zeros_like(skip)
    has_options[product, stage] = True
    triangles("durations", own, may_lack=skip | has_options)
    name = "unit_options.duration"
    given = shaped(name, math.nan if options.duration is None else options.duration, None)
    given = shaped(name, given[..., None] if given.ndim < 2 else given, (*shape, 3))
    given = np.where(np.isnan(triangles(name, given, np.ones(shape, np.bool_))), own[product, stage], given)
    for wrong, cause in (
        (np.arange(len(unit)) == repeated_row(product, unit), "{products} has {units} as an option twice"),
        (skip[product, stage], "{products} has {units} as an option, but skips {stages}"),
        (np.isnan(given[:, 0]), "{products} has no duration on {units}"),
    ):
        for row in np.flatnonzero(wrong)[:1]:
            raise PlantError(
                "unit_options", cause, products=[product[row]], stages=[stage[row]], units=[unit[row]]
            )
    anywhere = ~(skip | has_options)
    routes = Routes(
        anywhere.take(stage_of, axis=1), np.where(anywhere[..., None], own, 0.0).take(stage_of, axis=1)
    )
    routes.allowed[product, unit], routes.durations[product, unit] = True, given
    return routes


def apply_facts(routes: Routes, own: Floats, facts: Facts, now: float, stage_of: Order) -> Floats:
    """Tie what has begun to its unit and its time. By product, return the planned triangle of what runs."""
    product, stage = np.nonzero(facts.unit >= 0)
    unit, start, end = facts.unit[product, stage], facts.start[product, stage], facts.end[product, stage]
    planned = np.where(
        routes.allowed[product, unit, None], routes.durations[product, unit], own[product, stage]
    )
    running = np.isnan(end)
    for row in np.flatnonzero(running & np.isnan(planned[:, 0]))[:1]:
        cause = "{products} is running on {units}, which is not one of its options, and has no duration there"
        raise BadActual("actuals", cause, products=[product[row]], stages=[stage[row]], units=[unit[row]])
    if len(product):
        settled = (facts.unit >= 0)[:, stage_of]
        routes.allowed[settled], routes.durations[settled] = False, 0.0
    routes.allowed[product, unit] = True
    routes.durations[product, unit] = np.where(
        running[:, None], np.maximum(planned, (now - start)[:, None]), (end - start)[:, None]
    )
    of_running = np.zeros((len(own), 3))
    of_running[product[running]] = planned[running]
    return of_running


def least_by_stage(values: Floats, allowed: Flags, first_unit: Order) -> Floats:
    """From figures by product and unit, the least of each stage's allowed units. It is 0 where skipped."""
    mask = allowed.reshape(allowed.shape + (1,) * (values.ndim - 2))
    least = np.where(mask, values, math.inf)
    if len(first_unit) <= allowed.shape[1]:
        least = np.minimum.reduceat(least, first_unit[:-1], axis=1)
    return np.where(least < math.inf, least, 0.0)
