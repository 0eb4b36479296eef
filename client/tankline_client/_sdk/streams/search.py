"""The rules by which a search goes on at another server. The server's jobs follow the same ones."""

import math
import time
from collections.abc import Sequence

from google.protobuf.duration_pb2 import Duration

from tankline.v1 import search_pb2 as pb
from tankline.v1.schedule_pb2 import Schedule
from tankline_client._common.errors import (
    DeadlineExceededError,
    OutdatedServerError,
    TanklineError,
    UnavailableError,
)
from tankline_client._sdk.retry import Attempts
from tankline_client._sdk.streams.base import copy_of

# The limits of a search that names none. A resumed search must spell them out to get only the rest.
_DEFAULT_TIME_LIMIT, _DEFAULT_STALL_TIME, _PAPER_GENERATIONS = 10, 2, 500
_HEARTBEAT = 1.0


class ResumableSearch:
    """The limits of one search, and its progress summed over all its calls."""

    def __init__(self, search: pb.Search, attempts: Attempts) -> None:
        self._search, self._attempts = _with_default_limits(search), attempts
        self._earlier = pb.Progress()  # of the calls before this one
        self._heard_at: float | None = None
        self._shut_down = False
        self.progress = pb.Progress()

    def rest_from(self, best: Schedule) -> pb.Search:
        """The search for the next call."""
        search = copy_of(self._search)
        if search.algorithm != pb.ALGORITHM_NEH:  # given a whole sequence, NEH has nothing left to construct
            start_from(search, best)
        search.seed = self.progress.seed
        if search.HasField("time_limit"):
            search.time_limit.FromNanoseconds(round(self._time_left() * 1e9))
        if search.max_generations:
            search.max_generations -= self._earlier.generation
        return search

    def add_up(self, progress: pb.Progress, record: float, *, gained: bool) -> None:
        """Turn the progress of the current call into that of the whole search, whose best is `record`."""
        self._attempts.answered(progressed=gained or _seconds(progress.elapsed) >= _HEARTBEAT)
        earlier = self._earlier
        progress.elapsed.FromNanoseconds(progress.elapsed.ToNanoseconds() + earlier.elapsed.ToNanoseconds())
        progress.generation += earlier.generation
        progress.evaluations += earlier.evaluations
        progress.best_objective = min(progress.best_objective, record)
        progress.lower_bound = min(max(progress.lower_bound, earlier.lower_bound), progress.best_objective)
        self.progress.CopyFrom(progress)
        self._heard_at = time.monotonic()

    def reason_to_show(self, reason: pb.StopReason.ValueType) -> pb.StopReason.ValueType:
        """A shutdown is hidden from the reader while another server may take over."""
        self._shut_down = reason == pb.STOP_REASON_SHUTDOWN and self._attempts.resumes
        return pb.STOP_REASON_UNSPECIFIED if self._shut_down else reason

    def interrupted(self, error: TanklineError) -> tuple[float | None, pb.StopReason.ValueType]:
        """The pause before the next call or, without one, the reason that the stream ends with.

        Raises `error` if the search can neither go on nor be called complete.
        """
        if not self._attempts.resumes:
            raise error
        self._count_last_call()
        if reason := self._limit_reached(error):
            return None, reason
        pause = self._attempts.pause_after(error, worth=self._time_left())
        if pause is None and (not self._shut_down or isinstance(error, OutdatedServerError)):
            raise error
        return pause, pb.STOP_REASON_SHUTDOWN

    def _count_last_call(self) -> None:
        if self._heard_at is None:
            return
        # A living server would have sent progress within a heartbeat, so it cannot have searched longer.
        unreported = min(time.monotonic() - self._heard_at, _HEARTBEAT)
        self.progress.elapsed.FromNanoseconds(round((_seconds(self.progress.elapsed) + unreported) * 1e9))
        self._earlier.CopyFrom(self.progress)
        self._heard_at = None

    def _time_left(self) -> float:
        if not self._search.HasField("time_limit"):
            return math.inf
        return _seconds(self._search.time_limit) - _seconds(self._earlier.elapsed)

    def _limit_reached(self, error: TanklineError) -> pb.StopReason.ValueType | None:
        if isinstance(error, DeadlineExceededError):
            return pb.STOP_REASON_DEADLINE
        if not isinstance(error, UnavailableError):
            return None
        if 0 < self._search.max_generations <= self._earlier.generation:
            return pb.STOP_REASON_MAX_GENERATIONS
        if self._time_left() <= 0:
            return pb.STOP_REASON_TIME_LIMIT
        return None


def start_from(search: pb.Search, best: Schedule) -> None:
    """Make `best`, a result of this search, its start. The same products stay pinned."""
    search.pinned_count = _count_through(best.sequence, set(search.initial_sequence[: search.pinned_count]))
    search.initial_sequence[:] = best.sequence
    del search.initial_unit_orders[:]
    search.initial_unit_orders.extend(best.unit_orders)


def _count_through(sequence: Sequence[str], pinned: set[str]) -> int:
    """On a line, products that have begun stand ahead of the pinned ones. They cannot move either."""
    return max((position + 1 for position, name in enumerate(sequence) if name in pinned), default=0)


def _with_default_limits(search: pb.Search) -> pb.Search:
    search = copy_of(search)
    limited = search.HasField("time_limit") or search.HasField("stall_time") or search.max_generations
    if limited or search.algorithm == pb.ALGORITHM_NEH:
        return search
    if search.algorithm in (pb.ALGORITHM_PAPER_IPSO_EDA, pb.ALGORITHM_PAPER_GPSO, pb.ALGORITHM_PAPER_EDA):
        search.max_generations = _PAPER_GENERATIONS
    else:
        search.time_limit.seconds, search.stall_time.seconds = _DEFAULT_TIME_LIMIT, _DEFAULT_STALL_TIME
    return search


def _seconds(duration: Duration) -> float:
    return duration.seconds + duration.nanos / 1e9
