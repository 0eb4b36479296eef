"""The record of each job. Every write names the revision that it replaces, so none is ever lost."""

from collections.abc import Callable
from typing import NamedTuple

import grpc
from google.protobuf.message import DecodeError

from tankline._model_version import first_use_of_model_2
from tankline.store.v1.record_pb2 import JobRecord
from tankline.v1.jobs_pb2 import JobEvent
from tankline.v1.scheduler_pb2 import SolveRequest

from ..._errors import CallError
from ..broker import layout
from ..broker.connection import Broker
from ..broker.stream import Row, Stream
from ..errors import NoSuchJobError, UnreadableRecordError
from ..ids import key_of
from ..metrics import JobMetrics
from ..states import has_ended

FORMAT_VERSION = 2
"""The newest format that this server reads."""


def format_for(request: SolveRequest) -> int:
    """The oldest format whose servers understand the request. They leave a newer record alone."""
    return 1 if first_use_of_model_2(request) is None else 2


def require_understood(record: JobRecord, request: SolveRequest) -> None:
    """An older server stores fields that it does not know, and any older worker may have ignored them."""
    if record.format_version < format_for(request):
        raise CallError(
            grpc.StatusCode.FAILED_PRECONDITION,
            f"job {record.job.id} uses {first_use_of_model_2(request)}, but was accepted by a server that is "
            "too old to know it; delete the job and submit it again",
        )


class Stored(NamedTuple):
    record: JobRecord
    revision: int


def decode(row: Row) -> Stored:
    try:
        record = JobRecord.FromString(row.data)
    except DecodeError:
        record = JobRecord()
    if record.format_version > FORMAT_VERSION:
        raise UnreadableRecordError(
            grpc.StatusCode.FAILED_PRECONDITION,
            f"the job is stored in format {record.format_version}, and this server reads up to "
            f"{FORMAT_VERSION}; use a newer release",
        )
    if not record.format_version or key_of(record.job.id) != row.name:
        raise UnreadableRecordError(grpc.StatusCode.DATA_LOSS, "the job's stored record is damaged")
    return Stored(record, row.revision)


class Records:
    def __init__(self, broker: Broker, metrics: JobMetrics) -> None:
        self._broker, self._metrics = broker, metrics
        self.stream = Stream(broker, layout.RECORDS, layout.RECORD_SUBJECTS)

    async def holder_of_key(self, job_id: str) -> Stored | None:
        """The job, or another with the same request_id; deleted or not."""
        row = await self.stream.get(key_of(job_id))
        return None if row is None else decode(row)

    async def find(self, job_id: str) -> Stored:
        stored = await self.holder_of_key(job_id)
        if stored is None or stored.record.deleted or stored.record.job.id != job_id:
            raise NoSuchJobError(job_id)
        return stored

    async def create(self, record: JobRecord) -> Stored:
        """Store a new job, or return the one that took its key first."""
        record.job.create_time.GetCurrentTime()
        record.job.update_time.CopyFrom(record.job.create_time)
        replacing = 0
        while (stored := await self._write(record, replacing, accepted=False)) is None:
            holder = await self.holder_of_key(record.job.id)
            if holder is not None and not holder.record.deleted:
                return holder
            replacing = holder.revision if holder else 0
        await self.announce(stored)
        return stored

    async def change(self, known: Stored, edit: Callable[[JobRecord], bool]) -> Stored:
        """Apply `edit` to the newest record, starting from the guess that `known` still is that."""
        while True:
            record = JobRecord()
            record.CopyFrom(known.record)
            if not edit(record):
                return known
            record.job.update_time.GetCurrentTime()
            if has_ended(record) or record.job.HasField("schedule"):
                record.ClearField("padding")
            if (stored := await self._write(record, known.revision, accepted=True)) is not None:
                break
            known = await self.find(record.job.id)
        if has_ended(record) and not has_ended(known.record):
            self._metrics.ended(record.job.state)
        if _news(record) != _news(known.record):
            await self.announce(stored)
        return stored

    async def announce(self, stored: Stored) -> None:
        event = JobEvent(job=stored.record.job, revision=stored.revision)
        await self._broker.publish(layout.events_subject(event.job.id), event.SerializeToString())

    async def remove(self, job_id: str, revision: int) -> None:
        # A newer job with the same request_id has a higher revision, and stays.
        await self.stream.remove(key_of(job_id), up_to=revision)

    async def _write(self, record: JobRecord, replacing: int, *, accepted: bool) -> Stored | None:
        key, data = key_of(record.job.id), record.SerializeToString()
        revision = await self.stream.put(key, data, replacing=replacing, use_reserve=accepted)
        return None if revision is None else Stored(record, revision)


def _news(record: JobRecord) -> tuple[object, ...]:
    job = record.job
    return job.state, job.attempts, job.HasField("schedule"), job.schedule.objective
