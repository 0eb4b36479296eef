"""Admission: who may compute now, and who waits. For the event loop's thread only."""

import asyncio
from collections import deque
from typing import Self

from ._errors import overloaded, shutting_down

_RETRY_AFTER = 0.25


class Ticket:
    """A place in the queue, and then the slots themselves. Leaving its block gives up either."""

    def __init__(self, slots: "Slots", count: int) -> None:
        self._slots, self.count = slots, count
        self.called = asyncio.Event()
        self.turned_away = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.release()

    async def wait(self) -> None:
        """Return when the slots are this ticket's. Raises UNAVAILABLE if the server drains first."""
        await self.called.wait()
        if self.turned_away:
            raise shutting_down()

    def release(self) -> None:
        """May be called more than once."""
        self._slots.release(self)


class Slots:
    """Calls start strictly in order of arrival, so one that needs many slots is not starved."""

    def __init__(self, total: int, queue: int) -> None:
        self.total, self.busy = total, 0
        self.closed = False
        self._queue_length = queue
        self._waiting: deque[Ticket] = deque()
        self._running: set[Ticket] = set()
        self._idle = asyncio.Event()
        self._idle.set()

    @property
    def running(self) -> int:
        return len(self._running)

    @property
    def waiting(self) -> int:
        return len(self._waiting)

    def has_spare(self, count: int) -> bool:
        """Whether `reserve(count)` would start at once, ahead of nobody."""
        return not self.closed and not self._waiting and self.busy + count <= self.total

    def reserve(self, count: int) -> Ticket:
        """Take `count` slots or a place in the queue, or raise RESOURCE_EXHAUSTED or UNAVAILABLE."""
        if self.closed:
            raise shutting_down()
        if not self.has_spare(count) and len(self._waiting) >= self._queue_length:
            raise overloaded(
                f"the server is busy (slots in use: {self.busy} of {self.total}, "
                f"calls waiting: {self.waiting}); try again shortly",
                _RETRY_AFTER,
            )
        ticket = Ticket(self, count)
        self._waiting.append(ticket)
        self._advance()
        return ticket

    def release(self, ticket: Ticket) -> None:
        if ticket in self._running:
            self._running.remove(ticket)
            self.busy -= ticket.count
        elif ticket in self._waiting:
            self._waiting.remove(ticket)
        self._advance()

    def close(self) -> None:
        """Turn away those who wait, and all who come later."""
        self.closed = True
        while self._waiting:
            ticket = self._waiting.popleft()
            ticket.turned_away = True
            ticket.called.set()

    async def idle(self) -> None:
        await self._idle.wait()

    def _advance(self) -> None:
        while self._waiting and self.busy + self._waiting[0].count <= self.total:
            ticket = self._waiting.popleft()
            self._running.add(ticket)
            self.busy += ticket.count
            ticket.called.set()
        if self._running:
            self._idle.clear()
        else:
            self._idle.set()
