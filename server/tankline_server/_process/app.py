"""The life of a server: listen, compile, serve, drain."""

import asyncio
import signal
from collections.abc import Awaitable
from contextlib import suppress
from typing import Any, cast

import grpc
from grpc_reflection.v1alpha import reflection

from tankline.v1 import jobs_pb2, scheduler_pb2
from tankline.v1.jobs_pb2_grpc import add_JobServiceServicer_to_server
from tankline.v1.scheduler_pb2_grpc import add_SchedulerServiceServicer_to_server

from .._compute.runner import Runner
from .._jobs.lifecycle import jobs_of
from .._logs import log
from .._mapping.parse import MAX_REQUEST_BYTES
from .._rpc.calls import HEALTH_SERVICE, Concern, Interceptor
from .._rpc.health import Health
from .._rpc.observe import CallMetrics, logging_call
from .._rpc.outcome import reporting_outcome
from .._rpc.scheduler import Scheduler
from .._rpc.security import Tokens, tls_credentials
from .._settings.flags import Settings
from .compiler import OnDemand, load_solver
from .listeners import bind, grpc_server, warn_if_exposed
from .metrics_port import serve_metrics

_SERVICES = [
    scheduler_pb2.DESCRIPTOR.services_by_name["SchedulerService"],
    jobs_pb2.DESCRIPTOR.services_by_name["JobService"],
]
_SECONDS_FOR_LAST_MESSAGES = 3


class App:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._runner = Runner(
            slots=settings.slots, queue=settings.queue, max_time_limit=settings.max_time_limit
        )
        self._jobs = jobs_of(settings, self._runner)
        self._health = Health(service.full_name for service in _SERVICES)
        self._servers: list[grpc.aio.Server] = []
        self._stop, self._hurry = asyncio.Event(), asyncio.Event()

    async def run(self) -> None:
        """Serve until told to stop. Raises StartError if that cannot begin."""
        self._hear_signals()
        addresses = await self._listen()
        try:
            log("listening", **addresses)
            warn_if_exposed(self._settings)
            if await _until(self._stop, self._prepare()):
                self._runner.ready = True
                self._health.set_ready(True)
                log("ready", **addresses, slots=self._settings.slots, queue=self._settings.queue)
                await self._stop.wait()
            await self._drain()
        finally:
            self._health.close()
            await asyncio.gather(*(server.stop(_SECONDS_FOR_LAST_MESSAGES) for server in self._servers))
            await self._jobs.close()
        log("stopped")

    def _hear_signals(self) -> None:
        loop = asyncio.get_running_loop()

        def on_signal() -> None:
            (self._hurry if self._stop.is_set() else self._stop).set()

        for number in (signal.SIGTERM, signal.SIGINT):
            try:
                loop.add_signal_handler(number, on_signal)
            except NotImplementedError:  # Windows
                signal.signal(number, lambda *_: loop.call_soon_threadsafe(on_signal))

    async def _listen(self) -> dict[str, Any]:
        settings, registry = self._settings, self._runner.metrics.registry
        credentials = None
        if settings.tls_cert and settings.tls_key:
            credentials = tls_credentials(settings.tls_cert, settings.tls_key, settings.tls_client_ca)
        interceptor = Interceptor(self._concerns(), self._runner, settings.send_timeout)

        main = grpc_server(settings, interceptor, MAX_REQUEST_BYTES)
        self._add_services(main)
        addresses = {"address": bind(main, "--listen", settings.listen, credentials)}
        servers = [main]
        if settings.health_listen:
            probes = grpc_server(settings, interceptor, max_request_bytes=1024)
            self._health.add_to(probes)
            addresses["health_address"] = bind(probes, "--health-listen", settings.health_listen)
            servers.append(probes)
        if settings.metrics_listen:
            addresses["metrics_address"] = serve_metrics(settings.metrics_listen, registry)
        for server in servers:
            await server.start()
            self._servers.append(server)
        return {name: str(address) for name, address in addresses.items()}

    def _concerns(self) -> list[Concern]:
        metrics = CallMetrics(self._runner.metrics.registry)
        for service in _SERVICES:
            metrics.start_at_zero(service)
        concerns: list[Concern] = [logging_call, metrics.counting, reporting_outcome]
        if self._settings.token_file:
            concerns.append(Tokens(self._settings.token_file).authenticating)
        return concerns

    def _add_services(self, server: grpc.aio.Server) -> None:
        add_SchedulerServiceServicer_to_server(cast(Any, Scheduler(self._runner)), server)
        add_JobServiceServicer_to_server(cast(Any, self._jobs.service), server)
        self._health.add_to(server)
        names = [*(service.full_name for service in _SERVICES), HEALTH_SERVICE, reflection.SERVICE_NAME]
        reflection.enable_server_reflection(names, server)

    async def _prepare(self) -> None:
        await self._jobs.connect()
        if self._settings.compile_on_demand:
            self._runner.require_compiled = OnDemand(self._show_compiling).require
        else:
            await load_solver()
        await self._jobs.start()

    def _show_compiling(self, is_compiling: bool) -> None:
        self._health.set_ready(not is_compiling and not self._runner.slots.closed)

    async def _drain(self) -> None:
        slots = self._runner.slots
        log("draining", running=slots.running, waiting=slots.waiting)
        self._health.set_ready(False)
        slots.close()
        self._jobs.drain()
        with suppress(TimeoutError):
            async with asyncio.timeout(self._settings.drain_seconds):
                await _until(self._hurry, slots.idle())
        self._runner.stop_all()


async def _until(event: asyncio.Event, work: Awaitable[object]) -> bool:
    """Do the work, unless the event comes first. Returns whether it was done."""
    working, waiting = asyncio.ensure_future(work), asyncio.create_task(event.wait())
    try:
        await asyncio.wait([working, waiting], return_when=asyncio.FIRST_COMPLETED)
        if working.done():
            working.result()
        return not event.is_set()
    finally:
        working.cancel()
        waiting.cancel()
