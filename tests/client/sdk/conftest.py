import asyncio
import inspect
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from types import SimpleNamespace

import grpc
import pytest

from tankline.v1.jobs_pb2_grpc import JobServiceServicer, add_JobServiceServicer_to_server
from tankline.v1.scheduler_pb2_grpc import SchedulerServiceServicer, add_SchedulerServiceServicer_to_server
from tankline_client import AsyncClient, AsyncJobs, Client


class Awaited:
    """An AsyncClient behind the blocking client's methods, so that one test serves for both."""

    def __init__(self, *arguments, **options):
        self._client = AsyncClient(*arguments, **options)
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self.close()
        self._wait(self._loop.shutdown_asyncgens())
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()

    @property
    def jobs(self):
        calls = (name for name in vars(AsyncJobs) if not name.startswith("_"))
        return SimpleNamespace(**{name: self._blocking(getattr(self._client.jobs, name)) for name in calls})

    def __getattr__(self, name):
        return self._blocking(getattr(self._client, name))

    def _blocking(self, method):
        def call(*arguments, **options):
            outcome = method(*arguments, **options)
            return self._iterate(outcome) if inspect.isasyncgen(outcome) else self._wait(outcome)

        return call

    def _iterate(self, stream):
        async def take():
            return await anext(stream, None)

        while (message := self._wait(take())) is not None:
            yield message

    def _wait(self, work):
        return asyncio.run_coroutine_threadsafe(work, self._loop).result()


@pytest.fixture(params=[Client, Awaited], ids=["sync", "async"])
def connect(request):
    """Opens a client of either kind, which is closed with the test."""
    with ExitStack() as opened:
        yield lambda *arguments, **options: opened.enter_context(request.param(*arguments, **options))


class Scripted(SchedulerServiceServicer, JobServiceServicer):
    """Answers each call with the next script, and with the last one from then on.

    A script lists messages to send, and functions of the call's context, which may end it.
    """

    def __init__(self, scripts):
        self.scripts, self.requests = list(scripts), []

    def Solve(self, request, context):
        self.requests.append(request)
        for step in self.scripts.pop(0) if len(self.scripts) > 1 else self.scripts[0]:
            if callable(step):
                step(context)
            else:
                yield step

    Sweep = TradeOff = WatchJob = Solve

    def Evaluate(self, request, context):
        return next(self.Solve(request, context))

    Simulate = SubmitJob = GetJob = DeleteJob = Evaluate


@pytest.fixture
def scripted():
    """Starts gRPC servers that fail at exactly the moment that a test needs."""
    with ExitStack() as started:

        def start(*scripts, listen="127.0.0.1:0"):
            service = Scripted(scripts)
            server = grpc.server(ThreadPoolExecutor(4), options=[("grpc.so_reuseport", 0)])
            add_SchedulerServiceServicer_to_server(service, server)
            add_JobServiceServicer_to_server(service, server)
            service.port = server.add_insecure_port(listen)
            service.address = f"{listen.rpartition(':')[0]}:{service.port}"
            server.start()
            started.callback(server.stop, None)
            return service

        yield start
