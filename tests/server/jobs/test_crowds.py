"""Many calls at once: bursts, and watchers."""

import asyncio
import os
import signal
from collections import Counter
from contextlib import ExitStack

import grpc
from google.rpc.error_details_pb2 import RetryInfo

from tankline.v1 import jobs_pb2 as pb
from tankline.v1 import scheduler_pb2 as rpc
from tankline.v1.jobs_pb2_grpc import JobServiceStub
from tankline.v1.scheduler_pb2_grpc import SchedulerServiceStub
from tankline_client import Client
from tests.problems import dairy, names, random_problem
from tests.server.jobs.helpers import CANCELLED, assert_one_steady_history, searching, submit_endless
from tests.servers import detail, eventually, refusal

NO_WORKER = """
import asyncio, tankline_server._jobs.worker.worker as worker
worker.Worker.run = lambda _: asyncio.sleep(0)
"""
# Logs each time that a stored job's timetables are built.
COUNTING = """
import tankline_server._jobs.task_cache as cache, tankline_server._logs as logs
build = cache._add_timetables
cache._add_timetables = lambda *parts: (logs.log("built"), build(*parts))[1]
"""


def test_every_call_of_a_burst_is_served_or_told_to_try_again(broker, nats, start_server):
    server = start_server("--nats-url", broker.url, "--slots=1", prelude=NO_WORKER)
    plant, order = {"problem": dairy()}, {"sequence": names(dairy())}
    quick = {"search": {"max_generations": 1}}

    async def outcome(kind, call):
        try:
            await (call.read() if hasattr(call, "read") else call)
        except grpc.aio.AioRpcError as error:
            return kind, "retry" if detail(error, RetryInfo) else error.code().name
        call.cancel()
        return kind, "served"

    async def burst():
        async with grpc.aio.insecure_channel(server.address) as channel:
            jobs, scheduler = JobServiceStub(channel), SchedulerServiceStub(channel)
            await jobs.ListJobs(pb.ListJobsRequest())
            kinds = {
                "submit": lambda: jobs.SubmitJob(pb.SubmitJobRequest(request=plant)),
                "evaluate": lambda: scheduler.Evaluate(rpc.EvaluateRequest(**plant, **order)),
                "simulate": lambda: scheduler.Simulate(rpc.SimulateRequest(**plant, **order, runs=1)),
                "solve": lambda: scheduler.Solve(rpc.SolveRequest(**plant, **quick)),
                "sweep": lambda: scheduler.Sweep(rpc.SweepRequest(**plant, **quick, values=[1])),
            }
            os.kill(server.pid, signal.SIGSTOP)  # so that they arrive at once, however slow this process is
            # gRPC began to cancel at 1,000 waiting calls. The cheapest calls make up that number.
            calls = [outcome("get", jobs.GetJob(pb.GetJobRequest(id="none"))) for _ in range(1500)]
            calls += [outcome(kind, start()) for _ in range(100) for kind, start in kinds.items()]
            await asyncio.sleep(1)
            os.kill(server.pid, signal.SIGCONT)
            return Counter(await asyncio.gather(*calls))

    outcomes = asyncio.run(burst())
    assert outcomes.pop(("get", "NOT_FOUND")) == 1500
    assert {how for _, how in outcomes} == {"served", "retry"}, outcomes
    assert len(nats.subjects("TANKLINE_JOBS")) == outcomes["submit", "served"] == 100


def test_watchers_share_their_work_and_are_refused_past_the_limit(broker, start_server):
    server = start_server("--nats-url", broker.url, "--job-watchers=30", prelude=COUNTING)
    with Client(server.address) as client, ExitStack() as stack:
        job = searching(client, submit_endless(client, random_problem(12, 3)).id)
        stub = JobServiceStub(stack.enter_context(grpc.insecure_channel(server.address)))
        request, built_before = pb.WatchJobRequest(id=job.id), len(server.events("built"))
        watches = [stub.WatchJob(request) for _ in range(30)]
        histories = [[next(watch).job] for watch in watches]

        error = refusal(lambda: stub.WatchJob(request))
        assert error.code() == grpc.StatusCode.RESOURCE_EXHAUSTED and detail(error, RetryInfo)
        assert "--job-watchers" in error.details() and server.metric("tankline_job_watchers") == 30

        watches[0].cancel()
        eventually(lambda: server.metric("tankline_job_watchers") == 29)
        seen = client.jobs.get(job.id)
        watches[0] = stub.WatchJob(request)
        histories[0] = [next(watches[0]).job]
        assert histories[0][0].update_time.ToNanoseconds() >= seen.update_time.ToNanoseconds()
        histories[0].append(next(watches[0]).job)
        final = client.jobs.cancel(job.id)

        for history, watch in zip(histories, watches, strict=True):
            history += [response.job for response in watch]
            assert_one_steady_history(history)
            assert history[-1] == final and final.state == CANCELLED
    schedules = {each.schedule.objective for history in histories for each in history}
    assert len(server.events("built")) - built_before <= len(schedules) + 5
    eventually(lambda: server.metric("tankline_job_watchers") == 0)


def test_watchers_of_large_schedules_are_refused_sooner(broker, start_server):
    small_budget = "import tankline_server._jobs.tuning as t\nt.CALLS = t.CallTuning(watched_bytes=50_000)"
    server = start_server("--nats-url", broker.url, prelude=small_budget)
    with Client(server.address) as client, grpc.insecure_channel(server.address) as channel:
        request = pb.WatchJobRequest(id=searching(client, submit_endless(client).id).id)
        watches = [JobServiceStub(channel).WatchJob(request) for _ in range(2)]
        assert all(20_000 < next(watch).ByteSize() < 25_000 for watch in watches)
        error = refusal(lambda: JobServiceStub(channel).WatchJob(request))
        assert "one message to each watcher" in error.details() and detail(error, RetryInfo)
