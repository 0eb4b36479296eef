import asyncio
import hashlib
import secrets
from contextlib import asynccontextmanager

from tankline.store.v1.record_pb2 import JobRecord
from tankline.v1.jobs_pb2 import Job, JobState
from tankline_client import Search
from tankline_server._jobs.broker.connection import Broker
from tankline_server._jobs.broker.setup import StreamSettings
from tests.problems import random_problem
from tests.servers import eventually

QUEUED, RUNNING, SUCCEEDED, FAILED, CANCELLED = JobState.values()[1:]
FINAL = (SUCCEEDED, FAILED, CANCELLED)
STREAMS = ("TANKLINE_JOBS", "TANKLINE_REQUESTS", "TANKLINE_QUEUE")
QUICK = Search(max_generations=2, seed=1)


@asynccontextmanager
async def connecting(address, **settings):
    """A server's connection to a broker, in this process."""
    defaults = {"replicas": 1, "lease_seconds": 8, "storage_bytes": 2**32, "backlog": 10_000}
    broker = Broker(StreamSettings(**defaults | settings))
    task = asyncio.create_task(broker.keep_connected(address))
    try:
        yield broker
    finally:
        task.cancel()
        await broker.close()


def submit_endless(client, problem=None, **search):
    return client.jobs.submit(problem or random_problem(), search=Search(**search), time_limit=600)


def job_when(client, job_id, condition):
    """The first state of a job that a poll finds to meet a condition."""

    def found():
        job = client.jobs.get(job_id)
        return job if condition(job) else None

    return eventually(found, seconds=60)


def searching(client, job_id):
    return job_when(client, job_id, lambda job: job.state == RUNNING and job.HasField("schedule"))


def fill_slots(site):
    """Jobs that hold every slot of both replicas, so that the next ones stay queued."""
    return [searching(site.a, submit_endless(site.a, threads=2).id) for _ in site.replicas]


def seconds_used(job):
    return job.progress.elapsed.ToNanoseconds() / 1e9


def events_to_the_end(nats, job_id):
    """Each revision once, in order, when a final state has come."""
    eventually(lambda: any(event.job.state in FINAL for event in nats.events(job_id)))
    by_revision = {event.revision: event.job for event in nats.events(job_id)}
    return [by_revision[revision] for revision in sorted(by_revision)]


def assert_one_steady_history(jobs):
    objectives = [job.schedule.objective for job in jobs if job.HasField("schedule")]
    assert objectives == sorted(objectives, reverse=True)
    assert [job.state in FINAL for job in jobs] == [False] * (len(jobs) - 1) + [True]


def store_directly(nats, request, *, job=None, with_request=True, **fields):
    """Leave what a server would that died after it stored a job and before it queued it."""
    raw, job_id = request.SerializeToString(), secrets.token_hex(16)
    record = JobRecord(format_version=1, request_digest=hashlib.sha256(raw).digest(), request_chunks=1)
    record.MergeFrom(JobRecord(job=Job(id=job_id, state=QUEUED), threads=request.search.threads, **fields))
    record.job.MergeFrom(job or Job())
    record.job.create_time.GetCurrentTime()
    record.job.update_time.GetCurrentTime()
    if with_request:
        nats.run(nats.js.publish(f"tankline.store.request.{job_id}.0", raw))
    nats.run(nats.js.publish(f"tankline.store.job.{job_id[:24]}", record.SerializeToString()))
    return job_id
