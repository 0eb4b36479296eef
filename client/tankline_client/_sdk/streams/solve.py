"""A solve that goes on at another server."""

import math

from tankline.v1.scheduler_pb2 import SolveRequest, SolveResponse
from tankline_client._common.errors import TanklineError, UnavailableError
from tankline_client._sdk.retry import Attempts
from tankline_client._sdk.streams.base import ResumableStream, copy_of
from tankline_client._sdk.streams.search import ResumableSearch


class SolveStream(ResumableStream[SolveRequest, SolveResponse]):
    """One stream of updates that never gets worse, and whose progress adds up over its calls."""

    def __init__(self, request: SolveRequest, attempts: Attempts) -> None:
        super().__init__(attempts)
        self._request = request
        self._search = ResumableSearch(request.search, attempts)
        self._best: SolveResponse | None = None
        self._first: SolveResponse | None = None
        self._complete = False

    def request(self) -> SolveRequest:
        if self._best is None:
            return self._request
        request = copy_of(self._request)
        request.search.CopyFrom(self._search.rest_from(self._best.schedule))
        return request

    def receive(self, message: SolveResponse) -> None:
        record = math.inf if self._best is None else self._best.schedule.objective
        better = message.HasField("schedule") and message.schedule.objective < record
        self._search.add_up(message.progress, record, gained=better)
        message.stop_reason = self._search.reason_to_show(message.stop_reason)
        if better:
            self._best = copy_of(message)  # the reader may change its own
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
            return self.pause_or_raise(error)
        pause, reason = self._search.interrupted(error)
        if pause is None:
            progress, schedule = self._search.progress, self._best.schedule
            self._pass_on(SolveResponse(progress=progress, schedule=schedule, stop_reason=reason))
        return pause

    def _pass_on(self, message: SolveResponse) -> None:
        """Replace an unread update. The very first stays, since gains are measured from it."""
        if self._first is None:
            self._first = message
        elif self.unread and self.unread[-1] is not self._first:
            stale = self.unread.pop()
            if stale.HasField("schedule") and not message.HasField("schedule"):
                message.schedule.CopyFrom(stale.schedule)
                message.progress.best_objective = stale.schedule.objective
        self.unread.append(message)
