"""What servers make of the records that another one, or another release, left behind."""

import asyncio
import base64
import json
from contextlib import asynccontextmanager
from pathlib import Path

import grpc
import pytest
from nats import connect
from nats.aio.client import Client as Connection
from prometheus_client import CollectorRegistry

from tankline.store.v1.record_pb2 import JobRecord
from tankline.v1.jobs_pb2 import Job
from tankline.v1.scheduler_pb2 import SolveRequest
from tankline_client import (
    Algorithm,
    Client,
    OverloadedError,
    Progress,
    Schedule,
    Search,
    StopReason,
    TanklineError,
)
from tankline_server._jobs.broker.address import BrokerAddress
from tankline_server._jobs.metrics import JobMetrics
from tankline_server._jobs.store.store import Store
from tankline_server._jobs.upkeep import Upkeep
from tests.problems import dairy, largest_problem, names, random_problem
from tests.server.jobs.helpers import (
    FAILED,
    QUEUED,
    QUICK,
    RUNNING,
    STREAMS,
    SUCCEEDED,
    connecting,
    searching,
    seconds_used,
    store_directly,
    submit_endless,
)
from tests.servers import eventually


def test_a_job_whose_server_died_before_queueing_it_is_run(site):
    job_id = store_directly(site.nats, SolveRequest(problem=dairy()))
    assert site.a.jobs.wait(job_id, timeout=60).state == SUCCEEDED


def test_a_job_from_a_larger_replica_runs_on_the_slots_there_are(site):
    job_id = store_directly(site.nats, SolveRequest(problem=random_problem(), search=Search(threads=64)))
    searching(site.a, job_id)
    assert site.metric("tankline_slots_busy") == 2


def test_a_job_whose_request_is_lost_fails_with_the_reason(site):
    job = site.a.jobs.wait(store_directly(site.nats, SolveRequest(problem=dairy()), with_request=False))
    assert (job.state, job.error.code) == (FAILED, grpc.StatusCode.DATA_LOSS.value[0])


def test_a_deletion_that_a_crash_cut_short_is_finished(site):
    store_directly(site.nats, SolveRequest(problem=dairy()), job=Job(state=SUCCEEDED), deleted=True)
    assert list(site.a.jobs.list()) == []
    eventually(lambda: [site.nats.subjects(stream) for stream in STREAMS] == [{}, {}, {}])


def test_a_resumed_job_gets_only_what_is_left_of_each_limit(site):
    problem = random_problem()
    start = site.a.evaluate(problem, names(problem))
    reasons, paper = StopReason, Algorithm.ALGORITHM_PAPER_GPSO

    def resume(search, *, seconds=0.0, generation=0):
        used = Progress(generation=generation, evaluations=10**12, seed=77, best_objective=start.objective)
        used.elapsed.FromMilliseconds(round(seconds * 1000))
        best = Schedule(sequence=start.sequence, objective=start.objective)
        request = SolveRequest(problem=problem, search=search)
        return store_directly(site.nats, request, job=Job(attempts=1, progress=used, schedule=best))

    ids = [
        resume(Search(max_generations=10**6), generation=10**6 - 2),
        resume(Search(algorithm=paper), generation=499),
        resume(Search(max_generations=5), generation=5),
        resume(Search(time_limit={"seconds": 1000}), seconds=999.9),
        resume(Search(), seconds=9.9),
        resume(Search(stall_time={"seconds": 1000}), seconds=3599.9),
    ]
    jobs = [site.a.jobs.wait(job_id, timeout=60) for job_id in ids]

    assert [job.progress.generation for job in jobs[:3]] == [10**6, 500, 5]
    assert {job.stop_reason for job in jobs[:3]} == {reasons.STOP_REASON_MAX_GENERATIONS}
    assert {job.stop_reason for job in jobs[3:]} == {reasons.STOP_REASON_TIME_LIMIT}
    for job, limit in zip(jobs[3:], (1000, 10, 3600), strict=True):
        assert limit - 0.001 <= seconds_used(job) < limit + 8
    assert {(job.attempts, job.progress.seed) for job in jobs} == {(1, 77)}
    assert jobs[0].progress.evaluations > 10**12 and jobs[0].schedule.objective < start.objective
    assert jobs[2].schedule == start


def test_records_of_format_1_still_open_and_resume(site):
    """format_1.json is what release 0.1.0 stored. It must never be made afresh."""
    kept = json.loads(Path(__file__).with_name("format_1.json").read_text())
    for subject, data in kept["messages"].items():
        site.nats.run(site.nats.js.publish(subject, base64.b64decode(data)))

    ended = site.a.jobs.get(kept["succeeded"])
    assert (ended.state, ended.request_id, ended.problem_name) == (SUCCEEDED, "monday", "Dairy")
    assert ended.schedule.objective == pytest.approx(kept["objective"]) and len(ended.schedule.safe.rows) == 4
    request = site.a.jobs.get_request(ended.id)
    assert site.a.jobs.submit(request.problem, search=request.search, request_id="monday").id == ended.id
    resumed = site.a.jobs.wait(kept["handed_over"], timeout=60)
    assert (resumed.state, resumed.attempts) == (SUCCEEDED, 1) and seconds_used(resumed) >= 0.999


@asynccontextmanager
async def upkeep_of(url):
    async with connecting(BrokerAddress(servers=(url,))) as broker:
        metrics = JobMetrics(CollectorRegistry(), 100)
        store = Store(broker, metrics)
        await broker.prepared.wait()
        yield store, Upkeep(store, metrics, retention_seconds=1000)


def test_a_request_without_a_record_is_removed_by_the_second_sweep(broker, nats):
    async def sweep_twice():
        async with upkeep_of(broker.url) as (store, upkeep):
            request = SolveRequest(problem=dairy())
            wanted = {store_directly(nats, request), store_directly(nats, request, format_version=3)}
            await store.requests.put("e" * 32, bytes(600_000))
            await upkeep.remove_stray_requests()
            assert await store.requests.job_ids() == wanted | {"e" * 32}
            await upkeep.remove_stray_requests()
            assert await store.requests.job_ids() == wanted

    asyncio.run(sweep_twice())
    assert len(nats.subjects("TANKLINE_REQUESTS")) == 2


def test_a_sweep_spares_the_request_of_a_job_that_the_index_has_missed(broker, nats):
    async def sweep_twice():
        async with upkeep_of(broker.url) as (store, upkeep):
            job_id = store_directly(nats, SolveRequest(problem=dairy()))
            store.index.may_hold = lambda _: False
            await upkeep.remove_stray_requests()
            await upkeep.remove_stray_requests()
            assert await store.requests.job_ids() == {job_id}

    asyncio.run(sweep_twice())


def test_no_name_is_skipped_when_rows_go_between_two_pages_of_the_brokers_answer(broker, monkeypatch):
    wanted, request = {f"{number:06}" for number in range(100_050)}, Connection.request

    async def removing_between_pages(client, subject, payload, *more, **options):
        if b'"offset"' in payload and b'"offset": 0' not in payload:
            await client.jetstream(timeout=60).purge_stream("TANKLINE_JOBS", seq=11)
        return await request(client, subject, payload, timeout=60)

    async def read_names():
        client = await connect(broker.url)
        js = client.jetstream(timeout=60)
        await js.add_stream(name="TANKLINE_JOBS", subjects=["tankline.store.job.*"], storage="memory")
        for number, name in enumerate(sorted(wanted), 1):
            # An answer now and then keeps the broker from dropping what it cannot store in time.
            await (client if number % 1000 and number < len(wanted) else js).publish(
                f"tankline.store.job.{name}"
            )
        await client.close()
        async with upkeep_of(broker.url) as (store, _):
            monkeypatch.setattr(Connection, "request", removing_between_pages)
            return await store.records.stream.names()

    assert asyncio.run(read_names()) == wanted


def test_a_new_replica_indexes_every_stored_job(broker, nats):
    async def index():
        async with upkeep_of(broker.url) as (store, _):
            ids = {store_directly(nats, SolveRequest(), with_request=False) for _ in range(400)}
            await store.index.refresh()
            assert {entry.job_id for entry in store.index} == ids

    asyncio.run(index())


def test_a_record_of_a_later_format_is_refused_and_left_alone(site):
    job_id = store_directly(site.nats, SolveRequest(problem=dairy()), format_version=3)
    subject = f"tankline.store.job.{job_id[:24]}"
    site.nats.run(site.nats.js.publish(f"tankline.store.ticket.{job_id}"))
    try:
        for call in (site.a.jobs.get, site.a.jobs.cancel, site.a.jobs.delete):
            with pytest.raises(TanklineError, match=r"format 3.*newer release"):
                call(job_id)
        other = site.a.jobs.wait(site.a.jobs.submit(dairy()).id)
        assert [job.id for job in site.a.jobs.list()] == [other.id]
        record = JobRecord.FromString(site.nats.run(site.nats.js.get_last_msg("TANKLINE_JOBS", subject)).data)
        assert (record.format_version, record.job.state) == (3, QUEUED)
        assert f"tankline.store.ticket.{job_id}" in site.nats.subjects("TANKLINE_QUEUE")
    finally:
        for stream in STREAMS:
            site.nats.run(site.nats.js.purge_stream(stream))


def test_the_backlog_and_the_storage_are_bounded_and_only_ended_jobs_expire(broker, nats, start_server):
    limits = "--job-backlog", 2, "--job-storage-mib", 1, "--job-retention-seconds", 1
    server = start_server("--nats-url", broker.url, "--slots", 1, *limits)
    with Client(server.address, retry=None) as client:
        with pytest.raises(OverloadedError, match="past 1 MiB"):
            client.jobs.submit(largest_problem())
        running = searching(client, submit_endless(client).id)
        ended = client.jobs.cancel(client.jobs.submit(dairy(), request_id="old").id)
        queued = client.jobs.submit(dairy(), request_id="waits")
        with pytest.raises(OverloadedError, match="backlog is full") as refusal:
            client.jobs.submit(dairy())
        assert refusal.value.retry_after > 0
        assert client.jobs.submit(dairy(), request_id="waits").id == queued.id

        eventually(lambda: ended.id not in [job.id for job in client.jobs.list()])
        eventually(lambda: server.metric("tankline_jobs_oldest_age_seconds") > 2)

        assert [(job.id, job.state) for job in client.jobs.list()] == [
            (queued.id, QUEUED),
            (running.id, RUNNING),
        ]
        assert [len(nats.subjects(stream)) for stream in STREAMS] == [2, 2, 2]
        client.jobs.delete(queued.id)
        assert client.jobs.submit(random_problem(), search=QUICK, request_id="old").id != ended.id
