"""How fast jobs start, move to another worker and are listed, on one nats-server with default settings."""

import argparse
import asyncio
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing

import grpc

from tankline.v1 import jobs_pb2 as pb
from tankline.v1.jobs_pb2_grpc import JobServiceStub
from tankline_client import AsyncClient, Client
from tests.brokers import NatsProcess
from tests.problems import dairy, random_problem
from tests.servers import ServerProcess, eventually

from .service_probe import spread
from .table import print_measures

Row = tuple[str, str, str]
SUBMITTERS = 32


def watch_until(client: Client, job_id: str, condition: Callable[[pb.Job], bool]) -> pb.Job:
    with closing(client.jobs.watch(job_id, timeout=60)) as states:
        return next(filter(condition, states))


def has_schedule(job: pb.Job) -> bool:
    return job.HasField("schedule")


def first_schedule(label: str, *flags: object) -> Row:
    problem, seconds = random_problem(100, 20), []
    with ServerProcess("--slots=1", *flags) as server, Client(server.ready().address) as client:
        for _ in range(50):
            time.sleep(0.07)  # lets the job before it end
            began = time.perf_counter()
            job = watch_until(client, client.jobs.submit(problem).id, has_schedule)
            seconds.append(time.perf_counter() - began)
            client.jobs.delete(job.id)
    return f"From submitting 100 x 20 to its first schedule, {label}", spread(seconds), "250 ms"


def resumption(label: str, end: Callable[[ServerProcess], None], url: str) -> Row:
    with ExitStack() as stack:
        owner = stack.enter_context(ServerProcess("--slots=1", "--nats-url", url)).ready()
        with Client(owner.address) as client:
            job = watch_until(client, client.jobs.submit(random_problem(), time_limit=600).id, has_schedule)
        heir = stack.enter_context(ServerProcess("--slots=1", "--nats-url", url)).ready()
        began = time.perf_counter()
        end(owner)
        eventually(lambda: heir.metric("tankline_evaluations_total") > 0, seconds=60)
        seconds = time.perf_counter() - began
        with Client(heir.address) as client:
            client.jobs.delete(job.id)
    return f"From {label} of its worker until a job is searched again", f"{seconds:.1f} s", "15 s"


async def submit_many(address: str, count: int) -> None:
    problem, numbers = dairy(), iter(range(count))
    async with AsyncClient(address) as client:

        async def submitter() -> None:
            for _ in numbers:
                await client.jobs.submit(problem)

        await asyncio.gather(*(submitter() for _ in range(SUBMITTERS)))


def page_times(address: str, count: int, **query: int) -> list[float]:
    """The time of each page of a whole listing."""
    request, seconds, ids = pb.ListJobsRequest(**query), [], set()
    with grpc.insecure_channel(address) as channel:
        while not seconds or request.page_token:
            began = time.perf_counter()
            page = JobServiceStub(channel).ListJobs(request, timeout=60)
            seconds.append(time.perf_counter() - began)
            ids.update(job.id for job in page.jobs)
            request.page_token = page.next_page_token
    assert len(ids) == count, f"{len(ids):,} of {count:,} jobs were listed"
    return seconds


def listing(count: int, url: str) -> Iterator[Row]:
    flags, stored = ("--slots=1", "--nats-url", url, "--job-backlog", count), f"with {count:,} stored jobs"
    with ServerProcess(*flags) as server, Client(server.ready().address) as client:
        # A call holds the only slot, so the jobs stay queued and the server is as busy as it can be.
        with closing(client.stream(random_problem(), time_limit=600)) as updates:
            next(updates)
            began = time.perf_counter()
            asyncio.run(submit_many(server.address, count))
            rate = count / (time.perf_counter() - began)
            yield f"Small jobs stored, from {SUBMITTERS} callers", f"{rate:,.0f} a second", ""
            for size in (100, 1000):
                seconds = page_times(server.address, count, page_size=size)
                yield f"A page of {size:,}, {stored}", spread(seconds), "200 ms"
        yield (
            f"A page of 100, {stored} that are being run",
            spread(page_times(server.address, count)),
            "200 ms",
        )
    with ServerProcess(*flags) as newcomer:
        first, *_ = page_times(newcomer.ready().address, count, page_size=1000)
        yield f"The first page of a new replica, {stored}", f"{1000 * first:.1f} ms", "200 ms"


def measures(stored_jobs: int) -> Iterator[Row]:
    with NatsProcess() as broker:
        yield first_schedule("with --nats-url", "--nats-url", broker.url)
        yield first_schedule("with --jobs-dir", "--jobs-dir", broker.folder / "private")
        yield resumption("the drain", ServerProcess.terminate, broker.url)
        yield resumption("kill -9", ServerProcess.kill, broker.url)
        yield from listing(stored_jobs, broker.url)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stored-jobs", type=int, default=10_000)
    print_measures(measures(**vars(parser.parse_args())))
