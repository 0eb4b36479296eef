"""The job calls for asyncio."""

from collections.abc import AsyncGenerator
from contextlib import aclosing, suppress
from typing import Any

from tankline.v1 import jobs_pb2 as pb
from tankline.v1.problem_pb2 import Objective, Problem
from tankline.v1.schedule_pb2 import Schedule
from tankline.v1.scheduler_pb2 import SolveRequest
from tankline.v1.search_pb2 import Search
from tankline_client._common.errors import OutdatedServerError, TanklineError
from tankline_client._sdk.async_transport import AsyncTransport
from tankline_client._sdk.job_calls import WatchStream, job_service, submission
from tankline_client._sdk.requests import solve_request
from tankline_client._sdk.retry import Attempts, Retry


class AsyncJobs:
    """`Jobs` for asyncio, with the same arguments. Get one as `AsyncClient.jobs`."""

    def __init__(self, transport: AsyncTransport, retry: Retry | None) -> None:
        self._transport, self._retry = transport, retry

    async def submit(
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
            job: pb.Job = (await self._call("SubmitJob", request, timeout)).job
        except OutdatedServerError as error:
            if error._stored_job_id:  # or a worker would solve another problem under this request_id
                with suppress(TanklineError):
                    await self.delete(error._stored_job_id, timeout=timeout)
            raise
        return job

    async def get(self, job_id: str, *, timeout: float | None = None) -> pb.Job:
        """The job as it is now, with its best schedule so far."""
        job: pb.Job = (await self._call("GetJob", pb.GetJobRequest(id=job_id), timeout)).job
        return job

    async def get_request(self, job_id: str, *, timeout: float | None = None) -> SolveRequest:
        """The problem, objective and search that the job was submitted with."""
        query = pb.GetJobRequest(id=job_id, include_request=True)
        request: SolveRequest = (await self._call("GetJob", query, timeout)).request
        return request

    async def watch(self, job_id: str, *, timeout: float | None = None) -> AsyncGenerator[pb.Job, None]:
        """Yield the job as it changes, until it has ended. Leaving the loop does not cancel it."""
        stream = WatchStream(job_id, Attempts(self._retry, timeout))
        async with aclosing(self._transport.stream(job_service("WatchJob"), stream)) as updates:
            async for update in updates:
                yield update.job

    async def wait(self, job_id: str, *, timeout: float | None = None) -> pb.Job:
        """The job once it has ended, whether it succeeded, failed or was cancelled."""
        async with aclosing(self.watch(job_id, timeout=timeout)) as updates:
            async for job in updates:
                last = job
        return last

    async def list(
        self, *, state: pb.JobState.ValueType | None = None, page_size: int = 0, timeout: float | None = None
    ) -> AsyncGenerator[pb.Job, None]:
        """Yield the jobs, newest first and without schedules. `timeout` applies to each page."""
        query = pb.ListJobsRequest(state=state or pb.JOB_STATE_UNSPECIFIED, page_size=page_size)
        while True:
            page = await self._call("ListJobs", query, timeout)
            for job in page.jobs:
                yield job
            if not page.next_page_token:
                return
            query.page_token = page.next_page_token

    async def cancel(self, job_id: str, *, timeout: float | None = None) -> pb.Job:
        """End the job, and return it with its best schedule. One that has ended stays as it is."""
        job: pb.Job = (await self._call("CancelJob", pb.CancelJobRequest(id=job_id), timeout)).job
        return job

    async def delete(self, job_id: str, *, timeout: float | None = None) -> None:
        """Remove the job, and stop it if it has not ended."""
        await self._call("DeleteJob", pb.DeleteJobRequest(id=job_id), timeout)

    async def _call(self, name: str, request: object, timeout: float | None) -> Any:
        return await self._transport.unary(job_service(name), request, Attempts(self._retry, timeout))
