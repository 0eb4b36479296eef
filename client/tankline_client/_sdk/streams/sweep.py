"""A sweep that goes on at another server."""

from tankline.v1 import search_pb2 as pb
from tankline.v1.problem_pb2 import Problem
from tankline.v1.schedule_pb2 import Schedule
from tankline.v1.scheduler_pb2 import SweepRequest, SweepResponse
from tankline_client._common.errors import (
    IncompleteSweepError,
    OutdatedServerError,
    TanklineError,
    UnavailableError,
)
from tankline_client._common.origin import origin_of
from tankline_client._sdk.retry import Attempts
from tankline_client._sdk.streams.base import ResumableStream, copy_of
from tankline_client._sdk.streams.search import start_from

_THRESHOLD_TOLERANCE = 0.01


class SweepStream(ResumableStream[SweepRequest, SweepResponse]):
    """Each point once, in order, with the threshold of the whole curve."""

    def __init__(self, request: SweepRequest, attempts: Attempts) -> None:
        super().__init__(attempts)
        self._request = request
        self._left = sorted(set(request.values))
        self._curve: dict[float, float] = {}
        self._latest: Schedule | None = None
        self._unfinished: SweepResponse | None = None
        self._last_reason = pb.STOP_REASON_UNSPECIFIED
        self._resumed = False

    def request(self) -> SweepRequest:
        if self._latest is None:
            return self._request
        self._resumed = True
        request = copy_of(self._request)
        request.values[:] = self._left
        start_from(request.search, self._latest)
        return request

    def receive(self, message: SweepResponse) -> None:
        self._latest = Schedule(sequence=message.schedule.sequence, unit_orders=message.schedule.unit_orders)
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
            if isinstance(error, OutdatedServerError):
                raise error
        elif error is not None:
            if self._curve and not self.attempts.resumes:
                raise error
            return self.pause_or_raise(error)
        if self._left:
            raise self._incomplete()
        return None

    def _pass_on(self, point: SweepResponse) -> None:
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
    origin = origin_of(problem)
    bound = (min(curve.values()) - origin) * (1 + _THRESHOLD_TOLERANCE)
    return min(value for value, objective in curve.items() if objective - origin <= max(bound, 0.0))
