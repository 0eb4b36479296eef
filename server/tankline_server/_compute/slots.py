"""Admission: who may compute now, and who waits. For the event loop's thread only."""

import asyncio
from collections import deque
from collections.abc import Callable
from typing import Self

from .._errors import overloaded, shutting_down

_RETRY_AFTER = 0.25


class Reservation:
    """A place in the queue, and then the slots themselves. Leaving its block gives up either."""

    def __init__(self, slots: "Slots", count: int) -> None:
        self._slots, self.count = slots, count
        self.decided = asyncio.Event()
        self.refused = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.release()

    async def wait(self) -> None:
        """Return when the slots are this reservation's. Raises UNAVAILABLE if the server drains first."""
        await self.decided.wait()
        if self.refused:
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
        self._waiting: deque[Reservation] = deque()
        self._running: set[Reservation] = set()
        self._idle = asyncio.Event()
        self._idle.set()
        # Slots that jobs have borrowed, with the way to ask for them back; None once they were asked for.
        self._loans: dict[Reservation, Callable[[], None] | None] = {}
        self._released = asyncio.Event()

    @property
    def running(self) -> int:
        return len(self._running)

    @property
    def waiting(self) -> int:
        return len(self._waiting)

    def has_spare(self, count: int) -> bool:
        """Whether `reserve(count)` would start at once, ahead of nobody."""
        return not self.closed and not self._waiting and self.busy + count <= self.total

    def reserve(self, count: int) -> Reservation:
        """Take `count` slots or a place in the queue, or raise RESOURCE_EXHAUSTED or UNAVAILABLE."""
        if self.closed:
            raise shutting_down()
        due = self._due_from_loans()
        room = self.total - self.busy + self._lent() - sum(due)
        queued = len(self._waiting) - len(due)
        if (queued or count > room) and queued >= self._queue_length:
            raise overloaded(
                f"the server is busy (slots in use: {self.busy} of {self.total}, "
                f"calls waiting: {self.waiting}); try again shortly",
                _RETRY_AFTER,
            )
        reservation = Reservation(self, count)
        self._waiting.append(reservation)
        self._advance()
        return reservation

    async def spare(self, count: int) -> None:
        """Return when `has_spare(count)`."""
        while not self.has_spare(count):
            self._released.clear()
            await self._released.wait()

    def lend(self, count: int, recall: Callable[[], None]) -> Reservation:
        """Take spare slots until a call needs them. `recall` is then called, and must release them soon."""
        assert self.has_spare(count)
        reservation = self.reserve(count)
        self._loans[reservation] = recall
        return reservation

    def release(self, reservation: Reservation) -> None:
        self._loans.pop(reservation, None)
        self._released.set()
        if reservation in self._running:
            self._running.remove(reservation)
            self.busy -= reservation.count
        elif reservation in self._waiting:
            self._waiting.remove(reservation)
        self._advance()

    def close(self) -> None:
        """Refuse those who wait, and all who come later."""
        self.closed = True
        while self._waiting:
            reservation = self._waiting.popleft()
            reservation.refused = True
            reservation.decided.set()

    async def idle(self) -> None:
        await self._idle.wait()

    def _advance(self) -> None:
        while self._waiting and self.busy + self._waiting[0].count <= self.total:
            reservation = self._waiting.popleft()
            self._running.add(reservation)
            self.busy += reservation.count
            reservation.decided.set()
        self._recall_loans()
        if self._running:
            self._idle.clear()
        else:
            self._idle.set()

    def _lent(self) -> int:
        return sum(reservation.count for reservation in self._loans)

    def _due_from_loans(self) -> list[int]:
        """The counts of the waiting calls that would be running if nothing were lent."""
        room, due = self.total - self.busy + self._lent(), []
        for reservation in self._waiting:
            if (room := room - reservation.count) < 0:
                break
            due.append(reservation.count)
        return due

    def _recall_loans(self) -> None:
        """Interrupt the jobs that started last, since a restart costs their searches the least."""
        coming = sum(reservation.count for reservation, recall in self._loans.items() if recall is None)
        short = sum(self._due_from_loans()) - (self.total - self.busy) - coming
        for reservation, recall in reversed(self._loans.items()):
            if short > 0 and recall is not None:
                self._loans[reservation], short = None, short - reservation.count
                asyncio.get_running_loop().call_soon(recall)
