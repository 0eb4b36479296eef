"""A cache of stored requests in the solver's terms, from which timetables are rebuilt.

A record holds unit orders but not their megabytes of timetables. Those follow from the request in
milliseconds, so a checkpoint is one small write that leaves nothing behind.
"""

import asyncio
from collections import OrderedDict

import grpc

import tankline_solver as solver
from tankline.store.v1.record_pb2 import JobRecord
from tankline.v1.jobs_pb2 import Job
from tankline.v1.scheduler_pb2 import SolveRequest

from .._compute.runner import Runner
from .._errors import CallError
from .._mapping.encode import fill_schedule
from .._mapping.requests import SolveTask, check_solve
from .._mapping.unit_orders import stored_start
from .errors import NoSuchJobError
from .states import has_ended
from .store.records import require_understood
from .store.store import Store

_KEPT_TASKS = 64
_KEPT_BYTES = 96 * 2**20
_BYTES_BY_PRODUCT_AND_UNIT = 40  # the solver's tables, which a short request can make large
_LOADS_AT_ONCE = 4
_ANY_THREADS = 2**32


class TaskCache:
    def __init__(self, store: Store, runner: Runner) -> None:
        self._store, self._runner = store, runner
        self._recent: OrderedDict[str, tuple[SolveTask, int]] = OrderedDict()
        self._loading = asyncio.Semaphore(_LOADS_AT_ONCE)

    async def load(self, record: JobRecord) -> SolveTask:
        job_id = record.job.id
        if job_id not in self._recent:
            async with self._loading:
                if job_id not in self._recent:
                    raw = await self._read(record)
                    task = await self._runner.check(len(raw), _parse, raw, record)
                    self._keep(job_id, task, len(raw))
        self._recent.move_to_end(job_id)
        return self._recent[job_id][0]

    async def fill_job(self, job: Job, record: JobRecord) -> None:
        """Write the record's job, with timetables, into a part of a response."""
        job.CopyFrom(record.job)
        if job.HasField("schedule"):
            await self._runner.for_jobs(_add_timetables, job, await self.load(record))

    async def fill_request(self, request: SolveRequest, record: JobRecord) -> None:
        raw = await self._read(record)
        await self._runner.check(len(raw), request.MergeFromString, raw)

    async def _read(self, record: JobRecord) -> bytes:
        if (raw := await self._store.requests.get(record)) is not None:
            return raw
        record = (await self._store.records.find(record.job.id)).record
        if has_ended(record) and record.job.error.code != grpc.StatusCode.DATA_LOSS.value[0]:
            raise NoSuchJobError(record.job.id)  # it is being removed
        raise CallError(grpc.StatusCode.DATA_LOSS, "the broker has lost the job's request")

    def _keep(self, job_id: str, task: SolveTask, request_bytes: int) -> None:
        names = task.problem.names
        tables = _BYTES_BY_PRODUCT_AND_UNIT * len(names.products) * len(names.units)
        self._recent[job_id] = task, request_bytes + tables
        while len(self._recent) > _KEPT_TASKS or sum(size for _, size in self._recent.values()) > _KEPT_BYTES:
            self._recent.popitem(last=False)


def _parse(raw: bytes, record: JobRecord) -> SolveTask:
    request = SolveRequest.FromString(raw)
    require_understood(record, request)
    # The replica that took the job may have had more slots than this one.
    return check_solve(request, _ANY_THREADS)


def _add_timetables(job: Job, task: SolveTask) -> None:
    """The stored unit orders are timed as they are, so no later way of choosing units changes a result."""
    sequence, unit_orders = stored_start(job.schedule, task.problem.names)
    schedule = solver.evaluate(task.problem.plant, sequence, task.objective, unit_orders=unit_orders)
    job.ClearField("schedule")
    fill_schedule(job.schedule, schedule, task.problem)
