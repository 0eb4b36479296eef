"""Wakes those who wait for a job to change."""

import asyncio
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from nats.aio.msg import Msg

from ._broker import Broker
from ._ids import key_of
from ._layout import CHANGE_SUBJECTS


class Bell:
    """A hint to look again. A ring can be lost with a connection, so every wait has a timeout."""

    def __init__(self) -> None:
        self._rung = asyncio.Event()

    def ring(self) -> None:
        self._rung.set()

    async def wait(self, seconds: float) -> bool:
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                await self._rung.wait()
        rung = self._rung.is_set()
        self._rung.clear()
        return rung


class Changes:
    def __init__(self, broker: Broker) -> None:
        self._bells: dict[str, set[Bell]] = {}
        broker.subscribe(f"{CHANGE_SUBJECTS}.*", self._on_change)

    @contextmanager
    def of(self, job_id: str, bell: Bell | None = None) -> Iterator[Bell]:
        bell, key = bell or Bell(), key_of(job_id)
        self._bells.setdefault(key, set()).add(bell)
        try:
            yield bell
        finally:
            self._bells[key].remove(bell)
            if not self._bells[key]:
                del self._bells[key]

    def ring_all(self) -> None:
        for bells in self._bells.values():
            for bell in bells:
                bell.ring()

    async def _on_change(self, message: Msg) -> None:
        for bell in self._bells.get(message.subject.rpartition(".")[2], ()):
            bell.ring()
