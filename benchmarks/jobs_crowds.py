"""Many calls at once: a burst of submissions, and Solve's first answer beside the watchers of a job."""

import argparse
import asyncio
import multiprocessing
import statistics
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import closing
from multiprocessing.connection import Connection

import grpc
from google.rpc.error_details_pb2 import RetryInfo

from tankline.v1 import jobs_pb2 as pb
from tankline.v1.jobs_pb2_grpc import JobServiceStub
from tankline_client import Client
from tests.brokers import NatsClient, NatsProcess
from tests.problems import dairy, random_problem, works, works_with_units
from tests.servers import ServerProcess, detail

from .service_probe import spread
from .table import print_measures

Row = tuple[str, str, str]
SLOW_READ_SECONDS = 2


async def submit_at_once(address: str, count: int) -> Counter[str]:
    async def outcome(call: grpc.aio.UnaryUnaryCall) -> str:
        try:
            await call
        except grpc.aio.AioRpcError as error:
            return "told to try again" if detail(error, RetryInfo) else f"FAILED ({error.code().name})"
        return "stored"

    requests = [pb.SubmitJobRequest(request={"problem": problem}) for problem in (dairy(), works())]
    async with grpc.aio.insecure_channel(address) as channel:
        submit = JobServiceStub(channel).SubmitJob
        return Counter(await asyncio.gather(*(outcome(submit(requests[n % 2])) for n in range(count))))


def burst(count: int) -> Iterator[Row]:
    with NatsProcess() as broker, ServerProcess("--slots=1", "--nats-url", broker.url) as server:
        address, began = server.ready().address, time.perf_counter()
        outcomes = asyncio.run(submit_at_once(address, count))
        told = ", ".join(f"{n:,} {outcome}" for outcome, n in outcomes.most_common())
        yield (
            f"{count:,} submissions at once",
            f"{told}, in {time.perf_counter() - began:.0f} s",
            "no failure",
        )
        with NatsClient(broker.url) as nats:
            yield (
                "Jobs in the store after them",
                f"{len(nats.subjects('TANKLINE_JOBS')):,}",
                f"{outcomes['stored']:,}",
            )


async def watch_all(address: str, job_id: str, count: int, pipe: Connection) -> None:
    """Of each ten watchers, one reads slowly and one stops reading. Each has its own connection."""
    request, messages = pb.WatchJobRequest(id=job_id).SerializeToString(), Counter[int]()

    async def watch(number: int) -> None:
        async with grpc.aio.insecure_channel(address, [("grpc.use_local_subchannel_pool", 1)]) as channel:
            async for _ in channel.unary_stream("/tankline.v1.JobService/WatchJob")(request):
                messages[number] += 1
                await asyncio.sleep({0: SLOW_READ_SECONDS, 1: 3600}.get(number % 10, 0))

    watches = [asyncio.create_task(watch(number)) for number in range(count)]
    while len(messages) < count and not any(each.done() for each in watches):
        await asyncio.sleep(0.05)
    pipe.send(len(messages))
    await asyncio.to_thread(pipe.recv)
    pipe.send((messages.total(), sum(each.done() for each in watches)))


def run_watchers(*arguments) -> None:
    asyncio.run(watch_all(*arguments))


def first_answers(client: Client, repeats: int) -> list[float]:
    problem, seconds = random_problem(100, 20), []
    for _ in range(repeats):
        time.sleep(0.1)
        began = time.perf_counter()
        with closing(client.stream(problem)) as updates:
            next(updates)
            seconds.append(time.perf_counter() - began)
    return seconds


def beside_watchers(count: int, repeats: int) -> Iterator[Row]:
    """The job runs on another replica, which is busy during both measurements."""
    with (
        NatsProcess() as broker,
        ServerProcess("--slots=1", "--nats-url", broker.url) as worker,
        Client(worker.ready().address) as submitter,
    ):
        job = submitter.jobs.submit(works_with_units(200, 10, 3), time_limit=600)
        with (
            ServerProcess("--slots=1", "--nats-url", broker.url) as server,
            Client(server.ready().address) as client,
        ):
            alone = first_answers(client, repeats)
            ours, theirs = multiprocessing.Pipe()
            watchers = multiprocessing.get_context("spawn").Process(
                target=run_watchers, args=(server.address, job.id, count, theirs), daemon=True
            )
            watchers.start()
            theirs.close()
            watching = ours.recv()
            beside = first_answers(client, repeats)
            ours.send("stop")
            messages, ended = ours.recv()
            watchers.kill()
    ratio = statistics.median(beside) / statistics.median(alone)
    yield "First schedule at 100 x 20, without watchers", spread(alone), ""
    yield f"The same beside {watching} watchers", spread(beside), ""
    yield "Ratio of the medians", f"{ratio:.2f}", "2"
    yield (
        "Messages to the watchers, and watches that broke off",
        f"{messages:,} and {ended}",
        "none broke off",
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--burst", type=int, default=3000)
    parser.add_argument("--watchers", type=int, default=200)
    parser.add_argument("--repeats", type=int, default=50)
    options = parser.parse_args()
    print_measures([*burst(options.burst), *beside_watchers(options.watchers, options.repeats)])
