"""Taking jobs in, from gRPC or from NATS."""

import logging
from contextlib import suppress

import grpc
from google.protobuf.message import DecodeError
from nats.aio.msg import Msg

from tankline.store.v1.record_pb2 import JobRecord
from tankline.v1 import jobs_pb2 as pb
from tankline.v1.problem_pb2 import Problem

from .._compute.runner import Runner
from .._errors import CallError
from .._logs import describe_failure, log
from .._mapping.parse import MAX_REQUEST_BYTES, parse_request
from .._mapping.requests import check_solve
from .._mapping.violations import Violations
from .broker import layout
from .broker.connection import Broker
from .broker.failures import BrokerDownError, StoreFullError
from .errors import reporting_outage
from .ids import new_id
from .store.records import format_for, require_understood
from .store.requests import digest
from .store.room import Load
from .store.store import Store

_REQUEST_ID_BYTES = 1024
# A stored schedule's numbers and the job's progress, beside the names and positions.
_RESULT_BYTES = 256


class Intake:
    def __init__(self, store: Store, runner: Runner) -> None:
        self._store, self._runner = store, runner

    async def submit(self, submission: pb.SubmitJobRequest, size: int) -> JobRecord:
        record, request = await self._runner.check(size, _prepare, submission, self._runner.slots.total)
        holder = await self._store.records.holder_of_key(record.job.id)
        if holder is None or holder.record.deleted:
            load = Load(jobs=1, request_bytes=len(request), record_bytes=record.ByteSize())
            with self._store.room.admitting(load, await self._store.room.measure()):
                found = await self._put(record, request)
        else:
            found = holder.record
        if found.request_digest != record.request_digest:
            raise CallError(
                grpc.StatusCode.ALREADY_EXISTS,
                f"request_id: job {found.job.id} was submitted with this request_id and a different request",
            )
        if found.format_version < record.format_version:  # the first try of this call reached an older server
            require_understood(found, submission.request)
        return found

    async def submit_bytes(self, raw: bytes) -> JobRecord:
        """Holds a message from NATS to the limits of gRPC, since a broker may allow far larger ones."""
        if len(raw) > MAX_REQUEST_BYTES:
            reason = f"the message is {len(raw):,} bytes long; the most is {MAX_REQUEST_BYTES:,}"
            raise CallError(grpc.StatusCode.INVALID_ARGUMENT, reason)
        return await self.submit(await self._runner.check(len(raw), parse_request, _decode, raw), len(raw))

    async def _put(self, record: JobRecord, request: bytes) -> JobRecord:
        """The record makes it a job. After a crash, upkeep removes what came before or adds what follows."""
        store, job_id = self._store, record.job.id
        try:
            record.request_chunks = await store.requests.put(job_id, request)
            winner = (await store.records.create(record)).record
        except StoreFullError:
            # Its pieces would take the room that accepted jobs need.
            with suppress(BrokerDownError):
                holder = await store.records.holder_of_key(job_id)
                if holder is None or holder.record.job.id != job_id:
                    await store.requests.remove(job_id)
            raise
        if winner.job.id != job_id:
            await store.requests.remove(job_id)
        else:
            with suppress(StoreFullError):  # it is a job by now, and upkeep queues it
                await store.queue.add(job_id)
        return winner


async def answer_submission(intake: Intake, broker: Broker, message: Msg) -> None:
    """Serve one request on the submit subject."""
    response = pb.SubmitJobResponse()
    try:
        with reporting_outage():
            response.job.CopyFrom((await intake.submit_bytes(message.data)).job)
    except CallError as error:
        _refuse(response, error.code, error.message)
    except Exception as failure:
        log("job_error", level=logging.ERROR, failure=describe_failure(failure))
        _refuse(response, grpc.StatusCode.INTERNAL, "the server failed; its log has the cause")
    log("nats_submission", job=response.job.id, code=response.error.code, request_bytes=len(message.data))
    # The sender picks the reply subject, and must not get the server to write where the sender may not.
    if message.reply and not message.reply.startswith(("$", *layout.OWN_PREFIXES)):
        await broker.reply(message.reply, response.SerializeToString())


def _decode(raw: bytes) -> pb.SubmitJobRequest:
    try:
        return pb.SubmitJobRequest.FromString(raw)
    except DecodeError:
        reason = "the message is not a tankline.v1.SubmitJobRequest in protobuf's binary form"
        raise CallError(grpc.StatusCode.INVALID_ARGUMENT, reason) from None


def _refuse(response: pb.SubmitJobResponse, code: grpc.StatusCode, reason: str) -> None:
    response.error.code, response.error.message = code.value[0], reason


def _prepare(submission: pb.SubmitJobRequest, slots: int) -> tuple[JobRecord, bytes]:
    if (size := len(submission.request_id.encode())) > _REQUEST_ID_BYTES:
        faults = Violations()
        faults.add("request_id", f"it is {size:,} bytes long; the most is {_REQUEST_ID_BYTES:,}")
        faults.raise_if_any()
    task = check_solve(submission.request, slots)
    request = submission.request.SerializeToString(deterministic=True)
    job = pb.Job(
        id=new_id(submission.request_id),
        state=pb.JOB_STATE_QUEUED,
        problem_name=submission.request.problem.name,
        request_id=submission.request_id,
    )
    return JobRecord(
        format_version=format_for(submission.request),
        job=job,
        request_digest=digest(request),
        threads=task.search.threads,
        padding=bytes(_result_bytes(submission.request.problem)),
    ), request


def _result_bytes(problem: Problem) -> int:
    """About what a schedule will add to the record: each name once, and 2 bytes for a place on a unit."""
    products, units = len(problem.products), sum(len(stage.units) or 1 for stage in problem.stages)
    names = sum(len(product.name.encode()) + 3 for product in problem.products)
    size = _RESULT_BYTES + names + 2 * products * len(problem.stages) + 8 * units
    return min(size, layout.LARGEST_MESSAGE * 7 // 8)
