"""Every job without its schedule, in memory, because a stream can neither sort nor filter."""

import asyncio
import heapq
import itertools
import logging
from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

from tankline.v1.jobs_pb2 import JOB_STATE_UNSPECIFIED, Job, JobState

from ..._logs import log
from ..broker.stream import Row, Stream
from ..errors import UnreadableRecordError
from ..ids import key_of
from .records import decode

Position = tuple[int, str]
"""A job's place in a listing: its creation time in nanoseconds, then its id."""

_READERS = 16
_MOST_REWRITES_FOLLOWED = 1000


class Entry(NamedTuple):
    position: Position
    state: JobState.ValueType
    updated: float
    deleted: bool
    revision: int
    job: bytes
    format_version: int

    @property
    def job_id(self) -> str:
        return self.position[1]

    @property
    def created(self) -> float:
        return self.position[0] / 1e9


class Index:
    def __init__(self, records: Stream) -> None:
        self._records = records
        self._entries: dict[str, Entry | None] = {}  # by key; None for a record that cannot be read
        self._seen = 0
        self._stream_created: datetime | None = None
        self._refreshing = asyncio.Lock()

    def __iter__(self) -> Iterator[Entry]:
        return filter(None, reversed(self._entries.values()))

    def may_hold(self, job_id: str) -> bool:
        key = key_of(job_id)
        return key in self._entries and ((entry := self._entries[key]) is None or entry.job_id == job_id)

    def page(self, size: int, state: JobState.ValueType, after: Position | None) -> list[Entry]:
        matches = (
            entry
            for entry in self
            if state in (entry.state, JOB_STATE_UNSPECIFIED)
            and not entry.deleted
            and (after is None or entry.position < after)
        )
        return heapq.nlargest(size, matches)

    async def refresh(self) -> None:
        """Take in all that any replica stored or removed before this call."""
        async with self._refreshing:
            info = await self._records.info()
            if info.created != self._stream_created or info.state.last_seq < self._seen:
                self._entries, self._seen, self._stream_created = {}, 0, info.created
            if info.state.last_seq > self._seen:
                await self._read_up_to(info.state.first_seq, info.state.last_seq)
            # A removal leaves no trace in the stream but a lower count.
            if len(self._entries) > info.state.messages:
                for key in self._entries.keys() - await self._records.names():
                    del self._entries[key]

    async def _read_up_to(self, first: int, last: int) -> None:
        start = max(self._seen, first - 1)
        if last - start > 10 * _READERS:
            bounds = [start + (last - start) * part // _READERS for part in range(_READERS + 1)]
            walks = itertools.starmap(self._walk, itertools.pairwise(bounds))
            for failure in await asyncio.gather(*walks, return_exceptions=True):
                if failure is not None:
                    raise failure
            self._seen = last
        # A record that is rewritten meanwhile moves to the end of the stream, so follow it there.
        for _ in range(_MOST_REWRITES_FOLLOWED):
            if (row := await self._records.first_after(self._seen)) is None:
                return
            self._note(row)
            self._seen = row.revision

    async def _walk(self, revision: int, last: int) -> None:
        while revision < last and (row := await self._records.first_after(revision)) and row.revision <= last:
            self._note(row)
            revision = row.revision

    def _note(self, row: Row) -> None:
        if (known := self._entries.get(row.name)) is not None and known.revision >= row.revision:
            return
        try:
            record = decode(row).record
        except UnreadableRecordError as error:
            if known is not None or row.name not in self._entries:
                log("job_unreadable", level=logging.WARNING, key=row.name, message=error.message)
            self._entries[row.name] = None
            return
        job: Job = record.job
        job.ClearField("schedule")
        self._entries[row.name] = Entry(
            position=(job.create_time.ToNanoseconds(), job.id),
            state=job.state,
            updated=job.update_time.ToNanoseconds() / 1e9,
            deleted=record.deleted,
            revision=row.revision,
            job=job.SerializeToString(),
            format_version=record.format_version,
        )
