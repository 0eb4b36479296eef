import subprocess
import sys
from pathlib import Path

import grpc
import pytest
from google.protobuf.wrappers_pb2 import BytesValue

from tankline.v1.jobs_pb2 import SubmitJobRequest, SubmitJobResponse
from tankline.v1.problem_pb2 import Problem
from tankline.v1.scheduler_pb2 import SolveRequest
from tests.brokers import NatsClient, NatsProcess
from tests.problems import dairy, random_problem
from tests.server.jobs.helpers import QUEUED, QUICK, RUNNING, SUCCEEDED, events_to_the_end
from tests.servers import clean_environment, eventually

SUBMIT = "tankline.v1.jobs.submit"
EXAMPLES = Path(__file__).parents[3] / "examples"


def submit(nats, payload):
    return SubmitJobResponse.FromString(nats.run(nats.connection.request(SUBMIT, payload, 60)).data)


def test_a_nats_client_submits_a_job_and_follows_it(site):
    request = SubmitJobRequest(request=SolveRequest(problem=random_problem(), search=QUICK))
    reply = submit(site.nats, request.SerializeToString())
    assert not reply.HasField("error")

    queued, taken, *better, last = events_to_the_end(site.nats, reply.job.id)

    assert [job.state for job in (queued, taken, last)] == [QUEUED, RUNNING, SUCCEEDED]
    objectives = [job.schedule.objective for job in better]
    assert objectives == sorted(set(objectives), reverse=True)
    [stored] = site.a.jobs.list()  # so only one of the two replicas took the message
    whole = site.a.jobs.get(stored.id)
    for plan in ("optimistic", "likely", "pessimistic", "safe"):
        whole.schedule.ClearField(plan)
    assert last == whole


def test_the_example_follows_its_job_to_the_end(site):
    variables = clean_environment(NATS_URL=site.nats.connection.connected_url.geturl())
    command = [sys.executable, EXAMPLES / "nats_jobs.py", EXAMPLES / "creamery.json", "--seconds=0.2"]

    last = subprocess.check_output(command, env=variables, text=True, timeout=120).splitlines()[-1]

    job = site.a.jobs.get(last.split()[0])
    assert last == f"{job.id}  JOB_STATE_SUCCEEDED  objective {job.schedule.objective:.3f}"


def test_a_better_objective_is_published_while_the_job_runs(site):
    job = site.a.jobs.submit(random_problem(100, 20), time_limit=600)
    eventually(lambda: len({event.job.schedule.objective for event in site.nats.events(job.id)} - {0}) >= 2)
    assert site.a.jobs.get(job.id).state == RUNNING


@pytest.mark.parametrize(
    ("payload", "cause"),
    [(b'{"request": {}}', "binary form"), (b"\xff\xff", "binary form"), (b"", "the problem has no stages")],
)
def test_a_bad_submission_gets_an_error_reply(site, payload, cause):
    reply = submit(site.nats, payload)
    assert reply.error.code == grpc.StatusCode.INVALID_ARGUMENT.value[0] and cause in reply.error.message
    assert not reply.HasField("job")


def test_a_reply_is_never_written_into_the_store(site):
    job = site.a.jobs.wait(site.a.jobs.submit(dairy()).id)
    answered = sum(len(replica.events("nats_submission")) for replica in site.replicas)
    site.nats.run(site.nats.connection.publish(SUBMIT, b"", reply=f"tankline.store.job.{job.id[:24]}"))
    eventually(lambda: sum(len(replica.events("nats_submission")) for replica in site.replicas) > answered)
    assert site.a.jobs.get(job.id) == site.b.jobs.get(job.id) == job


def test_a_roomy_broker_does_not_lift_the_limits_of_a_request(start_server):
    with NatsProcess("max_payload: 20MB") as broker, NatsClient(broker.url) as nats:
        start_server("--nats-url", broker.url)
        endless = Problem(stages=[{}]).SerializeToString() * 1_100_000
        # Bytes and messages are alike on the wire, and both of these fields have the number 1.
        for _ in ("problem", "request"):
            endless = BytesValue(value=endless).SerializeToString()
        assert "over 1,000,000 entries" in submit(nats, endless).error.message
        assert "the most is 16,777,216" in submit(nats, bytes(2**24 + 1)).error.message
