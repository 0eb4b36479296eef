"""All that replicas share."""

from contextlib import suppress

from .. import states
from ..broker.connection import Broker
from ..broker.disk import Disk
from ..broker.failures import StoreFullError
from ..metrics import JobMetrics
from .changes import Changes
from .index import Index
from .queue import Queue
from .records import Records, Stored
from .requests import Requests
from .room import Room


class Store:
    def __init__(self, broker: Broker, metrics: JobMetrics, disk: Disk | None = None) -> None:
        self.records = Records(broker, metrics)
        self.requests = Requests(broker)
        self.queue = Queue(broker)
        self.changes = Changes(broker)
        self.index = Index(self.records.stream)
        self.room = Room(broker, self.requests.stream, self.records.stream, self.queue.stream, disk)

    async def delete(self, stored: Stored) -> None:
        """Stop a job and remove it, even if the store has no room for any write."""
        job_id = stored.record.job.id
        try:
            stored = await self.records.change(stored, states.delete)
        except StoreFullError:
            # Without its record, the job is gone for callers and workers. Upkeep removes what a crash leaves.
            while (holder := await self.records.holder_of_key(job_id)) and holder.record.job.id == job_id:
                await self.records.remove(job_id, holder.revision)
            await self.queue.remove(job_id)
            await self.requests.remove(job_id)
        else:
            with suppress(StoreFullError):  # a full disk; upkeep tries again
                await self.queue.remove(job_id)
                await self.remove(job_id, stored.revision)

    async def remove(self, job_id: str, revision: int) -> None:
        """Remove a job that has ended. The record goes last, so that upkeep can finish after a crash."""
        await self.requests.remove(job_id)
        await self.records.remove(job_id, revision)
