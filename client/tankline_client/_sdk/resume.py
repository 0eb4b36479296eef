"""Carrying a solve or a sweep over to another server."""

import math
import time
from typing import TypeVar

from google.protobuf.duration_pb2 import Duration

from tankline.v1 import scheduler_pb2 as rpc
from tankline.v1 import search_pb2 as pb
from tankline.v1.problem_pb2 import Problem
from tankline_client._common.errors import (
    DeadlineExceededError,
    IncompleteSweepError,
    TanklineError,
    UnavailableError,
)
from tankline_client._sdk.relay import Relay
from tankline_client._sdk.retry import Attempts

# The limits of a search that names none. A resumed search must spell them out to get only the rest.
_DEFAULT_TIME_LIMIT, _DEFAULT_STALL_TIME, _PAPER_GENERATIONS = 10, 2, 500
_HEARTBEAT = 1.0
_THRESHOLD_TOLERANCE = 0.01

_Message = TypeVar("_Message", rpc.SolveRequest, rpc.SweepRequest, rpc.SolveResponse, pb.Search)


class SolveRelay(Relay[rpc.SolveRequest, rpc.SolveResponse]):
    """One stream of updates that never gets worse, and whose progress adds up over its calls."""

    def __init__(self, request: rpc.SolveRequest, attempts: Attempts) -> None:
        super().__init__(attempts)
        self._request = request
        self._limits = _with_default_limits(request.search)
        self._best: rpc.SolveResponse | None = None
        self._earlier = pb.Progress()  # of the calls before this one
        self._progress = pb.Progress()
        self._heard_at: float | None = None
        self._first: rpc.SolveResponse | None = None
        self._shut_down = self._complete = False

    def request(self) -> rpc.SolveRequest:
        if self._best is None:
            return self._request
        request = _copy(self._request)
        search = request.search
        search.CopyFrom(self._limits)
        search.initial_sequence[:] = self._best.schedule.sequence
        search.seed = self._progress.seed
        if search.HasField("time_limit"):
            search.time_limit.FromNanoseconds(round(self._time_left() * 1e9))
        if search.max_generations:
            search.max_generations -= self._earlier.generation
        return request

    def receive(self, message: rpc.SolveResponse) -> None:
        record = math.inf if self._best is None else self._best.schedule.objective
        better = message.HasField("schedule") and message.schedule.objective < record
        progress = message.progress
        self.attempts.answered(progressed=better or _seconds(progress.elapsed) >= _HEARTBEAT)
        progress.elapsed.FromNanoseconds(
            progress.elapsed.ToNanoseconds() + self._earlier.elapsed.ToNanoseconds()
        )
        progress.generation += self._earlier.generation
        progress.evaluations += self._earlier.evaluations
        progress.best_objective = min(progress.best_objective, record)
        self._progress.CopyFrom(progress)
        self._heard_at = time.monotonic()

        self._shut_down = message.stop_reason == pb.STOP_REASON_SHUTDOWN and self.attempts.resumes
        if self._shut_down:
            message.ClearField("stop_reason")
        if better:
            self._best = _copy(message)  # the reader may change its own
        elif not message.stop_reason:
            message.ClearField("schedule")
        elif self._best is not None and message.schedule.objective > record:
            message.schedule.CopyFrom(self._best.schedule)
        self._complete = bool(message.stop_reason)
        self._pass_on(message)

    def call_ended(self, error: TanklineError | None) -> float | None:
        if self._complete:
            return None
        error = error or UnavailableError("the server ended the stream before the search had finished")
        error.best = self._best
        if self._best is None:
            return _pause_or_raise(self.attempts, error)
        if not self.attempts.resumes:
            raise error
        self._close_account()
        pause = None
        if (reason := self._limit_reached(error)) is None:
            pause = self.attempts.pause_after(error, worth=self._time_left())
            if pause is None and not self._shut_down:
                raise error
        if pause is None:
            last = rpc.SolveResponse(progress=self._earlier, schedule=self._best.schedule)
            last.stop_reason = reason or pb.STOP_REASON_SHUTDOWN
            self._pass_on(last)
        return pause

    def _pass_on(self, message: rpc.SolveResponse) -> None:
        """Replace an unread update. The very first stays, since gains are measured from it."""
        if self._first is None:
            self._first = message
        elif self.unread and self.unread[-1] is not self._first:
            stale = self.unread.pop()
            if stale.HasField("schedule") and not message.HasField("schedule"):
                message.schedule.CopyFrom(stale.schedule)
                message.progress.best_objective = stale.schedule.objective
        self.unread.append(message)

    def _close_account(self) -> None:
        if self._heard_at is None:
            return
        # A living server would have sent progress within a heartbeat, so it cannot have searched longer.
        unreported = min(time.monotonic() - self._heard_at, _HEARTBEAT)
        self._earlier.CopyFrom(self._progress)
        self._earlier.elapsed.FromNanoseconds(round((_seconds(self._progress.elapsed) + unreported) * 1e9))
        self._heard_at = None

    def _time_left(self) -> float:
        if not self._limits.HasField("time_limit"):
            return math.inf
        return _seconds(self._limits.time_limit) - _seconds(self._earlier.elapsed)

    def _limit_reached(self, error: TanklineError) -> pb.StopReason.ValueType | None:
        if isinstance(error, DeadlineExceededError):
            return pb.STOP_REASON_DEADLINE
        if not isinstance(error, UnavailableError):
            return None
        if self._time_left() <= 0:
            return pb.STOP_REASON_TIME_LIMIT
        if 0 < self._limits.max_generations <= self._earlier.generation:
            return pb.STOP_REASON_MAX_GENERATIONS
        return None


class SweepRelay(Relay[rpc.SweepRequest, rpc.SweepResponse]):
    """Each point once, in order, with the threshold of the whole curve."""

    def __init__(self, request: rpc.SweepRequest, attempts: Attempts) -> None:
        super().__init__(attempts)
        self._request = request
        self._left = sorted(set(request.values))
        self._curve: dict[float, float] = {}
        self._sequence: list[str] = []
        self._unfinished: rpc.SweepResponse | None = None
        self._last_reason = pb.STOP_REASON_UNSPECIFIED
        self._resumed = False

    def request(self) -> rpc.SweepRequest:
        if not self._sequence:
            return self._request
        self._resumed = True
        request = _copy(self._request)
        request.values[:] = self._left
        request.search.initial_sequence[:] = self._sequence
        return request

    def receive(self, message: rpc.SweepResponse) -> None:
        self._sequence = list(message.schedule.sequence)
        interrupted = message.stop_reason == pb.STOP_REASON_SHUTDOWN and self.attempts.resumes
        self.attempts.answered(progressed=not interrupted)
        if interrupted:
            self._unfinished = message
        else:
            self._pass_on(message)

    def call_ended(self, error: TanklineError | None) -> float | None:
        if self._curve and not self._left:
            return None
        if self._unfinished is not None:
            cause = error or UnavailableError("the server is shutting down")
            if (pause := self.attempts.pause_after(cause)) is not None:
                return pause
            self._pass_on(self._unfinished)
        elif error is not None:
            if self._curve and not self.attempts.resumes:
                raise error
            return _pause_or_raise(self.attempts, error)
        if self._left:
            raise self._incomplete()
        return None

    def _pass_on(self, point: rpc.SweepResponse) -> None:
        self._unfinished, self._last_reason = None, point.stop_reason
        self._curve[point.value] = point.schedule.objective
        self._left = [value for value in self._left if value > point.value]
        if self._resumed and point.HasField("threshold"):
            point.threshold = _threshold(self._curve, self._request.problem)
        self.unread.append(point)

    def _incomplete(self) -> IncompleteSweepError:
        cause = {
            pb.STOP_REASON_DEADLINE: "the call's timeout was near",
            pb.STOP_REASON_SHUTDOWN: "the server shut down",
        }.get(self._last_reason, "it reached the server's --max-time-limit")
        done = len(self._curve)
        error = IncompleteSweepError(
            f"the sweep stopped after {done} of {done + len(self._left)} values, because {cause}"
        )
        error.values_left = tuple(self._left)
        return error


def _threshold(curve: dict[float, float], problem: Problem) -> float:
    """No one server saw every point of a resumed sweep, so its threshold is found here."""
    origin = max(problem.stages[0].available_time, min(each.release_time for each in problem.products))
    bound = (min(curve.values()) - origin) * (1 + _THRESHOLD_TOLERANCE)
    return min(value for value, objective in curve.items() if objective - origin <= max(bound, 0.0))


def _pause_or_raise(attempts: Attempts, error: TanklineError) -> float:
    if (pause := attempts.pause_after(error)) is None:
        raise error
    return pause


def _with_default_limits(search: pb.Search) -> pb.Search:
    search = _copy(search)
    if search.HasField("time_limit") or search.HasField("stall_time") or search.max_generations:
        return search
    if search.algorithm in (pb.ALGORITHM_PAPER_IPSO_EDA, pb.ALGORITHM_PAPER_GPSO, pb.ALGORITHM_PAPER_EDA):
        search.max_generations = _PAPER_GENERATIONS
    else:
        search.time_limit.seconds, search.stall_time.seconds = _DEFAULT_TIME_LIMIT, _DEFAULT_STALL_TIME
    return search


def _seconds(duration: Duration) -> float:
    return duration.seconds + duration.nanos / 1e9


def _copy(message: _Message) -> _Message:
    copy = type(message)()
    copy.CopyFrom(message)
    return copy
