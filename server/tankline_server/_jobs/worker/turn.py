"""One worker's turn at one job: take it, search and checkpoint, then end it or hand it over."""

import asyncio
import logging
import secrets
import time
from collections.abc import Awaitable, Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial

import grpc

from tankline.store.v1.record_pb2 import JobRecord
from tankline.v1 import jobs_pb2 as pb
from tankline_solver import StopReason

from ..._compute.runner import Runner
from ..._compute.slots import Reservation
from ..._errors import CallError
from ..._logs import describe_failure, log
from ..._mapping.encode import encode_stop_reason
from .. import states
from ..broker.failures import BrokerDownError
from ..errors import NoSuchJobError, UnreadableRecordError
from ..metrics import JobMetrics
from ..store.changes import Wakeup
from ..store.queue import Delivery
from ..store.records import Stored
from ..store.store import Store
from ..task_cache import TaskCache
from ..tuning import CONNECTION, WORKER
from .neighbours import Neighbours
from .search import JobSearch

Edit = Callable[[JobRecord], bool]


@dataclass(frozen=True, kw_only=True)
class WorkerContext:
    """What every turn works with."""

    store: Store
    tasks: TaskCache
    runner: Runner
    metrics: JobMetrics
    lease_seconds: float
    max_attempts: int
    neighbours: Neighbours = field(default_factory=Neighbours)


class Turn:
    def __init__(self, context: WorkerContext, delivery: Delivery, stored: Stored, loan: Reservation) -> None:
        self.claim = secrets.token_hex(8)
        self._context, self._delivery, self._stored, self._loan = context, delivery, stored, loan
        self._search = JobSearch(context.runner, stored.record.job, loan)
        self._wakeup = Wakeup()
        self._has_neighbours = False

    def interrupt(self, reason: StopReason) -> None:
        """Give the slots back at once, and the job back to the queue."""
        self._search.stop(reason)
        self._wakeup.set()

    async def run(self) -> None:
        try:
            with self._loan, self._context.store.changes.of(self._delivery.job_id, self._wakeup):
                if await self._take():
                    with self._context.metrics.running.track_inprogress():
                        await self._confirm()
                        await self._end(await self._work())
            await self._answer_delivery()
        except NoSuchJobError:
            await self._delivery.discard()
        except (BrokerDownError, UnreadableRecordError):
            pass  # the delivery comes again after its lease
        finally:
            self._context.neighbours.leave(self)

    async def _take(self) -> bool:
        """Claim the job. If it may not run beside this replica's others, leave it in the queue."""
        seen, context = self._stored.record, self._context
        if seen.job.state == pb.JOB_STATE_RUNNING and not await self._stays_silent():
            return False
        lost = states.has_lost_worker(seen)
        may_run = context.neighbours.enter(self, alone=lost or seen.suspect)

        def take(record: JobRecord) -> bool:
            if record != seen:
                return False
            if may_run:
                return states.take(record, self.claim, context.max_attempts)
            return states.requeue(record, context.max_attempts)

        await self._until_stored(partial(self._change, take), give_up=lambda: bool(self._search.stopped))
        job = self._stored.record.job
        was_first = self._is_mine() or job.state in (pb.JOB_STATE_QUEUED, pb.JOB_STATE_FAILED)
        if lost and was_first:
            context.metrics.redeliveries.inc()
            self._log("job_lost_its_worker", logging.WARNING)
        return self._is_mine()

    async def _confirm(self) -> None:
        """From here on, the loss of this worker costs the job an attempt."""
        others = self._context.neighbours.working - {self}
        self._has_neighbours |= bool(others)
        await asyncio.gather(*(other.note_neighbour() for other in others))
        with suppress(BrokerDownError):  # the write may have been stored, and every checkpoint repeats it
            await self._store_progress(lambda _: True)
        if self._stored.record.cancel_requested or not self._is_mine():
            self._search.stop(StopReason.CANCELLED)

    async def note_neighbour(self) -> None:
        """Another job is about to start, and may kill the server before this one's next checkpoint."""
        self._has_neighbours = True
        record = self._stored.record
        if record.job.attempts >= self._context.max_attempts and not record.had_neighbours:
            with suppress(BrokerDownError, CallError):
                await self._store_progress(lambda _: True)

    async def _stays_silent(self) -> bool:
        """After an outage of the broker every lease has run out, though the workers live. Listen for them."""
        revision, deadline = self._stored.revision, time.monotonic() + self._context.lease_seconds / 2
        while await self._wakeup.wait(deadline - time.monotonic()):
            self._stored = await self._context.store.records.find(self._delivery.job_id)
            if self._stored.revision != revision or self._context.runner.slots.closed:
                return False
        return True

    async def _work(self) -> Edit:
        """Keep the record fresh while the search runs. Returns the edit that ends the turn."""
        heartbeat = min(1.0, self._context.lease_seconds / 8)
        searching = asyncio.create_task(self._solve())
        searching.add_done_callback(lambda _: self._wakeup.set())
        began = time.monotonic()
        due = began + heartbeat
        try:
            while True:
                await self._wakeup.wait(due - time.monotonic())
                if searching.done():
                    return searching.result()
                with suppress(BrokerDownError):
                    if time.monotonic() >= due or self._search.improves(self._stored.record.job):
                        due = time.monotonic() + heartbeat
                        await self._checkpoint(time.monotonic() - began)
                    else:
                        self._stored = await self._context.store.records.find(self._delivery.job_id)
                if self._stored.record.cancel_requested or not self._is_mine():
                    self._search.stop(StopReason.CANCELLED)
        finally:
            searching.cancel()
            await asyncio.wait([searching])

    async def _solve(self) -> Edit:
        try:
            task = await self._context.tasks.load(self._stored.record)
            reason = await self._search.run(task, on_better=self._wakeup.set)
        except BrokerDownError:
            return states.hand_over
        except CallError as error:
            return partial(states.fail, code=error.code, message=error.message)
        except Exception as failure:
            log(
                "job_error", level=logging.ERROR, job=self._delivery.job_id, failure=describe_failure(failure)
            )
            message = "the server failed in this job; its log has the cause under the job's id"
            return partial(states.fail, code=grpc.StatusCode.INTERNAL, message=message)
        finally:
            self._loan.release()
        if reason in (StopReason.CANCELLED, StopReason.SHUTDOWN):
            return states.hand_over
        return partial(states.succeed, reason=encode_stop_reason(reason))

    async def _checkpoint(self, seconds_run: float) -> None:
        def end_trial(record: JobRecord) -> bool:
            # One loss is usually no fault of the job's. After two, or on its last attempt, it stays alone.
            if seconds_run >= WORKER.trial_seconds and record.job.attempts < min(
                3, self._context.max_attempts
            ):
                record.suspect = False
            return True

        await self._store_progress(end_trial)
        if self._is_mine():
            if not self._stored.record.suspect:
                self._context.neighbours.allow_others(self)
            await self._delivery.extend()

    async def _until_stored(self, write: Callable[[], Awaitable[None]], give_up: Callable[[], bool]) -> None:
        """Repeat a write through an outage of the broker. A repeat finds out if an earlier try was stored."""
        unsure = False
        while True:
            try:
                await write()
                if unsure:  # a write that seemed to fail may have been stored, without its event
                    await self._context.store.records.announce(self._stored)
                return
            except BrokerDownError:
                if give_up():
                    raise
                unsure = True
                await asyncio.sleep(CONNECTION.retry_seconds)

    async def _end(self, ending: Edit) -> None:
        await self._until_stored(partial(self._store_progress, ending), give_up=lambda: False)
        if self._stored.record.job.state == pb.JOB_STATE_QUEUED:
            self._context.metrics.handovers.inc()
        self._log("job_turn", logging.INFO)

    async def _store_progress(self, then: Edit) -> None:
        def edit(record: JobRecord) -> bool:
            if record.claim != self.claim:
                return False  # cancelled, or taken over while this worker was paused or cut off
            record.unconfirmed_claim, record.had_neighbours = "", self._has_neighbours
            self._search.write_into(record.job)
            return then(record)

        await self._change(edit)

    async def _change(self, edit: Edit) -> None:
        stored = await self._context.store.records.change(self._stored, edit)
        if stored.revision > self._stored.revision:  # `note_neighbour` writes from another task
            self._stored = stored

    async def _answer_delivery(self) -> None:
        """The delivery of a job that runs elsewhere is that worker's to answer."""
        if states.has_ended(self._stored.record):
            await self._delivery.discard()
        elif self._stored.record.job.state == pb.JOB_STATE_QUEUED:
            await self._delivery.give_back()

    def _is_mine(self) -> bool:
        return self._stored.record.claim == self.claim

    def _log(self, event: str, level: int) -> None:
        job = self._stored.record.job
        objective = job.schedule.objective if job.HasField("schedule") else None
        state = states.state_name(job.state)
        log(event, level=level, job=job.id, state=state, attempts=job.attempts, objective=objective)
