"""Finds how much the nodes of a NATS cluster can still store.

Nodes that cross their `max_file_store` stop voting, so that nothing can be read or removed until an operator
raises it. NATS does not show that limit, but it refuses to place a stream whose size would not fit.
"""

import asyncio
import random
import time
from collections import deque
from contextlib import suppress

from nats.js import api
from nats.js.errors import APIError

from ..tuning import STORAGE
from . import layout
from .connection import Broker
from .failures import NAME_IN_USE, BrokerDownError, describe, is_lack_of_room

# Nodes report their use to each other less often than it changes.
_REPORT_SECONDS = 60.0
_CONFIRM_SECONDS = 2.0, 5.0


class ClusterCapacity:
    def __init__(self, broker: Broker) -> None:
        self._broker = broker
        self._findings: deque[int | None] = deque(maxlen=2)
        self._recent_use: deque[tuple[float, int]] = deque()
        self._probing: asyncio.Task[None] | None = None
        self._probed_at, self._pause = 0.0, 0.0
        self._failures = 0

    async def limit(self, used: int, reserved: int, stream_limit: int | None) -> int | None:
        """The most that one copy of the jobs' streams may take, or None if no node would run short.

        `reserved` is what those streams have as `max_bytes` and do not use.
        """
        now = time.monotonic()
        if not self._recent_use or now - self._recent_use[-1][0] >= 1:
            self._recent_use.append((now, used))
        while now - self._recent_use[0][0] > _REPORT_SECONDS:
            self._recent_use.popleft()
        limit = self._best()
        near = limit is not None and used > limit / 2
        pause = min(self._pause, STORAGE.probe_seconds / 10) if near else self._pause
        if self._probing is None or (self._probing.done() and now - self._probed_at >= pause):
            is_first, taken = self._probing is None, min(used, *(each for _, each in self._recent_use))
            self._probing = asyncio.create_task(self._probe(taken + reserved, stream_limit))
            if is_first:
                await asyncio.shield(self._probing)
        return self._best()

    def _best(self) -> int | None:
        """The higher of the last two findings, since another replica's probe takes room for a moment."""
        limits = [each for each in self._findings if each is not None]
        return max(limits) if limits and len(limits) == len(self._findings) else None

    async def _probe(self, taken: int, stream_limit: int | None) -> None:
        self._failures += 1
        self._pause = min(random.uniform(*_CONFIRM_SECONDS) * self._failures**2, STORAGE.probe_seconds)
        with suppress(BrokerDownError):
            # Records and the reserve come on top of the requests.
            wanted = 2 * self._broker.settings.storage_bytes + 4 * STORAGE.least_margin
            free = await self._free_bytes(min(wanted, stream_limit or wanted))
            known, finding = self._best(), None if free is None else taken + free
            is_drop = finding is not None and (known is None or finding < 0.8 * known)
            self._findings.append(finding)
            self._failures = 0
            self._pause = random.uniform(*_CONFIRM_SECONDS) if is_drop else STORAGE.probe_seconds
        self._probed_at = time.monotonic()

    async def _free_bytes(self, size: int) -> int | None:
        """None if no node is short of `size`. Sizes fall in small steps, so only one stream is ever made."""
        config = api.StreamConfig(
            name=layout.PROBE,
            subjects=[layout.PROBE_SUBJECT],
            storage=api.StorageType.FILE,
            num_replicas=self._broker.settings.replicas,
        )
        was_short = False
        with self._broker.jetstream() as js:
            while size >= layout.CHUNK_BYTES:
                try:
                    await js.add_stream(config, max_bytes=size)
                except APIError as error:
                    if error.err_code == NAME_IN_USE:  # another replica's, or left by a crash
                        with suppress(APIError):
                            await js.delete_stream(layout.PROBE)
                        raise
                    if not is_lack_of_room(error):
                        raise
                    was_short |= "insufficient storage" in describe(error)  # not the account's limit
                    size = size * 9 // 10
                else:
                    with suppress(APIError):
                        await js.delete_stream(layout.PROBE)
                    return size if was_short else None
        return 0 if was_short else None
