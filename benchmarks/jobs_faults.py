"""Jobs in a store that keeps filling, on workers that are killed. Exits with 1 if one came to harm."""

import argparse
import random
import sys
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress

from tankline.v1 import jobs_pb2 as pb
from tankline_client import Client, JobNotFoundError, OverloadedError, Problem, Retry, UnavailableError
from tests.brokers import NatsClient, NatsProcess
from tests.servers import ServerProcess

from .service_rules import keeps_the_rules, plant
from .table import print_measures

FINAL = (pb.JOB_STATE_SUCCEEDED, pb.JOB_STATE_FAILED, pb.JOB_STATE_CANCELLED)
JOB_SECONDS = 0.8
SECONDS_BETWEEN_KILLS = 2, 6
LONGEST_RUN = 300


def history_of(nats: NatsClient, job_id: str) -> list[pb.Job]:
    by_revision = {event.revision: event.job for event in nats.events(job_id)}
    return [by_revision[revision] for revision in sorted(by_revision)]


def ended_once(history: list[pb.Job], stored: pb.Job) -> bool:
    """One final event, which is the last, and is what the store still holds."""
    finals = [job for job in history if job.state in FINAL]
    return finals == history[-1:] and [(job.state, job.update_time) for job in finals] == [
        (stored.state, stored.update_time)
    ]


def never_worse(history: list[pb.Job]) -> bool:
    objectives = [job.schedule.objective for job in history if job.HasField("schedule")]
    return objectives == sorted(objectives, reverse=True)


class Caller:
    """Submits every plant. When the store is full, it fetches the jobs that have ended and deletes them."""

    def __init__(self, addresses: str) -> None:
        self._addresses = addresses
        self.problems: dict[str, Problem] = {}
        self.fetched: dict[str, pb.Job] = {}
        self.refusals = 0

    def submit_all(self, plants: list[Problem]) -> None:
        patient, hasty = Retry(patience=LONGEST_RUN, connect_patience=LONGEST_RUN), Retry(patience=1)
        with (
            Client(self._addresses, retry=patient) as client,
            Client(self._addresses, retry=hasty) as submitter,
        ):
            deadline = time.monotonic() + LONGEST_RUN
            while (number := len(self.problems)) < len(plants) and time.monotonic() < deadline:
                try:
                    job = submitter.jobs.submit(
                        plants[number], time_limit=JOB_SECONDS, request_id=str(number)
                    )
                    self.problems[job.id] = plants[number]
                except UnavailableError:
                    continue
                except OverloadedError:
                    self.refusals += 1
                    self._make_room(client)

    def _make_room(self, client: Client) -> None:
        for job in list(client.jobs.list()):
            if job.state in FINAL and job.id in self.problems:
                self.fetched[job.id] = client.jobs.get(job.id)
                with suppress(JobNotFoundError):  # a kill took the answer, and the SDK asked again
                    client.jobs.delete(job.id)


def kill_until(
    done: Callable[[], bool],
    workers: list[ServerProcess],
    start: Callable[[str], ServerProcess],
    chance: random.Random,
) -> int:
    """Each worker that is killed is started again at its address. Returns the number of kills."""
    deadline, kills = time.monotonic() + LONGEST_RUN, 0
    while time.monotonic() < deadline:
        time.sleep(chance.uniform(*SECONDS_BETWEEN_KILLS))
        if done():
            break
        # On a slow machine, kills that did not wait for restarts would leave nobody to work.
        if len(ready := [worker for worker in workers if worker.events("ready")]) >= min(2, len(workers)):
            victim = chance.choice(ready)
            address = victim.address
            victim.kill()
            workers[workers.index(victim)] = start(address)
            kills += 1
    return kills


def main(jobs: int, workers: int, seed: int, store_kib: int) -> bool:
    with ExitStack() as stack:
        broker = stack.enter_context(
            NatsProcess(jetstream=f"max_file_store: {store_kib}KB" if store_kib else "")
        )
        nats = stack.enter_context(NatsClient(broker.url))

        def start(address: str) -> ServerProcess:
            flags = "--listen", address, "--slots=2", "--nats-url", broker.url
            return stack.enter_context(ServerProcess(*flags))

        def done() -> bool:
            return submitting.done() and not nats.subjects("TANKLINE_QUEUE")

        replicas = [worker.ready() for worker in [start("127.0.0.1:0") for _ in range(workers)]]
        addresses = ",".join(worker.address for worker in replicas)
        plants = [plant(n) for n in range(jobs)]
        caller = Caller(addresses)
        began = time.perf_counter()
        # The kills also strike submissions, which the SDK then repeats.
        submitting = stack.enter_context(ThreadPoolExecutor(1)).submit(caller.submit_all, plants)
        kills = kill_until(done, replicas, start, random.Random(seed))
        submitting.result()
        problems, seconds = caller.problems, time.perf_counter() - began
        with Client(addresses) as client:
            listed = {job.id for job in client.jobs.list()}
            stored = {job_id: client.jobs.get(job_id) for job_id in listed & problems.keys()}
        listed, stored = listed | caller.fetched.keys(), stored | caller.fetched
        histories = {job_id: history_of(nats, job_id) for job_id in stored}

    states = Counter(
        pb.JobState.Name(job.state).removeprefix("JOB_STATE_").lower() for job in stored.values()
    )
    resumed = sum(job.attempts > 1 for job in stored.values())
    counts = {
        "Jobs whose result was fetched": len(stored),
        "Jobs with exactly one final state": sum(
            ended_once(histories[id_], job) for id_, job in stored.items()
        ),
        "Jobs whose best never got worse": sum(map(never_worse, histories.values())),
        "Valid final schedules": sum(
            keeps_the_rules(problems[id_], job.schedule) for id_, job in stored.items()
        ),
    }
    outcome = ", ".join(f"{count} {state}" for state, count in states.most_common())
    print_measures(
        [
            (f"{jobs} jobs on {workers} workers, with {kills} kills", f"{outcome}, in {seconds:.0f} s", ""),
            ("Jobs resumed after a kill", str(resumed), "some"),
            ("Refusals for a full store", str(caller.refusals), "some" if store_kib else "0"),
            ("Jobs that a repeated submission made twice", str(len(listed) - len(stored)), "0"),
            *((label, str(count), str(jobs)) for label, count in counts.items()),
        ]
    )
    met_the_faults = resumed > 0 and bool(caller.refusals) == bool(store_kib)
    return met_the_faults and len(listed) == jobs and set(counts.values()) == {jobs}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=200)
    parser.add_argument("--workers", type=int, default=3)
    parser.add_argument("--seed", type=int, default=0, help="of the kills")
    parser.add_argument(
        "--store-kib",
        type=int,
        default=1400,
        help="NATS's max_file_store, with 1,024 of reserve; 0 for no limit",
    )
    sys.exit(0 if main(**vars(parser.parse_args())) else 1)
