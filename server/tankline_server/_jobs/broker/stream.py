"""One JetStream stream, used as a table with a row for each subject.

nats-py's key-value and object stores leave a marker behind for every entry that is deleted, and its
reads of an object hang when the object is removed meanwhile. These few calls have neither fault. Every
read is answered by the stream's leader, so none is stale.
"""

import json
from typing import NamedTuple

from nats.js import api
from nats.js.errors import APIError, NotFoundError

from .connection import REQUEST_SECONDS, Broker

_NO_MESSAGE = 10037
_WRONG_REVISION = (10071, 10164)


class Row(NamedTuple):
    name: str
    revision: int
    data: bytes


class Stream:
    """Rows are named by what follows `prefix` in their subjects."""

    def __init__(self, broker: Broker, name: str, prefix: str) -> None:
        self._broker, self._name, self._prefix = broker, name, f"{prefix}."

    async def put(self, name: str, data: bytes, *, replacing: int | None = None) -> int | None:
        """The new revision, or None if the row was not at `replacing` (0 for a row that must be new)."""
        expected = {api.Header.EXPECTED_LAST_SUBJECT_SEQUENCE.value: str(replacing)}
        with self._broker.jetstream() as js:
            try:
                stored = await js.publish(
                    self._prefix + name, data, headers=None if replacing is None else expected
                )
            except APIError as error:
                if error.err_code in _WRONG_REVISION:
                    return None
                raise
        return stored.seq

    async def get(self, name: str) -> Row | None:
        return await self._read(name, None)

    async def first_after(self, revision: int) -> Row | None:
        return await self._read(">", revision + 1)

    async def remove(self, pattern: str, *, up_to: int | None = None) -> None:
        with self._broker.jetstream() as js:
            below = None if up_to is None else up_to + 1
            await js.purge_stream(self._name, subject=self._prefix + pattern, seq=below)

    async def info(self) -> api.StreamInfo:
        with self._broker.jetstream() as js:
            return await js.stream_info(self._name)

    async def names(self, pattern: str = "*") -> set[str]:
        # nats-py's stream_info cannot ask for more than the first 100,000 subjects.
        names: set[str] = set()
        offset = 0
        while True:
            query = json.dumps({"subjects_filter": self._prefix + pattern, "offset": offset}).encode()
            with self._broker.connection() as client:
                reply = await client.request(f"$JS.API.STREAM.INFO.{self._name}", query, REQUEST_SECONDS)
                if "error" in (page := json.loads(reply.data)):
                    APIError.from_error(page["error"])
            subjects = page["state"].get("subjects", {})
            names.update(subject.removeprefix(self._prefix) for subject in subjects)
            if not subjects or offset + len(subjects) >= page["total"]:
                return names
            # Pages overlap, since a removal between two of them moves every later name forward.
            offset += len(subjects) - len(subjects) // 10

    async def _read(self, pattern: str, least: int | None) -> Row | None:
        with self._broker.jetstream() as js:
            try:
                found = await js.get_msg(self._name, least, self._prefix + pattern, next=least is not None)
            except NotFoundError as error:
                if error.err_code == _NO_MESSAGE:
                    return None
                raise
        assert found.subject is not None and found.seq is not None
        return Row(found.subject.removeprefix(self._prefix), found.seq, found.data or b"")
