"""The submitted request of each job, in chunks that fit NATS's messages. It is written once."""

import hashlib

from tankline.store.v1.record_pb2 import JobRecord

from ..broker import layout
from ..broker.connection import Broker
from ..broker.stream import Stream


def digest(request: bytes) -> bytes:
    return hashlib.sha256(request).digest()


class Requests:
    def __init__(self, broker: Broker) -> None:
        self.stream = Stream(broker, layout.REQUESTS, layout.REQUEST_SUBJECTS)

    async def put(self, job_id: str, request: bytes) -> int:
        """Store a request, and return its number of chunks."""
        starts = range(0, len(request), layout.CHUNK_BYTES)
        for number, start in enumerate(starts):
            await self.stream.put(f"{job_id}.{number}", request[start : start + layout.CHUNK_BYTES])
        return len(starts)

    async def get(self, record: JobRecord) -> bytes | None:
        """None if any of it is missing or damaged."""
        chunks = []
        for number in range(record.request_chunks):
            if (row := await self.stream.get(f"{record.job.id}.{number}")) is None:
                return None
            chunks.append(row.data)
        request = b"".join(chunks)
        return request if digest(request) == record.request_digest else None

    async def remove(self, job_id: str) -> None:
        await self.stream.remove(f"{job_id}.*")

    async def job_ids(self) -> set[str]:
        return {name.removesuffix(".0") for name in await self.stream.names("*.0")}
