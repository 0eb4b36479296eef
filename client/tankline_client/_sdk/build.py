"""A problem from arrays, and unit orders from names."""

import math
from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tankline.v1.problem_pb2 import FuzzyTime, Operation, Problem, StoragePolicy, Unit
from tankline.v1.schedule_pb2 import UnitOrder
from tankline_client._sdk.requests import refusal

_MAX_UNITS_OF_A_STAGE = 100


def build_problem(
    durations: ArrayLike,
    *,
    products: Iterable[str] | None = None,
    stages: Iterable[str] | None = None,
    name: str = "",
    time_unit: str = "",
    max_storage_time: ArrayLike | None = None,
    storage: StoragePolicy.ValueType | Sequence[StoragePolicy.ValueType] | None = None,
    available_time: ArrayLike = 0.0,
    release_time: ArrayLike = 0.0,
    due_time: ArrayLike | None = None,
    priority: ArrayLike | None = None,
    family: Iterable[str] | None = None,
    changeovers: Mapping[str, Mapping[tuple[str, str], float]] | None = None,
    units: Mapping[str, int | Iterable[str | Unit]] | None = None,
    unit_options: Mapping[tuple[str, str], Iterable[str] | Mapping[str, ArrayLike | None]] | None = None,
    skip: Iterable[tuple[str, str]] = (),
) -> Problem:
    """Make a Problem of `durations`: triangles (products, stages, 3), or crisp times (products, stages).

    The names default to P1, P2, ... and S1, S2, ... Each of the other arrays is one value for all, or one
    for each stage or product; `max_storage_time` may also be (products, stages). Infinity is no storage
    limit and no due time. `changeovers` maps a stage's name to {(from_family, to_family): duration}.

    `units` maps a stage's name to its number of units ("Mix 1", "Mix 2", ...), their names or `Unit`
    messages. `unit_options` maps (product, stage) to the units that may do that operation, or to
    {unit: duration}. `skip` lists the (product, stage) that are not visited, whatever their durations.

    Only shapes are checked here; the server checks the values.
    """
    triangles = _triangles(durations)
    rows, columns = triangles.shape[:2]
    problem = Problem(name=name, time_unit=time_unit)
    for stage, available in zip(
        _names("stages", stages, columns, "S"),
        _spread("available_time", available_time, columns),
        strict=True,
    ):
        problem.stages.add(name=stage, available_time=available)
    for product, release, operations in zip(
        _names("products", products, rows, "P"),
        _spread("release_time", release_time, rows),
        triangles.tolist(),
        strict=True,
    ):
        add = problem.products.add(name=product, release_time=release).operations.add
        for low, mode, high in operations:
            duration = add().duration
            duration.low, duration.mode, duration.high = low, mode, high

    if storage is not None:
        for each, policy in zip(problem.stages, _spread("storage", storage, columns), strict=True):
            each.storage = StoragePolicy.ValueType(int(policy))
    if max_storage_time is not None:
        _set_storage_limits(problem, _numbers("max_storage_time", max_storage_time))
    _set_product_details(problem, due_time, priority, family)
    _set_changeovers(problem, changeovers or {})
    _set_units(problem, units or {})
    _set_routes(problem, unit_options or {}, skip)
    return problem


def build_unit_orders(
    sequence: Iterable[str], orders: Mapping[tuple[str, str], Iterable[str]]
) -> list[UnitOrder]:
    """Turn {(stage, unit): names of products, in the unit's order} into unit orders beside `sequence`."""
    position = {name: index for index, name in enumerate(sequence)}
    built = []
    for (stage, unit), names in orders.items():
        built.append(UnitOrder(stage=stage, unit=unit))
        for name in [names] if isinstance(names, str) else names:
            if name not in position:
                raise refusal("unit_orders", f"{name!r}, on the unit {unit!r}, is not in the sequence")
            built[-1].positions.append(position[name])
    return built


def _set_units(problem: Problem, units: Mapping[str, int | Iterable[str | Unit]]) -> None:
    stages = {stage.name: stage for stage in problem.stages}
    for name, given in units.items():
        if name not in stages:
            raise refusal("units", f"there is no stage named {name!r}")
        if isinstance(given, Iterable):
            listed = [given] if isinstance(given, str) else list(given)
        elif isinstance(given, Integral) and given <= _MAX_UNITS_OF_A_STAGE:
            listed = [name] if given == 1 else [f"{name} {number + 1}" for number in range(given)]
        else:
            listed = []
        if not listed:
            raise refusal("units", f"{name!r} needs 1 to {_MAX_UNITS_OF_A_STAGE} units, not {given!r}")
        stages[name].units.extend(Unit(name=unit) if isinstance(unit, str) else unit for unit in listed)


def _set_routes(
    problem: Problem,
    unit_options: Mapping[tuple[str, str], Iterable[str] | Mapping[str, ArrayLike | None]],
    skip: Iterable[tuple[str, str]],
) -> None:
    products = {product.name: product for product in problem.products}
    stages = {stage.name: index for index, stage in enumerate(problem.stages)}

    def operation_of(argument: str, pair: tuple[str, str]) -> Operation:
        if isinstance(pair, str) or len(pair) != 2:
            raise refusal(argument, f"{pair!r} is not a pair of a product's name and a stage's")
        for kind, name, known in (("product", pair[0], products), ("stage", pair[1], stages)):
            if name not in known:
                raise refusal(argument, f"there is no {kind} named {name!r}")
        return products[pair[0]].operations[stages[pair[1]]]

    for pair, given in unit_options.items():
        operation = operation_of("unit_options", pair)
        if not isinstance(given, Mapping):
            given = dict.fromkeys([given] if isinstance(given, str) else given)
        if not given:
            raise refusal("unit_options", f"{pair!r} has no unit; list it under skip if it is not visited")
        for unit, duration in given.items():
            operation.units.add(unit=unit, duration=None if duration is None else _triangle(duration))
    for pair in skip:
        operation = operation_of("skip", pair)
        if operation.units:
            raise refusal("skip", f"{pair!r} is skipped, but also has unit_options")
        operation.CopyFrom(Operation(skip=True))


def _triangle(duration: ArrayLike) -> FuzzyTime:
    low, mode, high = _spread("unit_options", duration, 3)
    return FuzzyTime(low=low, mode=mode, high=high)


def _set_storage_limits(problem: Problem, limits: NDArray[np.float64]) -> None:
    shape = len(problem.products), len(problem.stages)
    if limits.ndim < 2:
        for stage, limit in zip(problem.stages, _spread("max_storage_time", limits, shape[1]), strict=True):
            if limit != math.inf:
                stage.max_storage_time = limit
        return
    if limits.shape != shape:
        raise refusal("max_storage_time", f"has the shape {limits.shape}, but the plant is {shape}")
    for product, row in zip(problem.products, limits.tolist(), strict=True):
        for operation, limit in zip(product.operations, row, strict=True):
            if limit != math.inf:
                operation.max_storage_time = limit


def _set_product_details(
    problem: Problem, due_time: ArrayLike | None, priority: ArrayLike | None, family: Iterable[str] | None
) -> None:
    products, count = problem.products, len(problem.products)
    if due_time is not None:
        for product, due in zip(products, _spread("due_time", due_time, count), strict=True):
            if due != math.inf:
                product.due_time = due
    if priority is not None:
        for product, weight in zip(products, _spread("priority", priority, count), strict=True):
            product.priority = weight
    if family is not None:
        for product, name in zip(products, _names("family", family, count, ""), strict=True):
            product.family = name


def _set_changeovers(problem: Problem, changeovers: Mapping[str, Mapping[tuple[str, str], float]]) -> None:
    stages = {stage.name: stage for stage in problem.stages}
    for name, rows in changeovers.items():
        if name not in stages:
            raise refusal("changeovers", f"there is no stage named {name!r}")
        for (before, after), duration in rows.items():
            stages[name].changeovers.add(from_family=before, to_family=after, duration=duration)


def _triangles(durations: ArrayLike) -> NDArray[np.float64]:
    array = _numbers("durations", durations)
    if array.ndim == 2:
        return np.repeat(array[:, :, np.newaxis], 3, axis=2)
    if array.ndim != 3 or array.shape[2] != 3:
        raise refusal(
            "durations", f"has the shape {array.shape}, not (products, stages) or (products, stages, 3)"
        )
    return array


def _numbers(argument: str, values: ArrayLike) -> NDArray[np.float64]:
    try:
        return np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError):
        raise refusal(argument, "must hold numbers only, in rows of equal length") from None


def _spread(argument: str, values: ArrayLike, count: int) -> list[float]:
    array = _numbers(argument, values)
    if array.shape not in ((), (count,)):
        raise refusal(argument, f"has the shape {array.shape}; give one value, or {count}")
    return [float(value) for value in np.broadcast_to(array, count)]


def _names(argument: str, names: Iterable[str] | None, count: int, prefix: str) -> list[str]:
    if names is None:
        return [f"{prefix}{number}" for number in range(1, count + 1)]
    listed = [names] if isinstance(names, str) else [str(name) for name in names]
    if len(listed) != count:
        raise refusal(argument, f"the durations need {count} names, not {len(listed)}")
    return listed
