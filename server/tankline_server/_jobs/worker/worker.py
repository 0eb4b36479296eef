"""Pulls jobs while this replica has slots that no call wants."""

import asyncio
import logging
import time
from collections.abc import Awaitable
from contextlib import suppress

from tankline.v1.jobs_pb2 import JOB_STATE_QUEUED, JOB_STATE_RUNNING
from tankline_solver import StopReason

from ..._logs import describe_failure, log
from ..broker.failures import BrokerDownError
from ..errors import NoSuchJobError, UnreadableRecordError
from ..ids import is_id
from ..states import has_ended
from ..store.queue import Delivery, WithoutDelivery
from ..store.records import Stored
from ..tuning import CONNECTION, WORKER
from .turn import Turn, WorkerContext


class Worker:
    def __init__(self, context: WorkerContext) -> None:
        self._context, self._slots = context, context.runner.slots
        self._turns: dict[asyncio.Task[None], Turn] = {}
        self._rest_until = 0.0
        self._hold_seconds = min(WORKER.hold_seconds, context.lease_seconds / 4)

    async def run(self) -> None:
        while not self._slots.closed:
            if not self._slots.has_spare(1):
                await self._slots.spare(1)
            elif not self._context.neighbours.open.is_set():
                await self._context.neighbours.open.wait()
            elif (rest := self._rest_until - time.monotonic()) > 0:
                await asyncio.sleep(rest)
            else:
                await self._pull()

    def hand_over(self) -> None:
        for turn in self._turns.values():
            turn.interrupt(StopReason.SHUTDOWN)

    async def finish(self, seconds: float) -> None:
        """Wait for the hand-overs. A job that misses this is resumed from its last checkpoint."""
        if self._turns:
            await asyncio.wait(self._turns, timeout=seconds)
        for task in self._turns:
            task.cancel()

    async def _pull(self) -> None:
        try:
            if delivery := await self._context.store.queue.pull():
                await self._consider(delivery)
            else:
                await self._take_passed_over()
        except Exception as failure:
            if not isinstance(failure, BrokerDownError):
                log("job_error", level=logging.ERROR, failure=describe_failure(failure))
            await asyncio.sleep(CONNECTION.retry_seconds)

    async def _take_passed_over(self) -> None:
        """Start the oldest job whose message an older worker may be holding.

        Such a worker cannot read the job, and keeps the message for a lease. Its pulls then fall into step
        with the redeliveries, so that it gets the same message again for minutes.
        """
        store, now = self._context.store, time.time()
        patience = {
            JOB_STATE_QUEUED: WORKER.passed_over_seconds,
            JOB_STATE_RUNNING: self._context.lease_seconds,
        }
        waiting = (
            entry
            for entry in store.index
            if entry.format_version > 1
            and entry.state in patience
            and now - entry.updated > patience[entry.state]
        )
        if (oldest := min(waiting, default=None)) is not None:
            with suppress(NoSuchJobError):
                stored = await store.records.find(oldest.job_id)
                is_mine = any(turn.claim == stored.record.claim for turn in self._turns.values())
                if stored.revision == oldest.revision and not is_mine and not self._slots.closed:
                    await self._start(WithoutDelivery(store.queue, oldest.job_id), stored)

    async def _consider(self, delivery: Delivery) -> None:
        records = self._context.store.records
        try:
            stored = await records.find(delivery.job_id) if is_id(delivery.job_id) else None
        except NoSuchJobError:
            stored = None
        except UnreadableRecordError:
            return  # after the lease, the delivery may reach a newer release
        if stored is None:
            await delivery.discard()
        elif has_ended(stored.record):
            if delivery.redelivered:  # its worker may have died between the last write and its event
                await records.announce(stored)
            await delivery.discard()
        elif all(turn.claim != stored.record.claim for turn in self._turns.values()):
            await self._start(delivery, stored)

    async def _start(self, delivery: Delivery, stored: Stored) -> None:
        threads = min(max(stored.record.threads, 1), self._slots.total)
        is_suspect = stored.record.suspect and stored.record.job.state == JOB_STATE_QUEUED
        if (is_suspect and not await self._clear_for(delivery, stored)) or not (
            await self._hold_until(self._slots.spare(threads)) and self._slots.has_spare(threads)
        ):
            # It stays first in the queue, so smaller jobs cannot keep it waiting for ever.
            await delivery.give_back()
            return

        def recall() -> None:
            self._rest_until = time.monotonic() + WORKER.rest_seconds
            turn.interrupt(StopReason.CANCELLED)

        turn = Turn(self._context, delivery, stored, self._slots.lend(threads, recall))
        task = asyncio.create_task(turn.run())
        self._turns[task] = turn
        task.add_done_callback(self._turns.pop)
        await asyncio.sleep(0)  # the turn joins the neighbours before the next pull

    async def _clear_for(self, delivery: Delivery, suspect: Stored) -> bool:
        """Whether no other job runs here. Once the suspect has waited, the others are handed over."""
        neighbours = self._context.neighbours
        if await self._hold_until(neighbours.empty.wait()):
            return True
        waited = time.time() - suspect.record.job.update_time.ToNanoseconds() / 1e9
        if not neighbours.open.is_set() or 0 <= waited < WORKER.suspect_wait_seconds:
            return False
        while neighbours.working:
            for turn in neighbours.working:
                turn.interrupt(StopReason.CANCELLED)
            await delivery.extend()
            await self._hold_until(neighbours.empty.wait())
        return True

    async def _hold_until(self, condition: Awaitable[object]) -> bool:
        with suppress(TimeoutError):
            async with asyncio.timeout(self._hold_seconds):
                await condition
            return True
        return False
