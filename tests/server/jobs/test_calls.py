import asyncio
import re
import time
from concurrent.futures import ThreadPoolExecutor

import grpc
import pytest

from tankline.v1.jobs_pb2 import ListJobsRequest
from tankline.v1.jobs_pb2_grpc import JobServiceStub
from tankline_client import (
    AsyncClient,
    InvalidRequestError,
    JobConflictError,
    JobNotFoundError,
    Search,
    StopReason,
    TanklineError,
)
from tests.problems import dairy, largest_problem, random_problem
from tests.server.jobs.helpers import (
    CANCELLED,
    QUEUED,
    QUICK,
    RUNNING,
    STREAMS,
    SUCCEEDED,
    assert_one_steady_history,
    events_to_the_end,
    fill_slots,
    job_when,
    searching,
    seconds_used,
    submit_endless,
)
from tests.servers import eventually


def test_a_server_without_a_broker_says_how_to_turn_jobs_on(client):
    for call in (lambda: client.jobs.submit(dairy()), lambda: client.jobs.wait("0" * 32)):
        with pytest.raises(TanklineError, match=r"--jobs-dir.*--nats-url") as refusal:
            call()
        assert refusal.value.code is grpc.StatusCode.FAILED_PRECONDITION


def test_a_job_gives_on_any_replica_what_solve_gives(site):
    problem = random_problem()
    problem.name = "Night shift"
    submitted = site.a.jobs.submit(problem, search=QUICK)
    assert (submitted.state, submitted.attempts) == (QUEUED, 0)

    states = list(site.b.jobs.watch(submitted.id))

    assert_one_steady_history(states)
    job = states[-1]
    assert (job.state, job.attempts, job.problem_name) == (SUCCEEDED, 1, "Night shift")
    assert job.stop_reason == StopReason.STOP_REASON_MAX_GENERATIONS
    assert job.schedule == site.a.solve(problem, search=QUICK).schedule
    assert list(site.a.jobs.watch(job.id)) == [job] == [site.b.jobs.get(job.id)]
    assert site.b.jobs.get_request(job.id).problem == problem


def test_a_bad_request_is_refused_by_name_and_not_stored(site):
    problem = dairy()
    problem.products[3].operations[1].duration.low = 1000
    with pytest.raises(InvalidRequestError, match="Yoghurt on Ferment"):
        site.a.jobs.submit(problem)
    with pytest.raises(InvalidRequestError, match="3 threads"):
        site.a.jobs.submit(dairy(), search=Search(threads=3))
    with pytest.raises(InvalidRequestError, match="request_id: it is 100,000 bytes"):
        site.a.jobs.submit(dairy(), request_id="x" * 100_000)
    assert [site.nats.subjects(stream) for stream in STREAMS] == [{}, {}, {}]


def test_any_text_is_a_request_id_and_none_reaches_a_subject(site):
    texts = ["a.b", "*", ">", "a b\r\nPUB x 0", "订单 7", "x" * 1024]
    ids = [site.a.jobs.submit(dairy(), request_id=text).id for text in texts]
    again = [site.b.jobs.submit(dairy(), request_id=text) for text in texts]
    assert [(job.id, job.request_id) for job in again] == list(zip(ids, texts, strict=True))
    subjects = site.nats.subjects("TANKLINE_JOBS")
    assert len(subjects) == len(texts)
    assert all(re.fullmatch(r"tankline\.store\.job\.[0-9a-f]{24}", subject) for subject in subjects)


def test_a_request_id_cannot_be_used_for_another_request(site):
    job = site.a.jobs.submit(dairy(), request_id="monday")
    with pytest.raises(JobConflictError, match=job.id):
        site.b.jobs.submit(dairy(), request_id="monday", time_limit=1)


def test_replicas_that_race_with_one_request_id_make_one_job(site):
    with ThreadPoolExecutor(16) as pool:
        jobs = pool.map(lambda each: each.jobs.submit(dairy(), request_id="race"), [site.a, site.b] * 8)
        [job_id] = {job.id for job in jobs}
    assert site.a.jobs.wait(job_id).state == SUCCEEDED
    assert list(site.nats.subjects("TANKLINE_REQUESTS")) == [f"tankline.store.request.{job_id}.0"]


def test_a_request_id_makes_a_new_job_once_its_job_is_deleted(site):
    old = site.a.jobs.submit(dairy(), request_id="monday")
    site.b.jobs.delete(old.id)
    new = site.a.jobs.submit(random_problem(), search=QUICK, request_id="monday")
    with pytest.raises(JobNotFoundError):
        site.b.jobs.delete(old.id)
    assert site.b.jobs.wait(new.id).state == SUCCEEDED


@pytest.mark.parametrize("job_id", ["0" * 32, "*", ">", "a.b c", "\x1b[2J", "f" * 100_000], ids=len)
def test_an_unknown_id_is_not_found(site, job_id):
    site.a.jobs.submit(dairy())
    jobs = site.a.jobs
    for call in (jobs.get, jobs.wait, jobs.cancel, jobs.delete):
        with pytest.raises(JobNotFoundError, match="there is no job") as refusal:
            call(job_id)
        assert str(refusal.value).isprintable() and len(str(refusal.value)) < 200
    assert len(list(jobs.list())) == 1


def test_a_listing_is_newest_first_filtered_and_without_schedules(site):
    done = [site.a.jobs.wait(site.a.jobs.submit(dairy()).id).id for _ in range(3)]
    running = [job.id for job in fill_slots(site)]
    queued = [site.a.jobs.submit(dairy()).id for _ in range(2)]

    listed = list(site.b.jobs.list(page_size=2))

    assert [job.id for job in listed] == (done + running + queued)[::-1]
    assert not any(job.HasField("schedule") for job in listed)
    for state, ids in ((SUCCEEDED, done), (RUNNING, running), (QUEUED, queued), (CANCELLED, [])):
        assert [job.id for job in site.b.jobs.list(state=state, page_size=1)] == ids[::-1]
    eventually(lambda: site.replicas[0].metric("tankline_jobs_backlog") == 4)
    eventually(lambda: site.replicas[0].metric("tankline_jobs_oldest_age_seconds") > 0)


def test_a_page_token_works_on_another_replica_after_changes_and_a_bad_one_is_refused(site):
    ids = [site.a.jobs.submit(dairy()).id for _ in range(4)]
    with (
        grpc.insecure_channel(site.replicas[0].address) as first,
        grpc.insecure_channel(site.replicas[1].address) as second,
    ):
        token = JobServiceStub(first).ListJobs(ListJobsRequest(page_size=2)).next_page_token
        site.a.jobs.delete(ids[2])
        site.a.jobs.submit(dairy())
        list_jobs = JobServiceStub(second).ListJobs
        page = list_jobs(ListJobsRequest(page_size=2, page_token=token))
        assert ([job.id for job in page.jobs], page.next_page_token) == ([ids[1], ids[0]], "")

        for bad in (
            *({"page_token": text} for text in ("nonsense", "é", token[:-8], "A" * 99_999)),
            {"page_token": token, "state": QUEUED},
            {"state": 77},
        ):
            with pytest.raises(grpc.RpcError) as refusal:
                list_jobs(ListJobsRequest(**bad))
            assert refusal.value.code() is grpc.StatusCode.INVALID_ARGUMENT
            assert refusal.value.details().startswith(next(iter(bad)))


def test_cancelling_keeps_the_best_so_far_and_frees_the_slots(site):
    before = fill_slots(site)[0]
    queued = site.b.jobs.cancel(site.a.jobs.submit(dairy()).id)
    assert (queued.state, queued.attempts, queued.HasField("schedule")) == (CANCELLED, 0, False)

    job = site.b.jobs.cancel(before.id)

    assert (job.state, job.stop_reason) == (CANCELLED, StopReason.STOP_REASON_CANCELLED)
    assert job.schedule.objective <= before.schedule.objective
    assert job.schedule == site.a.evaluate(random_problem(), job.schedule.sequence)
    eventually(lambda: site.metric("tankline_slots_busy") == 2)
    assert site.a.jobs.cancel(job.id) == job
    assert len(site.nats.subjects("TANKLINE_QUEUE")) == 1


def test_a_cancel_that_races_completion_leaves_one_final_state(site):
    # The delay homes in on the moment of completion, however fast this machine is.
    delay, outcomes = 0.02, []
    while len(outcomes) < 25 or len(set(outcomes)) < 2:
        job_id = site.a.jobs.submit(random_problem(), time_limit=0.03).id
        time.sleep(delay)
        answer = site.b.jobs.cancel(job_id)
        history = events_to_the_end(site.nats, job_id)
        assert_one_steady_history(history)
        assert history[-1].state == answer.state
        assert site.a.jobs.get(job_id) == answer
        outcomes.append(answer.state)
        delay *= 1.3 if answer.state == CANCELLED else 0.75
    assert set(outcomes) == {CANCELLED, SUCCEEDED}


def test_deleting_a_running_job_ends_its_watch_and_leaves_nothing(site):
    job = searching(site.a, submit_endless(site.a).id)
    watch = site.b.jobs.watch(job.id)
    next(watch)

    site.a.jobs.delete(job.id)

    with pytest.raises(JobNotFoundError):
        list(watch)
    eventually(lambda: site.metric("tankline_slots_busy") == 0)
    assert events_to_the_end(site.nats, job.id)[-1].state == CANCELLED
    assert [site.nats.subjects(stream) for stream in STREAMS] == [{}, {}, {}]
    assert list(site.b.jobs.list()) == []


def test_checkpoints_replace_each_other(site):
    job = job_when(site.a, submit_endless(site.a).id, lambda job: seconds_used(job) > 0.9)
    assert len(site.nats.events(job.id)) >= 3
    assert [list(site.nats.subjects(stream).values()) for stream in STREAMS] == [[1], [1], [1]]


def test_jobs_that_hold_every_slot_make_way_for_a_call_and_then_go_on(site):
    before, handovers = fill_slots(site), site.metric("tankline_job_handovers_total")

    assert site.a.solve(random_problem(), search=QUICK, timeout=60).HasField("schedule")

    eventually(lambda: site.metric("tankline_job_handovers_total") == handovers + 1)
    eventually(lambda: site.metric("tankline_slots_busy") == 4)
    for earlier in before:
        job = searching(site.a, earlier.id)
        assert job.attempts == 1 and job.schedule.objective <= earlier.schedule.objective


def test_a_job_that_needs_two_slots_is_not_overtaken_for_ever(site):
    narrow = [searching(site.a, submit_endless(site.a).id) for _ in range(4)]
    wide, later = submit_endless(site.a, threads=2), submit_endless(site.a)
    for job in narrow:
        site.a.jobs.cancel(job.id)
    searching(site.a, wide.id)
    searching(site.a, later.id)
    assert site.metric("tankline_slots_busy") == 3


def test_a_problem_at_the_size_limit_goes_through(site):
    problem = largest_problem(changeovers=True)
    assert problem.ByteSize() > 5 * 2**20

    job = site.b.jobs.wait(site.a.jobs.submit(problem, time_limit=0.3).id)

    assert job.state == SUCCEEDED and job.ByteSize() > 3 * 10**6
    assert job.schedule == site.a.evaluate(problem, job.schedule.sequence)
    assert site.b.jobs.get_request(job.id).problem == problem
    assert events_to_the_end(site.nats, job.id)[-1].schedule.sequence == job.schedule.sequence


def test_the_async_client_makes_every_job_call(site):
    async def use():
        async with AsyncClient(site.replicas[0].address) as client:
            jobs = client.jobs
            done = await jobs.wait((await jobs.submit(dairy(), request_id="async")).id)
            assert done.state == SUCCEEDED and done == await jobs.get(done.id)
            assert (await jobs.get_request(done.id)).problem == dairy()
            endless = await jobs.submit(random_problem(), time_limit=600)
            async for job in jobs.watch(endless.id):
                if job.HasField("schedule"):
                    break
            assert [job.state async for job in jobs.list(page_size=1)] == [RUNNING, SUCCEEDED]
            assert (await jobs.cancel(endless.id)).state == CANCELLED
            await jobs.delete(done.id)
            with pytest.raises(JobNotFoundError):
                await jobs.get(done.id)

    asyncio.run(use())
