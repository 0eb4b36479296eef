"""Jobs on workers that are killed at random and started again. The exit code is 1 if a job came to harm."""

import argparse
import math
import random
import sys
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import numpy as np

from tankline.v1 import jobs_pb2 as pb
from tankline_client import Client, Problem, Retry
from tests.brokers import NatsClient, NatsProcess
from tests.problems import names, random_problem
from tests.servers import ServerProcess

from .table import print_measures

FINAL = (pb.JOB_STATE_SUCCEEDED, pb.JOB_STATE_FAILED, pb.JOB_STATE_CANCELLED)
JOB_SECONDS = 0.8
SECONDS_BETWEEN_KILLS = 2, 6
LONGEST_RUN = 300
STORAGE_LIMIT = 10
ROUNDING = 1e-9


def keeps_the_rules(problem: Problem, job: pb.Job) -> bool:
    """Checks the three fuzzy timetables and the objective against the model itself, without the solver."""
    schedule, products = job.schedule, {product.name: product for product in problem.products}
    if sorted(schedule.sequence) != sorted(names(problem)):
        return False
    makespans = []
    for plan, corner in (("optimistic", "low"), ("likely", "mode"), ("pessimistic", "high")):
        rows = getattr(schedule, plan).rows
        start, end = np.array([row.start for row in rows]), np.array([row.end for row in rows])
        durations = [
            [getattr(each.duration, corner) for each in products[name].operations]
            for name in schedule.sequence
        ]
        waits = start[:, 1:] - end[:, :-1]
        slacks = (
            -abs(end - start - durations),
            waits,  # stages in order
            STORAGE_LIMIT - waits,
            start[1:] - end[:-1],  # a unit holds one product
            end[1:, :-1] - start[:-1, 1:],  # a tank holds one product
        )
        if any(slack.min() < -ROUNDING for slack in slacks):
            return False
        makespans.append(end[-1, -1])
    return math.isclose(schedule.objective, default_objective(min(makespans), makespans[1], max(makespans)))


def default_objective(low: float, mode: float, high: float) -> float:
    a, b = mode - low, high - mode
    return (low + 2 * mode + high) / 4 + 0.5 * math.sqrt((3 * a * a + 2 * a * b + 3 * b * b) / 80)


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


def submit_all(addresses: str, plants: list[Problem]) -> dict[str, Problem]:
    with Client(addresses, retry=Retry(patience=LONGEST_RUN, connect_patience=LONGEST_RUN)) as client:
        return {client.jobs.submit(plant, time_limit=JOB_SECONDS).id: plant for plant in plants}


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


def main(jobs: int, workers: int, seed: int) -> bool:
    with ExitStack() as stack:
        broker = stack.enter_context(NatsProcess())
        nats = stack.enter_context(NatsClient(broker.url))

        def start(address: str) -> ServerProcess:
            flags = "--listen", address, "--slots=2", "--nats-url", broker.url
            return stack.enter_context(ServerProcess(*flags))

        def done() -> bool:
            return submitting.done() and not nats.subjects("TANKLINE_QUEUE")

        crew = [worker.ready() for worker in [start("127.0.0.1:0") for _ in range(workers)]]
        addresses = ",".join(worker.address for worker in crew)
        plants = [random_problem(30, 10, seed=n, max_storage_time=STORAGE_LIMIT) for n in range(jobs)]
        began = time.perf_counter()
        # The kills also strike submissions, which the SDK then repeats.
        submitting = stack.enter_context(ThreadPoolExecutor(1)).submit(submit_all, addresses, plants)
        kills = kill_until(done, crew, start, random.Random(seed))
        problems, seconds = submitting.result(), time.perf_counter() - began
        with Client(addresses) as client:
            listed = {job.id for job in client.jobs.list()}
            stored = {job_id: client.jobs.get(job_id) for job_id in listed & problems.keys()}
        histories = {job_id: history_of(nats, job_id) for job_id in stored}

    states = Counter(
        pb.JobState.Name(job.state).removeprefix("JOB_STATE_").lower() for job in stored.values()
    )
    resumed = sum(job.attempts > 1 for job in stored.values())
    counts = {
        "Jobs that are still stored": len(stored),
        "Jobs with exactly one final state": sum(
            ended_once(histories[id_], job) for id_, job in stored.items()
        ),
        "Jobs whose best never got worse": sum(map(never_worse, histories.values())),
        "Valid final schedules": sum(keeps_the_rules(problems[id_], job) for id_, job in stored.items()),
    }
    outcome = ", ".join(f"{count} {state}" for state, count in states.most_common())
    print_measures(
        [
            (f"{jobs} jobs on {workers} workers, with {kills} kills", f"{outcome}, in {seconds:.0f} s", ""),
            ("Jobs resumed after a kill", str(resumed), "some"),
            ("Jobs that a repeated submission made twice", str(len(listed) - len(stored)), "0"),
            *((label, str(count), str(jobs)) for label, count in counts.items()),
        ]
    )
    return resumed > 0 and len(listed) == jobs and set(counts.values()) == {jobs}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=200)
    parser.add_argument("--workers", type=int, default=3)
    parser.add_argument("--seed", type=int, default=0, help="of the kills")
    sys.exit(0 if main(**vars(parser.parse_args())) else 1)
