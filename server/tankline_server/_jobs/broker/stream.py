"""One JetStream stream, used as a table with a row for each subject.

nats-py's key-value and object stores leave a marker behind for every entry that is deleted, and its
reads of an object hang when the object is removed meanwhile. These few calls have neither fault. Every
read is answered by the stream's leader, so none is stale.
"""

import asyncio
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple

from nats.js import api
from nats.js.errors import APIError, NotFoundError

from . import layout
from .account import ask
from .connection import Broker
from .failures import NO_MESSAGE, WRONG_REVISION, BrokerDownError, StoreFullError, is_full_disk

_OVERDUE_SECONDS = 0.1


class Row(NamedTuple):
    name: str
    revision: int
    data: bytes


class Stream:
    """Rows are named by what follows `prefix` in their subjects."""

    def __init__(self, broker: Broker, name: str, prefix: str) -> None:
        self._broker, self.name, self._prefix = broker, name, f"{prefix}."
        self._disk_check: asyncio.Task[None] | None = None

    async def put(
        self, name: str, data: bytes, *, replacing: int | None = None, use_reserve: bool = False
    ) -> int | None:
        """The new revision, or None if the row was not at `replacing` (0 for a row that must be new).

        Writes for a job that is already accepted may `use_reserve` when the store is full.
        """
        try:
            return await self._put(name, data, replacing)
        except StoreFullError:
            if not use_reserve or not self._broker.has_reserve:
                raise
        await release_reserve(self._broker)
        return await self._put(name, data, replacing)

    async def get(self, name: str) -> Row | None:
        return await self._read(name, None)

    async def first_after(self, revision: int) -> Row | None:
        return await self._read(">", revision + 1)

    async def remove(self, pattern: str, *, up_to: int | None = None) -> None:
        with self._broker.connection() as client, self._noting_full_disk():
            version = client.connected_server_version
            if (version.major, version.minor) >= (2, 10):
                below = {} if up_to is None else {"seq": up_to + 1}
                await ask(client, f"STREAM.PURGE.{self.name}", filter=self._prefix + pattern, **below)
                return
            # NATS 2.9 goes on counting what a purge by subject has removed against its limits.
            revision = 0
            while (row := await self._read(pattern, revision + 1)) and row.revision <= (
                up_to or row.revision
            ):
                revision = row.revision
                try:
                    await ask(client, f"STREAM.MSG.DELETE.{self.name}", seq=revision, no_erase=True)
                except APIError:
                    if await self.get(row.name) == row:  # otherwise another replica was first
                        raise

    async def check_disk(self) -> None:
        """Raise StoreFullError if the stream has met a full disk. NATS says so to a purge, not to a write."""
        with self._broker.jetstream() as js, self._noting_full_disk():
            await js.purge_stream(self.name, subject=f"{self._prefix}none")
        self._broker.out_of_disk.discard(self.name)

    async def info(self) -> api.StreamInfo:
        with self._broker.jetstream() as js:
            return await js.stream_info(self.name)

    async def names(self, pattern: str = "*") -> set[str]:
        # nats-py's stream_info cannot ask for more than the first 100,000 subjects.
        names: set[str] = set()
        offset = 0
        while True:
            with self._broker.connection() as client:
                page = await ask(
                    client, f"STREAM.INFO.{self.name}", subjects_filter=self._prefix + pattern, offset=offset
                )
            subjects = page["state"].get("subjects", {})
            names.update(subject.removeprefix(self._prefix) for subject in subjects)
            if not subjects or offset + len(subjects) >= page["total"]:
                return names
            # Pages overlap, since a removal between two of them moves every later name forward.
            offset += len(subjects) - len(subjects) // 10

    async def _put(self, name: str, data: bytes, replacing: int | None) -> int | None:
        expected = {api.Header.EXPECTED_LAST_SUBJECT_SEQUENCE.value: str(replacing)}
        with self._broker.jetstream() as js, self._noting_full_disk():
            overdue = asyncio.get_running_loop().call_later(_OVERDUE_SECONDS, self._begin_disk_check)
            try:
                stored = await js.publish(
                    self._prefix + name, data, headers=None if replacing is None else expected
                )
            except APIError as error:
                if error.err_code in WRONG_REVISION:
                    return None
                raise
            except TimeoutError:
                if self.name in self._broker.out_of_disk:
                    raise StoreFullError("no space left on device") from None
                raise
            finally:
                overdue.cancel()
        return stored.seq

    def _begin_disk_check(self) -> None:
        """A write that meets a full disk gets no answer. Make room before the other streams meet it too."""

        async def check() -> None:
            with suppress(BrokerDownError):
                try:
                    await self.check_disk()
                except StoreFullError:
                    await release_reserve(self._broker)
            await asyncio.sleep(_OVERDUE_SECONDS)  # a broker that is only slow should not get many of these

        if self._disk_check is None or self._disk_check.done():
            self._disk_check = asyncio.create_task(check())

    @contextmanager
    def _noting_full_disk(self) -> Iterator[None]:
        try:
            yield
        except APIError as error:
            if is_full_disk(error):
                self._broker.out_of_disk.add(self.name)
            raise

    async def _read(self, pattern: str, least: int | None) -> Row | None:
        with self._broker.jetstream() as js:
            try:
                found = await js.get_msg(self.name, least, self._prefix + pattern, next=least is not None)
            except NotFoundError as error:
                if error.err_code == NO_MESSAGE:
                    return None
                raise
        assert found.subject is not None and found.seq is not None
        return Row(found.subject.removeprefix(self._prefix), found.seq, found.data or b"")


def reserve_stream(broker: Broker) -> Stream:
    """Holds filler, whose removal makes room in a full store."""
    return Stream(broker, layout.RESERVE, layout.RESERVE_SUBJECTS)


async def release_reserve(broker: Broker) -> None:
    if not broker.has_reserve:
        return
    reserve = reserve_stream(broker)
    if not broker.out_of_disk:
        await reserve.remove("*")
        return
    # A purge would have to write, and frees no file at once.
    config = (await reserve.info()).config
    with broker.jetstream() as js:
        await js.delete_stream(layout.RESERVE)
        await js.add_stream(config)
