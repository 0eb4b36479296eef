"""When a search stops, and why."""

import enum
import math
import threading
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .settings import Search


class StopReason(enum.Enum):
    """Why a search ended."""

    TIME_LIMIT = enum.auto()
    STALLED = enum.auto()
    MAX_GENERATIONS = enum.auto()
    TARGET_REACHED = enum.auto()
    OPTIMAL = enum.auto()
    COMPLETED = enum.auto()
    DEADLINE = enum.auto()
    CANCELLED = enum.auto()
    SHUTDOWN = enum.auto()


class Limits(NamedTuple):
    """A search's limits with the defaults filled in. One that is not set is never reached."""

    time: float = math.inf
    stall: float = math.inf
    generations: float = math.inf
    target: float = -math.inf


def limits_of(search: Search) -> Limits:
    search = search.with_default_limits()
    limits = (search.time_limit, search.stall_time, search.max_generations, search.target_objective)
    return Limits(*(never if limit is None else limit for limit, never in zip(limits, Limits(), strict=True)))


class StopSignal:
    """Stops a search from any thread. Compiled code polls `halt`, and the first reason stands."""

    def __init__(self) -> None:
        self.halt = np.zeros(1, np.bool_)
        self.reason: StopReason | None = None
        self._changed = threading.Condition()

    def set(self, reason: StopReason) -> None:
        with self._changed:
            self.reason = self.reason or reason
            self.halt[0] = True
            self._changed.notify_all()

    def set_at(self, next_limit: Callable[[], tuple[float, StopReason]]) -> None:
        """Block until the signal is set, setting it at a `perf_counter` time that may move later."""
        with self._changed:
            while self.reason is None:
                moment, reason = next_limit()
                if (left := moment - time.perf_counter()) <= 0:
                    self.set(reason)
                else:
                    self._changed.wait(min(left, 3600))
