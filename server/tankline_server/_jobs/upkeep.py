"""Expiry, repairs after crashes, and the gauges. Every replica does all of it; each step is safe twice."""

import asyncio
import logging
import time
from contextlib import suppress

from tankline.v1.jobs_pb2 import JOB_STATE_QUEUED

from .._logs import describe_failure, log
from .broker.failures import BrokerDownError, StoreFullError
from .errors import NoSuchJobError
from .ids import is_id
from .metrics import JobMetrics
from .states import FINAL_STATES
from .store.index import Entry
from .store.store import Store
from .tuning import UPKEEP


class Upkeep:
    def __init__(self, store: Store, metrics: JobMetrics, retention_seconds: float) -> None:
        self._store, self._metrics, self._retention_seconds = store, metrics, retention_seconds
        self._strays: set[str] = set()

    async def run(self) -> None:
        next_cleanup = 0.0
        while True:
            try:
                await self.run_round()
                if time.monotonic() >= next_cleanup:
                    await self.remove_stray_requests()
                    next_cleanup = time.monotonic() + UPKEEP.cleanup_seconds
                self._metrics.broker_up.set(1)
            except StoreFullError:
                self._metrics.broker_up.set(1)
                self._metrics.store_full.set(1)
            except BrokerDownError:
                self._metrics.broker_up.set(0)
            except Exception as failure:
                log("job_error", level=logging.ERROR, failure=describe_failure(failure))
            await asyncio.sleep(UPKEEP.round_seconds)

    async def run_round(self) -> None:
        await self._store.queue.check_consumer()
        await self._store.index.refresh()
        unfinished = self._unfinished()
        queued_since = (entry.created for entry in unfinished if entry.state == JOB_STATE_QUEUED)
        now = time.time()
        self._metrics.backlog.set(len(unfinished))
        self._metrics.oldest_age.set(max(0.0, now - min(queued_since, default=now)))
        usage = await self._store.room.measure()
        self._metrics.store_full.set(self._store.room.is_full(usage))
        self._metrics.store_used.set(max(limit.used / limit.most for limit in usage.limits))
        await self._expire(now - self._retention_seconds)  # first, since it needs no room and makes some
        if usage.backlog < len(unfinished):
            await self._requeue_missing()

    async def remove_stray_requests(self) -> None:
        """Remove the requests that had no record at the last call and still have none."""
        stored = await self._store.requests.job_ids()
        # Duplicate queue messages can hide a missing one from the count in `run_round`.
        with suppress(StoreFullError):
            await self._requeue_missing()
        strays = {job_id for job_id in stored if is_id(job_id) and not self._store.index.may_hold(job_id)}
        for job_id in strays & self._strays:
            try:
                await self._store.records.find(job_id)  # the index alone is not enough to destroy data on
            except NoSuchJobError:
                await self._store.requests.remove(job_id)
        self._strays = strays - self._strays

    async def _requeue_missing(self) -> None:
        """A server can die between storing a job and queueing it."""
        queued = await self._store.queue.job_ids()
        await self._store.index.refresh()  # a queue message is also missing if its job has just ended
        for entry in sorted(self._unfinished()):
            if entry.job_id not in queued:
                await self._store.queue.add(entry.job_id)

    async def _expire(self, ended_before: float) -> None:
        expired = [
            entry
            for entry in self._store.index
            if entry.deleted or (entry.updated < ended_before and entry.state in FINAL_STATES)
        ]
        for entry in expired[-UPKEEP.removals_a_round :]:
            await self._store.remove(entry.job_id, entry.revision)

    def _unfinished(self) -> list[Entry]:
        return [entry for entry in self._store.index if entry.state not in FINAL_STATES]
