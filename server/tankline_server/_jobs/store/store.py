"""All that replicas share."""

from ..broker.connection import Broker
from ..metrics import JobMetrics
from .changes import Changes
from .index import Index
from .queue import Queue
from .records import Records
from .requests import Requests


class Store:
    def __init__(self, broker: Broker, metrics: JobMetrics) -> None:
        self.records = Records(broker, metrics)
        self.requests = Requests(broker)
        self.queue = Queue(broker)
        self.changes = Changes(broker)
        self.index = Index(self.records.stream)

    async def remove(self, job_id: str, revision: int) -> None:
        """Remove a job that has ended. The record goes last, so that upkeep can finish after a crash."""
        await self.requests.remove(job_id)
        await self.records.remove(job_id, revision)
