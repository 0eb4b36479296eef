"""One worker's turn at one job: take it, search and checkpoint, then end it or hand it over."""

import asyncio
import logging
import secrets
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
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
from ..broker.connection import BrokerDownError
from ..errors import NoSuchJobError, UnreadableRecordError
from ..metrics import JobMetrics
from ..store.changes import Wakeup
from ..store.queue import Delivery
from ..store.records import Stored
from ..store.store import Store
from ..task_cache import TaskCache
from .search import JobSearch

Edit = Callable[[JobRecord], bool]

_RETRY_SECONDS = 0.2


@dataclass(frozen=True, kw_only=True)
class WorkerContext:
    """What every turn works with."""

    store: Store
    tasks: TaskCache
    runner: Runner
    metrics: JobMetrics
    lease_seconds: float
    max_attempts: int


class Turn:
    def __init__(self, context: WorkerContext, delivery: Delivery, stored: Stored, loan: Reservation) -> None:
        self.claim = secrets.token_hex(8)
        self._context, self._delivery, self._stored, self._loan = context, delivery, stored, loan
        self._search = JobSearch(context.runner, stored.record.job, loan)
        self._wakeup = Wakeup()

    def interrupt(self, reason: StopReason) -> None:
        """Give the slots back at once, and the job back to the queue."""
        self._search.stop(reason)
        self._wakeup.set()

    async def run(self) -> None:
        try:
            with self._loan, self._context.store.changes.of(self._delivery.job_id, self._wakeup):
                if await self._take():
                    with self._context.metrics.running.track_inprogress():
                        await self._end(await self._work())
            await self._answer_delivery()
        except NoSuchJobError:
            await self._delivery.discard()
        except (BrokerDownError, UnreadableRecordError):
            pass  # the delivery comes again after its lease

    async def _take(self) -> bool:
        seen = self._stored.record
        orphaned = seen.job.state == pb.JOB_STATE_RUNNING
        if orphaned and not await self._stays_silent():
            return False

        def take(record: JobRecord) -> bool:
            return record == seen and states.take(record, self.claim, self._context.max_attempts)

        await self._change(take)
        job = self._stored.record.job
        if orphaned and (self._is_mine() or job.state == pb.JOB_STATE_FAILED):
            self._context.metrics.redeliveries.inc()
            self._log("job_lost_its_worker", logging.WARNING)
        return self._is_mine()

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
        due = time.monotonic() + heartbeat
        try:
            while True:
                await self._wakeup.wait(due - time.monotonic())
                if searching.done():
                    return searching.result()
                with suppress(BrokerDownError):
                    if time.monotonic() >= due or self._search.improves(self._stored.record.job):
                        due = time.monotonic() + heartbeat
                        await self._checkpoint()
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

    async def _checkpoint(self) -> None:
        await self._store_progress(lambda _: True)
        if self._is_mine():
            await self._delivery.extend()

    async def _end(self, ending: Edit) -> None:
        """Store the end of the turn. During an outage of the broker, keep the result and try again."""
        unsure = False
        while True:
            try:
                await self._store_progress(ending)
                if unsure:  # a write that seemed to fail may have been stored, without its event
                    await self._context.store.records.announce(self._stored)
                break
            except BrokerDownError:
                unsure = True
                await asyncio.sleep(_RETRY_SECONDS)
        if self._stored.record.job.state == pb.JOB_STATE_QUEUED:
            self._context.metrics.handovers.inc()
        self._log("job_turn", logging.INFO)

    async def _store_progress(self, then: Edit) -> None:
        def edit(record: JobRecord) -> bool:
            if record.claim != self.claim:
                return False  # cancelled, or taken over while this worker was paused or cut off
            self._search.write_into(record.job)
            return then(record)

        await self._change(edit)

    async def _change(self, edit: Edit) -> None:
        self._stored = await self._context.store.records.change(self._stored, edit)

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
