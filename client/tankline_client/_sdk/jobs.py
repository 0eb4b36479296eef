"""The blocking job calls."""

from collections import deque
from collections.abc import Generator
from contextlib import closing, suppress
from typing import Any

from tankline.v1 import jobs_pb2 as pb
from tankline.v1.problem_pb2 import Objective, Problem
from tankline.v1.schedule_pb2 import Schedule
from tankline.v1.scheduler_pb2 import SolveRequest
from tankline.v1.search_pb2 import Search
from tankline_client._common.errors import OutdatedServerError, TanklineError
from tankline_client._sdk.job_calls import WatchStream, job_service, submission
from tankline_client._sdk.requests import solve_request
from tankline_client._sdk.retry import Attempts, Retry
from tankline_client._sdk.transport import Transport


class Jobs:
    """Solves that go on without their caller. Get one as `Client.jobs`."""

    def __init__(self, transport: Transport, retry: Retry | None) -> None:
        self._transport, self._retry = transport, retry

    def submit(
        self,
        problem: Problem,
        *,
        objective: Objective | None = None,
        search: Search | None = None,
        time_limit: float | None = None,
        start: Schedule | None = None,
        request_id: str | None = None,
        timeout: float | None = None,
    ) -> pb.Job:
        """Store a problem for a worker to solve. The same `request_id` gives the same job."""
        request = submission(solve_request(problem, objective, search, time_limit, start), request_id)
        try:
            job: pb.Job = self._call("SubmitJob", request, timeout).job
        except OutdatedServerError as error:
            if error._stored_job_id:  # or a worker would solve another problem under this request_id
                with suppress(TanklineError):
                    self.delete(error._stored_job_id, timeout=timeout)
            raise
        return job

    def get(self, job_id: str, *, timeout: float | None = None) -> pb.Job:
        """The job as it is now, with its best schedule so far."""
        job: pb.Job = self._call("GetJob", pb.GetJobRequest(id=job_id), timeout).job
        return job

    def get_request(self, job_id: str, *, timeout: float | None = None) -> SolveRequest:
        """The problem, objective and search that the job was submitted with."""
        query = pb.GetJobRequest(id=job_id, include_request=True)
        request: SolveRequest = self._call("GetJob", query, timeout).request
        return request

    def watch(self, job_id: str, *, timeout: float | None = None) -> Generator[pb.Job, None, None]:
        """Yield the job as it changes, until it has ended. Leaving the loop does not cancel it."""
        stream = WatchStream(job_id, Attempts(self._retry, timeout))
        with closing(self._transport.stream(job_service("WatchJob"), stream)) as updates:
            for update in updates:
                yield update.job

    def wait(self, job_id: str, *, timeout: float | None = None) -> pb.Job:
        """The job once it has ended, whether it succeeded, failed or was cancelled."""
        with closing(self.watch(job_id, timeout=timeout)) as updates:
            return deque(updates, maxlen=1)[0]

    def list(
        self, *, state: pb.JobState.ValueType | None = None, page_size: int = 0, timeout: float | None = None
    ) -> Generator[pb.Job, None, None]:
        """Yield the jobs, newest first and without schedules. `timeout` applies to each page."""
        query = pb.ListJobsRequest(state=state or pb.JOB_STATE_UNSPECIFIED, page_size=page_size)
        while True:
            page = self._call("ListJobs", query, timeout)
            yield from page.jobs
            if not page.next_page_token:
                return
            query.page_token = page.next_page_token

    def cancel(self, job_id: str, *, timeout: float | None = None) -> pb.Job:
        """End the job, and return it with its best schedule. One that has ended stays as it is."""
        job: pb.Job = self._call("CancelJob", pb.CancelJobRequest(id=job_id), timeout).job
        return job

    def delete(self, job_id: str, *, timeout: float | None = None) -> None:
        """Remove the job, and stop it if it has not ended."""
        self._call("DeleteJob", pb.DeleteJobRequest(id=job_id), timeout)

    def _call(self, name: str, request: object, timeout: float | None) -> Any:
        return self._transport.unary(job_service(name), request, Attempts(self._retry, timeout))
