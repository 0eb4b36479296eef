"""All that replicas share."""

from ._broker import Broker
from ._changes import Changes
from ._index import Index
from ._metrics import JobMetrics
from ._queue import Queue
from ._records import Records
from ._requests import Requests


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
