"""Each kind of limit on the broker's storage, met before --job-storage-mib."""

import os
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

from tankline_client import Client, JobNotFoundError, OverloadedError, Search
from tests.brokers import OLD_NATS_SERVER, NatsClient, NatsProcess, account_with, nats_cluster
from tests.problems import dairy, random_problem_named
from tests.server.jobs.helpers import CANCELLED, QUICK, SUCCEEDED, searching, submit_endless
from tests.servers import eventually

FULL = "tankline_job_store_full"
SIZED = "max_file: 10MB, max_bytes_required: true"
BROKERS = {
    "server": {"jetstream": "max_file_store: 3MB"},
    "account": {"config": account_with("max_file: 4MB")},
    "sized streams": {"config": account_with(SIZED)},
    "server 2.9": {"jetstream": "max_file_store: 3MB", "program": OLD_NATS_SERVER},
}


def long_named(products, stages=1):
    """Its result takes nearly as much room as its request."""
    return random_problem_named(
        [f"P{n}".ljust(120, "x") for n in range(products)], [f"S{n}" for n in range(stages)]
    )


def fill(client, *problems):
    """Submit each problem until it is refused. Returns the ids of the accepted jobs."""
    ids = []
    for problem in problems:
        with pytest.raises(OverloadedError, match="store is full") as refusal:
            while len(ids) < 1000:
                ids.append(client.jobs.submit(problem, search=Search(target_objective=1e12)).id)
        assert refusal.value.retry_after > 0
    return ids


def survives_being_filled(server, *problems):
    with Client(server.address, retry=None) as hasty, Client(server.address) as client:
        running = searching(client, submit_endless(client).id)
        assert server.metric(FULL) == 0
        accepted = fill(hasty, *problems)
        eventually(lambda: server.metric(FULL) == 1)
        assert server.metric("tankline_broker_up") == 1 and len(accepted) > 2

        assert client.jobs.cancel(accepted[-1]).state == CANCELLED
        assert client.jobs.cancel(running.id).state == CANCELLED
        assert {client.jobs.wait(job, timeout=120).state for job in accepted[:-1]} == {SUCCEEDED}
        assert len(list(client.jobs.list())) == len(accepted) + 1

        for job in accepted:
            hasty.jobs.delete(job)
        eventually(lambda: server.metric(FULL) == 0)
        assert client.jobs.wait(client.jobs.submit(dairy()).id, timeout=60).state == SUCCEEDED
    return running.id


@pytest.mark.parametrize("kind", BROKERS)
def test_a_full_broker_refuses_new_jobs_and_lets_the_others_end(start_server, kind):
    if not BROKERS[kind].get("program", Path()).exists():
        pytest.skip("needs Debian 12's nats-server")
    with NatsProcess(**BROKERS[kind]) as broker, NatsClient(broker.url) as nats:
        server = start_server("--nats-url", broker.url, "--slots=1")
        kept = survives_being_filled(server, long_named(400), long_named(40))
        requests = {subject.split(".")[3] for subject in nats.subjects("TANKLINE_REQUESTS")}
        assert kept in requests and len(requests) == 2, "a refused job left pieces behind"
        server.close()


def test_a_cluster_is_never_filled_to_the_limit_at_which_its_nodes_stop_voting(start_server):
    with nats_cluster(jetstream="max_file_store: 3MB") as nodes:
        server = start_server(
            "--nats-url", ",".join(node.url for node in nodes), "--nats-replicas=3", "--slots=1"
        )
        eventually(lambda: server.metric("tankline_job_store_used_ratio") > 0.1, seconds=90)
        survives_being_filled(server, long_named(400), long_named(40))
        assert not any("limits exceeded" in (node.folder / "nats.log").read_text() for node in nodes)
        server.close()


def test_jobs_are_deleted_and_others_end_when_another_user_has_taken_all_room(start_server):
    with NatsProcess(jetstream="max_file_store: 3MB") as broker, NatsClient(broker.url) as nats:
        server = start_server("--nats-url", broker.url, "--slots=1")
        with Client(server.address) as client:
            old = client.jobs.wait(
                client.jobs.submit(long_named(1000), search=Search(target_objective=1e12)).id
            )
            running = searching(client, submit_endless(client).id)
            nats.run(nats.js.add_stream(name="OTHER", subjects=["other"]))

            def has_taken_the_reserve_too():
                was_released = not nats.subjects("TANKLINE_RESERVE")
                with suppress(Exception):
                    while True:
                        nats.run(nats.js.publish("other", bytes(10_000)))
                return was_released and not nats.subjects("TANKLINE_RESERVE")

            eventually(has_taken_the_reserve_too)
            eventually(lambda: server.metric(FULL) == 1)

            client.jobs.delete(old.id)

            with pytest.raises(JobNotFoundError):
                client.jobs.get(old.id)
            assert client.jobs.cancel(running.id).state == CANCELLED
        server.close()


def test_an_account_with_room_for_three_streams_still_serves(start_server):
    with NatsProcess(
        account_with("max_streams: 3, max_bytes_required: true, disk_max_stream_bytes: 8MB")
    ) as broker:
        server = start_server("--nats-url", broker.url)
        with Client(server.address) as client:
            assert client.jobs.wait(client.jobs.submit(dairy(), search=QUICK).id).state == SUCCEEDED
        assert server.events("reserve_missing")
        server.close()


def test_the_private_broker_outlasts_a_full_disk(start_server, tmp_path):
    mount = f'mount -t tmpfs -o size=24m none "{tmp_path}" && exec "$@"'
    on_a_small_disk = ["unshare", "--map-root-user", "--mount", "sh", "-c", mount, "sh"]
    if not shutil.which("unshare") or subprocess.run([*on_a_small_disk, "true"]).returncode:
        pytest.skip("needs a mount namespace")
    server = start_server("--jobs-dir", tmp_path, "--slots=1", python=(*on_a_small_disk, sys.executable))
    survives_being_filled(server, long_named(1000, 20))

    # Another program takes what is left, faster than the server can notice.
    other = Path(f"/proc/{server.pid}/root{tmp_path}/other")
    with Client(server.address) as client:
        running = searching(client, submit_endless(client, long_named(200, 5)).id)
        with other.open("wb", buffering=0) as file, pytest.raises(OSError, match="No space"):
            while True:
                file.write(os.urandom(2**20))
        eventually(lambda: server.metric(FULL) == 1)
        assert client.jobs.cancel(running.id).schedule.objective <= running.schedule.objective
        client.jobs.delete(running.id)
        other.unlink()
        assert client.jobs.wait(client.jobs.submit(dairy()).id, timeout=60).state == SUCCEEDED
