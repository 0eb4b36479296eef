"""What the sync and the async job calls share."""

import uuid
from typing import Any

from tankline.v1 import jobs_pb2 as pb
from tankline.v1.jobs_pb2_grpc import JobServiceStub
from tankline.v1.scheduler_pb2 import SolveRequest
from tankline_client._common.errors import TanklineError, UnavailableError
from tankline_client._sdk.retry import Attempts
from tankline_client._sdk.streams.base import ResumableStream
from tankline_client._sdk.transport import Method

FINAL_STATES = (pb.JOB_STATE_SUCCEEDED, pb.JOB_STATE_FAILED, pb.JOB_STATE_CANCELLED)


def job_service(name: str) -> Method:
    def pick(channel: Any) -> Any:
        return getattr(JobServiceStub(channel), name)

    return pick


def submission(request: SolveRequest, request_id: str | None) -> pb.SubmitJobRequest:
    # Without an id, a retry after a lost answer would make a second job.
    return pb.SubmitJobRequest(request=request, request_id=request_id or str(uuid.uuid4()))


class WatchStream(ResumableStream[pb.WatchJobRequest, pb.WatchJobResponse]):
    """One watch that goes on from replica to replica until the job has ended."""

    def __init__(self, job_id: str, attempts: Attempts) -> None:
        super().__init__(attempts)
        self._request = pb.WatchJobRequest(id=job_id)
        self._last: tuple[int, int] | None = None

    def request(self) -> pb.WatchJobRequest:
        return self._request

    def receive(self, message: pb.WatchJobResponse) -> None:
        self.attempts.answered(progressed=True)
        seen = (message.job.state, message.job.update_time.ToNanoseconds())
        if seen != self._last:  # every new call starts with the current state
            self._last = seen
            self.unread.clear()
            self.unread.append(message)

    def call_ended(self, error: TanklineError | None) -> float | None:
        if self._last is not None and self._last[0] in FINAL_STATES:
            return None
        error = error or UnavailableError("the server ended the watch before the job had ended")
        pause = self.attempts.pause_after(error) if self._last is None or self.attempts.resumes else None
        if pause is None:
            raise error
        return pause
