"""A plant and its products, as arrays."""

import copy
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._native.jit import Floats, Order
from .storage import Storage

LARGEST = 1e12


class Changeovers(NamedTuple):
    """Cleaning times, as four equally long columns. Unlisted pairs of families take 0."""

    stage: ArrayLike
    from_family: ArrayLike
    to_family: ArrayLike
    duration: ArrayLike


class Plant:
    """Products that visit the same stages in the same order.

    `durations` has the shape (products, stages, 3) for low, mode and high, or (products, stages) for
    crisp times. Every other array may be anything that broadcasts to its shape: `max_storage_time`
    to (products, stages), `storage` and `available_time` to the stages, the rest to the products.
    An infinite storage limit or due time is none. `family` numbers the products' families from 0;
    without it, each product is its own family.
    """

    def __init__(
        self,
        durations: ArrayLike,
        *,
        max_storage_time: ArrayLike = math.inf,
        storage: Storage | Sequence[Storage] | NDArray[np.integer] = Storage.SINGLE_TANK,
        release_time: ArrayLike = 0.0,
        available_time: ArrayLike = 0.0,
        due_time: ArrayLike = math.inf,
        priority: ArrayLike = 1.0,
        family: ArrayLike | None = None,
        changeovers: Changeovers | None = None,
    ) -> None:
        self.durations = _triangles(durations)
        self.products: int = self.durations.shape[0]
        self.stages: int = self.durations.shape[1]
        products, stages = (self.products,), (self.stages,)
        self.max_storage_time = times("max_storage_time", max_storage_time, products + stages, optional=True)
        self.storage = _indices("storage", storage, stages, len(Storage))
        self.release_time = times("release_time", release_time, products)
        self.available_time = times("available_time", available_time, stages)
        self.due_time = times("due_time", due_time, products, optional=True)
        self.priority = times("priority", priority, products)
        family = np.arange(self.products) if family is None else family
        self._cleaning = Cleaning(_indices("family", family, products), changeovers, self.stages)

    @property
    def origin(self) -> float:
        """The earliest time at which any product could start the first stage."""
        return float(max(self.release_time.min(), self.available_time[0]))

    @property
    def _waits(self) -> bool:
        """Whether a product is released, or a stage becomes available, after the origin."""
        return bool(max(self.release_time.max(), self.available_time.max()) > self.origin)

    def with_max_storage_time(self, limit: ArrayLike) -> "Plant":
        """The same plant with every storage limit replaced."""
        plant = copy.copy(self)
        plant.max_storage_time = times("max_storage_time", limit, self.max_storage_time.shape, optional=True)
        return plant


class Cleaning:
    """The changeovers that can occur, sorted for look-up. Family 0 is every family that has none."""

    def __init__(self, family: Order, changeovers: Changeovers | None, stages: int) -> None:
        rows = changeovers or Changeovers((), (), (), ())
        shape = (np.size(rows.duration),)
        stage = _indices("changeovers.stage", rows.stage, shape, stages)
        before = _indices("changeovers.from_family", rows.from_family, shape)
        after = _indices("changeovers.to_family", rows.to_family, shape)
        duration = times("changeovers.duration", rows.duration, shape)
        order = np.lexsort((stage, after, before))
        stage, before, after, duration = stage[order], before[order], after[order], duration[order]
        repeated = (np.diff(stage) == 0) & (np.diff(before) == 0) & (np.diff(after) == 0)
        if repeated.any():
            raise ValueError(f"changeovers[{order[repeated.argmax() + 1]}] repeats an earlier row")

        matters = (duration > 0) & np.isin(before, family) & np.isin(after, family)
        named = np.union1d(before[matters], after[matters])
        self.stages = stages
        self.families = len(named) + 1
        self.family = np.where(np.isin(family, named), named.searchsorted(family) + 1, 0).astype(np.int32)
        row, column = named.searchsorted(before[matters]) + 1, named.searchsorted(after[matters]) + 1
        self.pair, self.stage = row * self.families + column, stage[matters]
        self.duration = duration[matters]
        self._keys = self.pair * stages + self.stage

    def between(self, before: Order, after: Order) -> Floats:
        """The cleaning time on each stage between pairs of products."""
        pair = self.family[before].astype(np.int64) * self.families + self.family[after]
        wanted = pair[..., None] * self.stages + np.arange(self.stages)
        if not len(self._keys):
            return np.zeros(wanted.shape)
        found = np.minimum(self._keys.searchsorted(wanted), len(self._keys) - 1)
        return np.where(self._keys[found] == wanted, self.duration[found], 0.0)

    def along(self, sequence: Order) -> Floats:
        """The cleaning time on each stage before each position of a sequence."""
        return np.vstack([np.zeros(self.stages), self.between(sequence[:-1], sequence[1:])])


def fuzzify(durations: ArrayLike, *, low: float = 0.9, high: float = 1.2, seed: int = 0) -> Floats:
    """Make each crisp time x the triangle (U[low x, x], x, U[x, high x]), as Geng and Gu do."""
    if not 0 <= low <= 1 <= high < math.inf:
        raise ValueError(f"fuzzify needs 0 <= low <= 1 <= high, not low {low} and high {high}")
    crisp = times("durations", durations, np.shape(durations))
    random = np.random.default_rng(seed)
    shorter, longer = random.uniform(low, 1, crisp.shape), random.uniform(1, high, crisp.shape)
    return np.stack([crisp * shorter, crisp, crisp * longer], axis=-1)


def checked_sequence(name: str, sequence: ArrayLike, products: int, *, complete: bool) -> Order:
    """The sequence as an array, if it names only known products, each at most once."""
    order = _indices(name, sequence, (np.size(sequence),), products)
    counts = np.bincount(order, minlength=products)
    if counts.max() > 1:
        raise ValueError(f"{name} repeats product {counts.argmax()}")
    if complete and counts.min() == 0:
        raise ValueError(f"{name} leaves out product {counts.argmin()}")
    return order


def times(name: str, values: ArrayLike, shape: tuple[int, ...], *, optional: bool = False) -> Floats:
    """A copy of times or weights in the given shape, if all are within the model's range."""
    array = _shaped(name, values, shape)
    valid = (array >= 0) & ((array <= LARGEST) | (optional & (array == math.inf)))
    _require(valid, name, array, f"a number from 0 to {LARGEST:g}")
    return array


def _triangles(durations: ArrayLike) -> Floats:
    array = _shaped("durations", durations, None)
    if array.ndim == 2:
        array = np.repeat(array[..., None], 3, axis=2)
    if array.ndim != 3 or array.shape[2] != 3 or not array.size:
        raise ValueError(
            "durations must have the shape (products, stages) or (products, stages, 3), with at least "
            f"one product and one stage, not {np.shape(durations)}"
        )
    array = times("durations", array, array.shape)
    _require(np.diff(array).min(axis=2) >= 0, "durations", array, "low <= mode <= high")
    return array


def _indices(name: str, values: ArrayLike, shape: tuple[int, ...], count: int = 2**31) -> Order:
    array = _shaped(name, values, shape)
    valid = (array >= 0) & (array < count) & (array == np.floor(array))
    _require(valid, name, array, f"a whole number from 0 to {count - 1}")
    return array.astype(np.int32)


def _shaped(name: str, values: ArrayLike, shape: tuple[int, ...] | None) -> Floats:
    try:
        array = np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be a rectangular array of numbers") from error
    try:
        return array if shape is None else np.array(np.broadcast_to(array, shape), order="C")
    except ValueError as error:
        raise ValueError(f"{name} has the shape {array.shape}, which does not fit {shape}") from error


def _require(valid: NDArray[np.bool_], name: str, array: Floats, rule: str) -> None:
    if not valid.all():
        place = tuple(int(index) for index in np.argwhere(~valid)[0])
        raise ValueError(f"{name}{list(place) or ''} is {array[place].tolist()}, but must be {rule}")
