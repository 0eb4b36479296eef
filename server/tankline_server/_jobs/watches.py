"""WatchJob. A job's watchers on this replica share one reader, and one serialised message for each change."""

import asyncio
import contextvars
from collections.abc import Iterator
from contextlib import contextmanager

from tankline.store.v1.record_pb2 import JobRecord
from tankline.v1.jobs_pb2 import WatchJobResponse
from tankline.v1.schedule_pb2 import Schedule

from .._compute.call_queue import CallQueue
from .._compute.runner import Runner
from .._errors import CallError, overloaded, shutting_down
from .._rpc.calls import Call
from . import states
from .errors import reporting_outage
from .metrics import JobMetrics
from .store.changes import Wakeup
from .store.store import Store
from .task_cache import TaskCache
from .tuning import CALLS, MIB


class Feed:
    """The newest state of one job. It never waits for a watcher."""

    def __init__(self, job_id: str, store: Store, tasks: TaskCache, runner: Runner, calls: CallQueue) -> None:
        self._job_id, self._store, self._tasks, self._runner, self._calls = (
            job_id,
            store,
            tasks,
            runner,
            calls,
        )
        self.watchers = 0
        self.message, self.revision, self.ended = b"", 0, False
        self.failure: Exception | None = None
        self._schedules: tuple[Schedule, Schedule] | None = None  # as stored, and with timetables
        self._reads_begun = self._reads_done = 0
        self._wakeup, self._read_done = Wakeup(), asyncio.Event()
        # A context of its own, or the task would keep the first watcher's call alive.
        self.reading = asyncio.create_task(self._keep_reading(), context=contextvars.Context())

    async def refresh(self) -> None:
        """Wait for a read that begins after this call, so that a new watcher sees no earlier state."""
        earlier = self._reads_begun
        if earlier:
            self._wakeup.set()
        while self._reads_done <= earlier:
            await self.next_read()

    async def next_read(self) -> None:
        if self.failure is None:
            await self._read_done.wait()
        if isinstance(self.failure, CallError):
            raise CallError(self.failure.code, self.failure.message, self.failure.details)
        if self.failure is not None:
            raise self.failure

    async def _keep_reading(self) -> None:
        try:
            with reporting_outage(), self._store.changes.of(self._job_id, self._wakeup):
                while not self._runner.slots.closed:
                    self._reads_begun += 1
                    async with self._calls.serving(0):
                        await self._read()
                    self._reads_done += 1
                    self._read_done.set()
                    self._read_done = asyncio.Event()
                    await self._wakeup.wait(CALLS.poll_seconds)
            raise shutting_down()
        except Exception as failure:
            self.failure = failure
            self._read_done.set()

    async def _read(self) -> None:
        record, revision = await self._store.records.find(self._job_id)
        if revision > self.revision:
            self.message = await self._serialised(record)
            self.revision, self.ended = revision, states.has_ended(record)

    async def _serialised(self, record: JobRecord) -> bytes:
        response = WatchJobResponse()
        # Most changes are checkpoints, with more progress and the same schedule.
        if self._schedules is not None and self._schedules[0] == record.job.schedule:
            response.job.CopyFrom(record.job)
            response.job.schedule.CopyFrom(self._schedules[1])
        else:
            await self._tasks.fill_job(response.job, record)
            if record.job.HasField("schedule"):
                self._schedules = record.job.schedule, response.job.schedule
        return await self._runner.for_jobs(response.SerializeToString)


class Watches:
    def __init__(
        self, store: Store, tasks: TaskCache, runner: Runner, calls: CallQueue, metrics: JobMetrics, most: int
    ) -> None:
        self._parts, self._most = (store, tasks, runner, calls), most
        self._feeds: dict[str, Feed] = {}
        self._message_bytes: dict[int, int] = {}  # of each watcher's last message
        self._all_bytes = 0
        self._sending = asyncio.Lock()
        metrics.watchers.set_function(lambda: len(self._message_bytes))
        metrics.watchers_limit.set(most)

    async def watch(self, job_id: str, call: Call) -> None:
        with self._counting(call), self._feed_of(job_id) as feed:
            await feed.refresh()
            sent = 0
            while True:
                while feed.revision == sent:
                    await feed.next_read()
                # gRPC copies each message. One for each pass of the event loop lets other calls in between.
                async with self._sending:
                    await asyncio.sleep(0)
                sent, ended = feed.revision, feed.ended
                self._count_message(call, len(feed.message))
                await call.send(feed.message)
                if ended:
                    return

    @contextmanager
    def _counting(self, call: Call) -> Iterator[None]:
        if len(self._message_bytes) >= self._most:
            raise _refusal(f"it has {self._most:,} watchers, which is the most (--job-watchers)")
        self._message_bytes[id(call)] = 0
        try:
            yield
        finally:
            self._all_bytes -= self._message_bytes.pop(id(call))

    def _count_message(self, call: Call, size: int) -> None:
        growth = size - self._message_bytes[id(call)]
        if self._all_bytes + growth > CALLS.watched_bytes:
            raise _refusal(f"one message to each watcher would pass {CALLS.watched_bytes // MIB:,} MiB")
        self._all_bytes += growth
        self._message_bytes[id(call)] = size

    @contextmanager
    def _feed_of(self, job_id: str) -> Iterator[Feed]:
        feed = self._feeds.get(job_id)
        if feed is None or feed.failure is not None:
            feed = self._feeds[job_id] = Feed(job_id, *self._parts)
        feed.watchers += 1
        try:
            yield feed
        finally:
            feed.watchers -= 1
            if not feed.watchers:
                feed.reading.cancel()
                if self._feeds.get(job_id) is feed:
                    del self._feeds[job_id]


def _refusal(cause: str) -> CallError:
    return overloaded(f"the server is busy: {cause}; try again, or poll with GetJob", CALLS.retry_seconds)
