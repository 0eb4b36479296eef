import os
import signal

import grpc
import pytest

from tankline_client import Client, Search, UnavailableError
from tests.brokers import NatsClient, NatsProcess, nats_cluster
from tests.problems import dairy, random_problem
from tests.server.jobs.helpers import (
    CANCELLED,
    FAILED,
    QUEUED,
    QUICK,
    RUNNING,
    STREAMS,
    SUCCEEDED,
    assert_one_steady_history,
    events_to_the_end,
    job_when,
    searching,
    seconds_used,
    submit_endless,
)
from tests.servers import eventually

SHORT_LEASE = "--job-lease-seconds", 2

# Kills the server on a plant of 113 products, and raises on one of 114.
POISON = """
import os, tankline_solver
iterate = tankline_solver.Run.__iter__
def poisoned(run):
    if run._plant.products == 113:
        os.kill(os.getpid(), 9)
    if run._plant.products == 114:
        raise RuntimeError("secret recipe")
    return iterate(run)
tankline_solver.Run.__iter__ = poisoned
"""


@pytest.fixture
def start_workers(start_server):
    """Ask for it after the broker, so that the workers end first and can hand their jobs over."""

    def start(count, url, *flags, **options):
        workers = [start_server("--nats-url", url, *flags, wait=False, **options) for _ in range(count)]
        return [worker.ready() for worker in workers]

    return start


def owner_first(workers):
    eventually(lambda: sum(worker.metric("tankline_jobs_running") for worker in workers) == 1)
    return sorted(workers, key=lambda worker: -worker.metric("tankline_jobs_running"))


def client_of(workers):
    return Client(",".join(worker.address for worker in workers))


def test_another_worker_resumes_after_kill_9_and_a_watch_goes_on(broker, nats, start_workers):
    workers, pins = start_workers(2, broker.url, *SHORT_LEASE), ["P9", "P3", "P7"]
    with client_of(workers) as client:
        job_id = submit_endless(client, random_problem(100, 20), initial_sequence=pins, pinned_count=3).id
        before = job_when(client, job_id, lambda job: seconds_used(job) > 0.5)
        owner, heir = owner_first(workers)
        with client_of([owner, heir]) as watcher:
            watch = watcher.jobs.watch(job_id)
            watched = [next(watch)]

            owner.kill()

            heir.wait_for("job_lost_its_worker", job=job_id)
            taken = client.jobs.get(job_id)
            job_when(client, job_id, lambda job: job.progress.evaluations > taken.progress.evaluations)
            job = client.jobs.cancel(job_id)
            watched += watch

    assert job.attempts == before.attempts + 1 and job.schedule.sequence[:3] == pins
    assert job.progress.seed == before.progress.seed and heir.metric("tankline_job_redeliveries_total") == 1
    for history in (watched, events_to_the_end(nats, job_id)):
        assert_one_steady_history(history)
        assert list(map(seconds_used, history)) == sorted(map(seconds_used, history))


def test_a_paused_worker_that_wakes_late_changes_nothing(broker, nats, start_workers):
    workers = start_workers(2, broker.url, *SHORT_LEASE)
    with client_of(workers) as client:
        job_id = searching(client, submit_endless(client).id).id
    sleeper, heir = owner_first(workers)

    os.kill(sleeper.pid, signal.SIGSTOP)
    heir.wait_for("job_lost_its_worker", job=job_id)
    os.kill(sleeper.pid, signal.SIGCONT)

    # Its search ends with a hand-over, which would put the heir's job back in the queue.
    sleeper.wait_for("job_turn", job=job_id)
    sleeper.wait_for_load(running=0)
    assert heir.metric("tankline_jobs_running") == 1 and not heir.events("job_turn")
    with Client(sleeper.address) as client:
        assert client.jobs.get(job_id).state == RUNNING
        os.kill(heir.pid, signal.SIGSTOP)
        cancelled = client.jobs.cancel(job_id)
        os.kill(heir.pid, signal.SIGCONT)
        heir.wait_for("job_turn", job=job_id)
        assert cancelled.state == CANCELLED and client.jobs.get(job_id) == cancelled
    history = events_to_the_end(nats, job_id)
    assert_one_steady_history(history)
    assert QUEUED not in [job.state for job in history[1:]]


def test_a_drain_hands_over_at_once_and_costs_no_attempt(broker, start_workers):
    # With these, a job that waited for the lease or the drain would not move within the test.
    workers = start_workers(
        2, broker.url, "--job-attempts=1", "--job-lease-seconds=3600", "--drain-seconds=600"
    )
    with client_of(workers) as client:
        before = searching(client, submit_endless(client).id)
        owner, heir = owner_first(workers)

        owner.terminate()

        assert owner.exit_code() == 0
        heir.wait_for_load(running=1)
        job = searching(client, before.id)
    assert job.attempts == 1 and job.schedule.objective <= before.schedule.objective
    assert seconds_used(job) > seconds_used(before)
    assert heir.metric("tankline_job_redeliveries_total") == 0


def test_a_job_that_keeps_killing_workers_fails(broker, start_workers):
    workers = start_workers(3, broker.url, "--job-lease-seconds=1", "--job-attempts=2", prelude=POISON)
    with client_of(workers) as client:
        job_id = client.jobs.submit(random_problem(113, 2)).id

        job = client.jobs.wait(job_id, timeout=90)

        assert (job.state, job.attempts, job.error.code) == (FAILED, 2, grpc.StatusCode.ABORTED.value[0])
        assert "2 attempts" in job.error.message
        [survivor] = [worker for worker in workers if worker.process.poll() is None]
        raised = client.jobs.wait(client.jobs.submit(random_problem(114, 2)).id)
        assert (raised.state, raised.error.code) == (FAILED, grpc.StatusCode.INTERNAL.value[0])
        assert "secret recipe" not in raised.error.message + survivor.output()
        assert client.jobs.wait(client.jobs.submit(dairy()).id).state == SUCCEEDED
    assert survivor.metric("tankline_jobs_total", state="failed") == 2


def test_solves_go_on_while_the_broker_is_down_and_jobs_resume_after_it(broker, start_workers):
    [server] = start_workers(1, broker.url, "--slots=2")
    with Client(server.address, retry=None) as hasty, Client(server.address) as client:
        kept, recalled = (searching(client, submit_endless(client).id) for _ in range(2))
        queued = client.jobs.submit(dairy())

        broker.kill()

        for call in (lambda: hasty.jobs.get(kept.id), lambda: hasty.jobs.submit(dairy())):
            with pytest.raises(UnavailableError, match="job broker"):
                call()
        assert hasty.solve(random_problem(), search=QUICK, timeout=60).HasField("schedule")
        eventually(lambda: server.metric("tankline_broker_up") == 0)

        broker.start()

        job = job_when(client, kept.id, lambda job: seconds_used(job) > seconds_used(kept) + 0.1)
        assert (job.state, job.attempts) == (RUNNING, 1)
        assert client.jobs.cancel(recalled.id).schedule.objective <= recalled.schedule.objective
        assert client.jobs.wait(queued.id, timeout=60).state == SUCCEEDED
        eventually(lambda: server.metric("tankline_broker_up") == 1)


def test_a_queue_message_that_comes_again_does_not_take_a_job_from_a_living_worker(site):
    job = searching(site.a, submit_endless(site.a, threads=2).id)
    _, other = owner_first(site.replicas)

    site.nats.run(site.nats.js.publish(f"tankline.store.ticket.{job.id}"))

    # The other replica's slots are free for this only once it has let go of the spare message.
    behind = site.a.jobs.submit(random_problem(), search=Search(threads=2, max_generations=1))
    assert site.a.jobs.wait(behind.id, timeout=60).state == SUCCEEDED
    assert site.a.jobs.get(job.id).attempts == 1 and not other.events("job_turn", job=job.id)


def test_a_server_waits_for_a_late_broker_and_sets_up_again_what_is_lost(start_server):
    late = NatsProcess()
    server = start_server(
        "--nats-url",
        late.url,
        prelude="from tankline_server._jobs import tuning\n"
        "tuning.CONNECTION = tuning.ConnectionTuning(start_seconds=0.1)",
    )
    assert server.events("broker_missing")
    with late, NatsClient(late.url) as nats, Client(server.address) as client:
        assert client.jobs.wait(client.jobs.submit(dairy()).id).state == SUCCEEDED
        for stream in STREAMS:
            nats.run(nats.js.delete_stream(stream))
        job = client.jobs.wait(client.jobs.submit(dairy()).id, timeout=60)
        assert [each.id for each in client.jobs.list()] == [job.id] and job.state == SUCCEEDED


def test_jobs_survive_the_loss_of_one_node_of_three(start_workers):
    with nats_cluster() as nodes:
        [server] = start_workers(1, ",".join(node.url for node in nodes), "--nats-replicas=3")
        eventually(lambda: server.metric("tankline_broker_up") == 1, seconds=90)
        with Client(server.address) as client:
            running = searching(client, submit_endless(client, threads=2).id)
            queued = client.jobs.submit(random_problem(), search=Search(max_generations=2))
            with NatsClient(nodes[0].url) as nats:
                streams = [nats.run(nats.js.stream_info(stream)) for stream in STREAMS]
            assert [stream.config.num_replicas for stream in streams] == [3, 3, 3]

            nodes[int(streams[0].cluster.leader.removeprefix("n"))].kill()

            assert client.jobs.cancel(running.id).schedule.objective <= running.schedule.objective
            later = client.jobs.submit(dairy())
            assert [client.jobs.wait(job.id, timeout=90).state for job in (queued, later)] == [SUCCEEDED] * 2
            assert len(list(client.jobs.list())) == 3
