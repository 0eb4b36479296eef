"""Wakes those who wait for a job to change."""

import asyncio
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from nats.aio.msg import Msg

from ..broker.connection import Broker
from ..broker.layout import CHANGE_SUBJECTS
from ..ids import key_of


class Wakeup:
    """Tells a waiting task to read a job again. NATS may lose the news, so every wait has a timeout."""

    def __init__(self) -> None:
        self._event = asyncio.Event()

    def set(self) -> None:
        self._event.set()

    async def wait(self, seconds: float) -> bool:
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                await self._event.wait()
        woken = self._event.is_set()
        self._event.clear()
        return woken


class Changes:
    def __init__(self, broker: Broker) -> None:
        self._wakeups: dict[str, set[Wakeup]] = {}
        broker.subscribe(f"{CHANGE_SUBJECTS}.*", self._on_change)

    @contextmanager
    def of(self, job_id: str, wakeup: Wakeup | None = None) -> Iterator[Wakeup]:
        wakeup, key = wakeup or Wakeup(), key_of(job_id)
        self._wakeups.setdefault(key, set()).add(wakeup)
        try:
            yield wakeup
        finally:
            self._wakeups[key].remove(wakeup)
            if not self._wakeups[key]:
                del self._wakeups[key]

    def wake_all(self) -> None:
        for wakeups in self._wakeups.values():
            for wakeup in wakeups:
                wakeup.set()

    async def _on_change(self, message: Msg) -> None:
        for wakeup in self._wakeups.get(message.subject.rpartition(".")[2], ()):
            wakeup.set()
