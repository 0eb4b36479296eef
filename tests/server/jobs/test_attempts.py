"""Which losses of a worker a job pays for."""

import pytest

from tankline.v1.jobs_pb2 import Job
from tankline.v1.scheduler_pb2 import SolveRequest
from tankline_client import Client
from tests.brokers import Proxy
from tests.problems import dairy, random_problem
from tests.server.jobs.helpers import (
    FAILED,
    RUNNING,
    SUCCEEDED,
    job_when,
    searching,
    store_directly,
    submit_endless,
)
from tests.server.jobs.test_faults import POISON
from tests.servers import eventually


def test_a_claim_whose_answer_is_lost_costs_no_attempt(broker, start_server):
    with Proxy(broker.port) as proxy:
        server = start_server("--nats-url", proxy.url, "--job-attempts=1", "--job-lease-seconds=2")
        writes = []

        def is_the_claim(sent):
            writes.extend([sent] * sent.count(b"HPUB tankline.store.job."))
            return writes[1:2] == [sent]  # the first write is the submission

        proxy.freeze_after = is_the_claim
        with Client(server.address) as client:
            job = client.jobs.wait(client.jobs.submit(dairy()).id, timeout=60)
        assert (job.state, job.attempts, len(proxy.connections)) == (SUCCEEDED, 1, 2)
        server.close()


def test_a_worker_that_vanished_before_it_confirmed_its_claim_costs_no_attempt(broker, nats, start_server):
    server = start_server("--nats-url", broker.url, "--job-attempts=1", "--job-lease-seconds=1")
    left = {"request": SolveRequest(problem=dairy()), "job": Job(state=RUNNING, attempts=1), "claim": "gone"}
    unconfirmed, confirmed = (
        store_directly(nats, **left, unconfirmed_claim="gone"),
        store_directly(nats, **left),
    )
    with Client(server.address) as client:
        jobs = [client.jobs.wait(job_id, timeout=60) for job_id in (unconfirmed, confirmed)]
    assert [(job.state, job.attempts) for job in jobs] == [(SUCCEEDED, 1), (FAILED, 1)]


@pytest.mark.parametrize("attempts", [1, 2])
def test_a_job_that_kills_its_server_fails_and_its_neighbours_finish(broker, nats, start_server, attempts):
    flags = "--nats-url", broker.url, "--slots=3", "--job-lease-seconds=1", "--job-attempts", attempts
    server = start_server(*flags, prelude=POISON)
    with Client(server.address) as client:
        ids = [
            searching(client, client.jobs.submit(random_problem(), time_limit=2.5).id).id for _ in range(2)
        ]
    ids.append(store_directly(nats, SolveRequest(problem=random_problem(113, 2))))
    nats.run(nats.js.publish(f"tankline.store.ticket.{ids[-1]}"))

    def all_have_ended():
        nonlocal server
        if server.process.poll() is not None:
            server = start_server(*flags, wait=False, prelude=POISON)
        return not nats.subjects("TANKLINE_QUEUE")

    eventually(all_have_ended, seconds=200)
    with Client(server.address) as client:
        jobs = [client.jobs.get(job_id) for job_id in ids]
    assert [job.state for job in jobs] == [SUCCEEDED, SUCCEEDED, FAILED]
    assert max(job.attempts for job in jobs) == 2


def test_a_suspect_displaces_other_jobs_for_its_trial_and_then_shares_again(broker, nats, start_server):
    short_trial = "import tankline_server._jobs.tuning as t\nt.WORKER = t.WorkerTuning(trial_seconds=1)"
    server = start_server("--nats-url", broker.url, "--job-lease-seconds=2", prelude=short_trial)
    with Client(server.address) as client:
        other = searching(client, submit_endless(client).id)
        request = SolveRequest(problem=random_problem(), search={"time_limit": {"seconds": 600}})
        suspect = store_directly(nats, request, job=Job(state=RUNNING, attempts=1), claim="gone")

        assert searching(client, suspect).attempts == 2
        assert server.wait_for("job_turn", job=other.id)["state"] == "queued"

        assert job_when(client, other.id, lambda job: job.state == RUNNING).attempts == 1
        assert client.jobs.get(suspect).state == RUNNING
