"""JobService. Status, tokens, metrics and logs are the business of the interceptor's concerns."""

import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

import grpc

from tankline.v1 import jobs_pb2 as pb

from .._compute.call_queue import CallQueue
from .._compute.runner import Runner
from .._errors import CallError, shutting_down
from .._mapping.violations import Violations, shown
from .._rpc.calls import Call, Context, current_call
from . import states
from .errors import reporting_outage
from .ids import is_id
from .intake import Intake
from .metrics import JobMetrics
from .pages import list_page
from .store.records import Stored
from .store.store import Store
from .task_cache import TaskCache
from .tuning import CALLS
from .watches import Watches


class JobService:
    def __init__(
        self,
        store: Store,
        tasks: TaskCache,
        runner: Runner,
        intake: Intake,
        metrics: JobMetrics,
        watchers: int,
    ) -> None:
        self._store, self._intake, self._tasks, self._runner = store, intake, tasks, runner
        self._calls = CallQueue(CALLS.at_once)
        self._watches = Watches(store, tasks, runner, self._calls, metrics, watchers)

    async def SubmitJob(self, request: pb.SubmitJobRequest, context: Context) -> pb.SubmitJobResponse:
        response, problem = pb.SubmitJobResponse(), request.request.problem
        async with self._serving() as call:
            call.facts |= {"products": len(problem.products), "stages": len(problem.stages)}
            record = await self._intake.submit(request, call.request_bytes)
            call.facts["job"] = record.job.id
            await self._tasks.fill_job(response.job, record)
        return response

    async def GetJob(self, request: pb.GetJobRequest, context: Context) -> pb.GetJobResponse:
        response = pb.GetJobResponse()
        async with self._serving():
            record = (await self._find(request.id)).record
            await self._tasks.fill_job(response.job, record)
            if request.include_request:
                await self._tasks.fill_request(response.request, record)
        return response

    async def WatchJob(self, request: pb.WatchJobRequest, context: Context) -> None:
        self._require_open()
        await self._watches.watch(_checked_id(request.id), current_call())

    async def ListJobs(self, request: pb.ListJobsRequest, context: Context) -> pb.ListJobsResponse:
        async with self._serving():
            return await list_page(self._store.index, request)

    async def CancelJob(self, request: pb.CancelJobRequest, context: Context) -> pb.CancelJobResponse:
        response, records = pb.CancelJobResponse(), self._store.records
        with self._store.changes.of(request.id) as wakeup:
            async with self._serving():
                stored = await records.change(await self._find(request.id), states.ask_to_cancel)
            # Outside the call queue, so that no other call waits for this job's worker.
            with reporting_outage():
                deadline = time.monotonic() + CALLS.cancel_seconds
                while not states.has_ended(stored.record) and await wakeup.wait(deadline - time.monotonic()):
                    stored = await records.find(request.id)
        with reporting_outage():
            async with self._calls.serving(0):
                stored = await records.change(stored, states.cancel)  # in case its worker is gone
                await self._store.queue.remove(request.id)
                await self._tasks.fill_job(response.job, stored.record)
        return response

    async def DeleteJob(self, request: pb.DeleteJobRequest, context: Context) -> pb.DeleteJobResponse:
        async with self._serving():
            await self._store.delete(await self._find(request.id))
        return pb.DeleteJobResponse()

    @asynccontextmanager
    async def _serving(self) -> AsyncIterator[Call]:
        call = current_call()
        self._require_open()
        async with self._calls.serving(call.request_bytes):
            self._require_open()
            with reporting_outage():
                yield call

    def _require_open(self) -> None:
        self._runner.require_ready()
        if self._runner.slots.closed:
            raise shutting_down()

    async def _find(self, job_id: str) -> Stored:
        return await self._store.records.find(_checked_id(job_id))


def _checked_id(job_id: str) -> str:
    if not job_id:
        faults = Violations()
        faults.add("id", "it is empty")
        faults.raise_if_any()
    if not is_id(job_id):
        reason = f"there is no job {shown(job_id)}; an id is 32 digits of 0-9 and a-f"
        raise CallError(grpc.StatusCode.NOT_FOUND, reason)
    current_call().facts["job"] = job_id
    return job_id


class NoJobService:
    """Stands in on a server without a broker."""

    async def _refuse(self, request: object, context: Context) -> None:
        raise CallError(
            grpc.StatusCode.FAILED_PRECONDITION,
            "jobs are turned off on this server; start it with --jobs-dir DIR, or with --nats-url URL",
        )

    SubmitJob = GetJob = WatchJob = ListJobs = CancelJob = DeleteJob = _refuse
