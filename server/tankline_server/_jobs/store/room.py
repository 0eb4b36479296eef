"""Whether the store has room for another job. What is accepted must be able to end.

Most limits can be read, and new jobs stop short of them. A single NATS server's own cannot, so a
reserve of filler stands in for that margin: accepted jobs remove it when a write finds the store full,
and new jobs are refused until it fits again.
"""

import asyncio
import logging
import os
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import NamedTuple

from nats.js.api import StreamInfo

from ..._errors import overloaded
from ..._logs import log
from ..broker import layout
from ..broker.account import Account, read_account
from ..broker.capacity import ClusterCapacity
from ..broker.connection import Broker
from ..broker.disk import Disk
from ..broker.failures import StoreFullError
from ..broker.stream import Stream, release_reserve, reserve_stream
from ..errors import store_full
from ..tuning import CALLS, MIB, STORAGE

# NATS stores a subject, headers and checksums with each message.
_BYTES_A_MESSAGE = 160


class Load(NamedTuple):
    """What some jobs add to the store."""

    jobs: int = 0
    request_bytes: int = 0
    record_bytes: int = 0

    def plus(self, other: "Load", sign: int = 1) -> "Load":
        return Load(*(mine + sign * theirs for mine, theirs in zip(self, other, strict=True)))

    def bytes_in(self, stream: str | None) -> int:
        """In one stream, or in all."""
        parts = {layout.REQUESTS: self.request_bytes, layout.RECORDS: self.record_bytes, layout.QUEUE: 0}
        return sum(
            size + self.jobs * _BYTES_A_MESSAGE for name, size in parts.items() if stream in (name, None)
        )


class Limit(NamedTuple):
    name: str
    used: int
    most: int
    """Without the margin."""
    stream: str | None = None


@dataclass(frozen=True, kw_only=True)
class Usage:
    limits: list[Limit]
    backlog: int
    request_bytes: int
    settled: Load
    """This replica's submissions that had ended before the measuring began, and so are included."""


class _Refusal(NamedTuple):
    time: float
    size: int
    request_bytes: int
    """What the store held. Less means that jobs have been removed since."""
    by_broker: bool


class Room:
    def __init__(
        self, broker: Broker, requests: Stream, records: Stream, queue: Stream, disk: Disk | None
    ) -> None:
        self._broker, self._disk = broker, disk
        self._streams, self._reserve = (requests, records, queue), reserve_stream(broker)
        self._cluster = ClusterCapacity(broker)
        self._begun = self._settled = Load()
        self._measuring, self._measurements = asyncio.Lock(), 0
        self._latest: tuple[int, Usage] | None = None
        self._refusal: _Refusal | None = None
        self._failed_refill: _Refusal | None = None

    async def measure(self) -> Usage:
        """As of a moment after this call began. Calls that come together share one reading."""
        earlier = self._measurements
        async with self._measuring:
            if self._latest is None or self._latest[0] <= earlier:
                self._measurements += 1
                self._latest = self._measurements, await self._read()
            return self._latest[1]

    @contextmanager
    def admitting(self, job: Load, usage: Usage) -> Iterator[None]:
        """Count a job while the block stores it, or raise RESOURCE_EXHAUSTED."""
        load = self._begun.plus(usage.settled, -1).plus(job)
        if usage.backlog + load.jobs > (most := self._broker.settings.backlog):
            raise overloaded(f"the backlog is full, at {most:,} jobs; try again later", CALLS.retry_seconds)
        last, size = self._refusal, job.bytes_in(None)
        if last and last.by_broker and size >= last.size and _stands(last, usage.request_bytes):
            raise store_full("NATS has no room for this job")
        if cause := self._shortage(usage, load):
            self._note_refusal(cause, size, usage, by_broker=False)
            raise store_full(cause)
        self._begun = self._begun.plus(job)
        try:
            yield
            self._refusal = None
        except StoreFullError as error:
            self._note_refusal(str(error), size, usage, by_broker=True)
            raise
        finally:
            self._settled = self._settled.plus(job)

    def is_full(self, usage: Usage) -> bool:
        """Whether no job would fit, or the last one did not."""
        return self._shortage(usage, Load(jobs=1)) is not None or (
            self._refusal is not None and _stands(self._refusal, usage.request_bytes, STORAGE.full_seconds)
        )

    def _shortage(self, usage: Usage, load: Load) -> str | None:
        if self._broker.out_of_disk:
            return "NATS has run out of disk space"
        if self._failed_refill is not None:
            return "NATS has reached its storage limit"
        for limit in usage.limits:
            if limit.used + load.bytes_in(limit.stream) > limit.most:
                return f"this job would take the stored ones past {limit.name}"
        return None

    def _note_refusal(self, cause: str, size: int, usage: Usage, *, by_broker: bool) -> None:
        if self._refusal is None:
            log("job_store_full", level=logging.WARNING, message=cause)
        self._refusal = _Refusal(time.monotonic(), size, usage.request_bytes, by_broker)

    async def _read(self) -> Usage:
        settled = self._settled
        streams = [*self._streams, *([self._reserve] if self._broker.has_reserve else [])]
        with self._broker.connection() as client:
            account, infos = await asyncio.gather(
                read_account(client, self._broker.settings.replicas),
                asyncio.gather(*(each.info() for each in streams)),
            )
        limits = await self._limits(account, infos)
        was_out_of_disk = bool(self._broker.out_of_disk)
        for stream in streams:
            if stream.name in self._broker.out_of_disk:
                with suppress(StoreFullError):
                    await stream.check_disk()
        requests, _, queue, *reserve = (info.state for info in infos)
        filler = STORAGE.reserve_chunks * layout.CHUNK_BYTES
        fits = all(limit.used + filler < limit.most for limit in limits if limit.stream is None)
        if not reserve or reserve[0].messages > STORAGE.reserve_chunks:
            self._failed_refill = None
        elif was_out_of_disk:
            # After NATS's restart, the removal of deleted jobs needs the room before the reserve does.
            self._failed_refill = _Refusal(time.monotonic(), 0, request_bytes=0, by_broker=True)
        elif not fits:
            self._failed_refill = None  # a limit that can be read is near, and decides
        elif await self._refill(requests.bytes):
            limits = [each if each.stream else each._replace(used=each.used + filler) for each in limits]
        return Usage(limits=limits, backlog=queue.messages, request_bytes=requests.bytes, settled=settled)

    async def _limits(self, account: Account, infos: Sequence[StreamInfo]) -> list[Limit]:
        """`infos` begin with the requests, the records and the queue."""
        most = self._broker.settings.storage_bytes
        limits = [
            Limit(f"{most // MIB:,} MiB (--job-storage-mib)", infos[0].state.bytes, most, layout.REQUESTS)
        ]
        reserved = 0
        for stream, info in zip(self._streams, infos, strict=False):
            if (most := info.config.max_bytes or 0) > 0:
                name = f"the max_bytes of the stream {stream.name}"
                limits.append(Limit(name, info.state.bytes, _less_margin(most), stream.name))
                reserved += max(0, most - info.state.bytes)
        if account.limit:
            limits.append(
                Limit("the storage limit of the NATS account", account.used, _less_margin(account.limit))
            )
        if infos[0].cluster and infos[0].cluster.name:
            used = sum(info.state.bytes for info in infos)
            if (found := await self._cluster.limit(used, reserved, account.stream_limit)) is not None:
                limits.append(Limit("the max_file_store of the NATS nodes", used, _less_margin(found)))
        if self._disk is not None:
            free, total = self._disk.measure()
            margin = min(round(total * STORAGE.disk_margin_share), STORAGE.most_margin)
            limits.append(Limit("the free space on the disk of --jobs-dir", total - free, total - margin))
        return limits

    async def _refill(self, request_bytes: int) -> bool:
        if self._failed_refill is not None and _stands(self._failed_refill, request_bytes):
            return False
        try:
            for stream in self._streams:  # another replica may have released the reserve for a full disk
                await stream.check_disk()
            for number in range(STORAGE.reserve_chunks):
                await self._reserve.put(str(number), os.urandom(layout.CHUNK_BYTES), replacing=0)
            # NATS lets one write cross its limit, so only a further one shows that the filler fits.
            await self._reserve.put("end", b"")
            self._failed_refill = None
        except StoreFullError as error:
            if self._failed_refill is None:
                log("job_store_full", level=logging.WARNING, message=str(error))
            self._failed_refill = _Refusal(time.monotonic(), 0, request_bytes, by_broker=True)
            with suppress(StoreFullError):
                await release_reserve(self._broker)
        return self._failed_refill is None


def _stands(refusal: _Refusal, request_bytes: int, seconds: float = STORAGE.retry_seconds) -> bool:
    return request_bytes >= refusal.request_bytes and time.monotonic() - refusal.time < seconds


def _less_margin(limit: int) -> int:
    share = max(round(limit * STORAGE.margin_share), STORAGE.least_margin)
    return max(1, limit - min(share, STORAGE.most_margin, limit // 4))
