"""Turn arguments into checked copies, or say which entry is wrong."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..._native.jit import Floats, Order

Flags = NDArray[np.bool_]

LARGEST = 1e12


def times(
    name: str, values: ArrayLike, shape: tuple[int, ...], *, optional: bool = False, least: float = 0
) -> Floats:
    """A copy of times or weights in the given shape. If they are `optional`, infinity means none."""
    array = shaped(name, values, shape)
    valid = (array >= least) & ((array <= LARGEST) | (optional & (array == math.inf)))
    require(valid, name, array, f"a number from {least:g} to {LARGEST:g}")
    return array


def triangles(name: str, array: Floats, may_lack: Flags) -> Floats:
    """The triangles along the last axis, if each is in order, or is all NaN where it `may_lack`."""
    lacking = may_lack & np.isnan(array).all(axis=-1)
    known = times(name, np.where(lacking[..., None], 0.0, array), array.shape)
    require(np.diff(known).min(axis=-1) >= 0, name, known, "low <= mode <= high")
    return array


def indices(
    name: str, values: ArrayLike, shape: tuple[int, ...], count: int = 2**31, *, least: int = 0
) -> Order:
    array = shaped(name, values, shape)
    valid = (array >= least) & (array < count) & (array == np.floor(array))
    require(valid, name, array, f"a whole number from {least} to {count - 1}")
    return array.astype(np.int32)


def shaped(name: str, values: ArrayLike, shape: tuple[int, ...] | None) -> Floats:
    try:
        array = np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be a rectangular array of numbers") from error
    try:
        return array if shape is None else np.array(np.broadcast_to(array, shape), order="C")
    except ValueError as error:
        raise ValueError(f"{name} has the shape {array.shape}, which does not fit {shape}") from error


def require(valid: Flags, name: str, array: Floats, rule: str) -> None:
    if not valid.all():
        place = tuple(int(index) for index in np.argwhere(~valid)[0])
        raise ValueError(f"{name}{list(place) or ''} is {array[place].tolist()}, but must be {rule}")


def repeated_row(*columns: Order) -> int | None:
    """The index of a row that equals an earlier one, if there is one."""
    order = np.lexsort(columns)
    repeats = np.logical_and.reduce([np.diff(column[order]) == 0 for column in columns])
    return int(order[repeats.argmax() + 1]) if repeats.any() else None
