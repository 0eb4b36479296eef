"""How a job moves between states. Each edit changes a record in place and says whether to store it."""

import grpc

from tankline.store.v1.record_pb2 import JobRecord
from tankline.v1 import jobs_pb2 as pb
from tankline.v1.search_pb2 import STOP_REASON_CANCELLED, StopReason

FINAL_STATES = (pb.JOB_STATE_SUCCEEDED, pb.JOB_STATE_FAILED, pb.JOB_STATE_CANCELLED)


def state_name(state: pb.JobState.ValueType) -> str:
    return pb.JobState.Name(state).removeprefix("JOB_STATE_").lower()


def has_ended(record: JobRecord) -> bool:
    return record.job.state in FINAL_STATES


def has_lost_worker(record: JobRecord) -> bool:
    """For a job whose worker is silent. A claim that was never confirmed ran nothing, and costs nothing."""
    return record.job.state == pb.JOB_STATE_RUNNING and not (
        record.claim and record.unconfirmed_claim == record.claim
    )


def requeue(record: JobRecord, max_attempts: int) -> bool:
    """Take a running job from its silent worker. The job may have killed it, and so becomes a suspect."""
    job = record.job
    if has_ended(record) or record.cancel_requested:
        return cancel(record)
    if job.state != pb.JOB_STATE_RUNNING:
        return False
    if has_lost_worker(record):
        # No job fails for a loss that another job may have caused.
        if job.attempts >= max_attempts and not record.had_neighbours:
            reason = f"gave up after {job.attempts} attempts: each time, the worker died or stopped answering"
            return fail(record, grpc.StatusCode.ABORTED, reason)
        job.attempts += 1
        record.suspect = True
    return _leave(record, pb.JOB_STATE_QUEUED)


def take(record: JobRecord, claim: str, max_attempts: int) -> bool:
    """Start a worker's turn. A job that is still running has a silent worker."""
    changed = requeue(record, max_attempts)
    if has_ended(record):
        return changed
    record.job.state, record.job.attempts = pb.JOB_STATE_RUNNING, max(record.job.attempts, 1)
    record.claim = record.unconfirmed_claim = claim
    return True


def hand_over(record: JobRecord) -> bool:
    return cancel(record) if record.cancel_requested else _leave(record, pb.JOB_STATE_QUEUED)


def succeed(record: JobRecord, reason: StopReason.ValueType) -> bool:
    record.job.stop_reason = reason
    return _leave(record, pb.JOB_STATE_SUCCEEDED)


def fail(record: JobRecord, code: grpc.StatusCode, message: str) -> bool:
    record.job.error.code, record.job.error.message = code.value[0], message
    return _leave(record, pb.JOB_STATE_FAILED)


def ask_to_cancel(record: JobRecord) -> bool:
    """A running job is left to its worker, which may hold a better schedule than the stored one."""
    if record.job.state != pb.JOB_STATE_RUNNING:
        return cancel(record)
    record.cancel_requested = True
    return True


def cancel(record: JobRecord) -> bool:
    if has_ended(record):
        return False
    record.job.stop_reason = STOP_REASON_CANCELLED
    return _leave(record, pb.JOB_STATE_CANCELLED)


def delete(record: JobRecord) -> bool:
    """Ending the job first stops its worker's writes, and tells those who follow its events."""
    cancel(record)
    record.deleted = True
    return True


def _leave(record: JobRecord, state: pb.JobState.ValueType) -> bool:
    record.job.state, record.claim = state, ""
    record.unconfirmed_claim, record.had_neighbours = "", False
    return True
