"""The life of the job side of a server."""

import asyncio
import logging
from collections.abc import Coroutine
from contextlib import suppress
from functools import partial

from .._compute.runner import Runner
from .._logs import log
from .._settings.flags import Settings
from .broker.address import broker_address
from .broker.connection import Broker
from .broker.failures import BrokerDownError
from .broker.layout import SUBMIT_SUBJECT
from .broker.private import PrivateBroker
from .broker.setup import StreamSettings
from .intake import Intake, answer_submission
from .metrics import JobMetrics
from .service import JobService, NoJobService
from .store.store import Store
from .task_cache import TaskCache
from .tuning import CONNECTION, MIB, WORKER
from .upkeep import Upkeep
from .worker.turn import WorkerContext
from .worker.worker import Worker


class NoJobs:
    service: object = NoJobService()

    async def connect(self) -> None:
        """Start trying to reach the broker. Raises StartError if that can never succeed."""

    async def start(self) -> None:
        """Give the broker a few seconds, then start working. The solver must be compiled."""

    def drain(self) -> None:
        """Hand the running jobs over, and end the watches. The slots must be closed."""

    async def close(self) -> None:
        """Wait for the hand-overs, then disconnect."""


class Jobs(NoJobs):
    def __init__(self, settings: Settings, runner: Runner) -> None:
        self._source = PrivateBroker(settings.jobs_dir) if settings.jobs_dir else broker_address(settings)
        self._broker = Broker(
            StreamSettings(
                replicas=settings.nats_replicas,
                lease_seconds=settings.job_lease_seconds,
                storage_bytes=settings.job_storage_mib * MIB,
                backlog=settings.job_backlog,
            )
        )
        metrics = JobMetrics(runner.metrics.registry, settings.job_backlog)
        disk = self._source.disk if isinstance(self._source, PrivateBroker) else None
        self._store = store = Store(self._broker, metrics, disk)
        tasks, intake = TaskCache(store, runner), Intake(store, runner)
        self._broker.subscribe(SUBMIT_SUBJECT, partial(answer_submission, intake, self._broker), shared=True)
        self.service = JobService(store, tasks, runner, intake, metrics, settings.job_watchers)
        self._upkeep = Upkeep(store, metrics, settings.job_retention_seconds)
        self._worker = Worker(
            WorkerContext(
                store=store,
                tasks=tasks,
                runner=runner,
                metrics=metrics,
                lease_seconds=settings.job_lease_seconds,
                max_attempts=settings.job_attempts,
            )
        )
        self._background: list[asyncio.Task[None]] = []

    async def connect(self) -> None:
        if isinstance(source := self._source, PrivateBroker):
            await source.start()
            self._spawn(source.keep_running(self._broker.out_of_disk))
            self._spawn(self._broker.keep_connected(source.address))
        else:
            self._spawn(self._broker.keep_connected(source))

    async def start(self) -> None:
        with suppress(TimeoutError):
            async with asyncio.timeout(CONNECTION.start_seconds):
                await self._broker.prepared.wait()
                # Read every stored job now, so that the first listing need not wait for that.
                await asyncio.shield(self._spawn(self._read_index()))
        if not self._broker.prepared.is_set():
            log("broker_missing", level=logging.WARNING, message="serving without jobs until NATS answers")
        self._spawn(self._upkeep.run())
        self._spawn(self._worker.run())

    def drain(self) -> None:
        self._worker.hand_over()
        self._store.changes.wake_all()
        self._spawn(self._store.queue.stop_pulling())
        self._spawn(self._broker.leave_shared_subjects())

    async def close(self) -> None:
        await self._worker.finish(WORKER.hand_over_seconds)
        for task in self._background:
            task.cancel()
        await self._broker.close()
        if isinstance(self._source, PrivateBroker):
            await self._source.stop()

    async def _read_index(self) -> None:
        with suppress(BrokerDownError):
            await self._store.index.refresh()

    def _spawn(self, work: Coroutine[None, None, None]) -> asyncio.Task[None]:
        self._background.append(asyncio.create_task(work))
        return self._background[-1]


def jobs_of(settings: Settings, runner: Runner) -> NoJobs:
    return Jobs(settings, runner) if settings.jobs_dir or settings.nats_url else NoJobs()
