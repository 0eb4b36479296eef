"""Pulls jobs while this replica has slots that no call wants."""

import asyncio
import logging
import time
from contextlib import suppress

from tankline_solver import StopReason

from ..._logs import describe_failure, log
from ..broker.connection import BrokerDownError
from ..errors import NoSuchJobError, UnreadableRecordError
from ..ids import is_id
from ..states import has_ended
from ..store.queue import Delivery
from ..store.records import Stored
from .turn import Turn, WorkerContext

_RETRY_SECONDS = 0.2
# Calls tend to come in bursts, and a job that starts between two of them only gets in their way.
_REST_AFTER_RECALL = 0.5
_SECONDS_FOR_SLOTS = 0.5


class Worker:
    def __init__(self, context: WorkerContext) -> None:
        self._context, self._slots = context, context.runner.slots
        self._turns: dict[asyncio.Task[None], Turn] = {}
        self._rest_until = 0.0

    async def run(self) -> None:
        while not self._slots.closed:
            if not self._slots.has_spare(1):
                await self._slots.spare(1)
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
        except Exception as failure:
            if not isinstance(failure, BrokerDownError):
                log("job_error", level=logging.ERROR, failure=describe_failure(failure))
            await asyncio.sleep(_RETRY_SECONDS)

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
        with suppress(TimeoutError):
            async with asyncio.timeout(min(_SECONDS_FOR_SLOTS, self._context.lease_seconds / 4)):
                await self._slots.spare(threads)
        if not self._slots.has_spare(threads):
            # It stays first in the queue, so smaller jobs cannot keep it waiting for ever.
            await delivery.give_back()
            return

        def recall() -> None:
            self._rest_until = time.monotonic() + _REST_AFTER_RECALL
            turn.interrupt(StopReason.CANCELLED)

        turn = Turn(self._context, delivery, stored, self._slots.lend(threads, recall))
        task = asyncio.create_task(turn.run())
        self._turns[task] = turn
        task.add_done_callback(self._turns.pop)
