"""Which jobs may run side by side on this replica.

A job that has lost a worker is a suspect, and runs alone. If it kills this server too, no other job pays.
"""

import asyncio
from typing import Protocol

from tankline_solver import StopReason


class Neighbour(Protocol):
    def interrupt(self, reason: StopReason) -> None: ...

    async def note_neighbour(self) -> None: ...


class Neighbours:
    def __init__(self) -> None:
        self.working: set[Neighbour] = set()
        self._alone: Neighbour | None = None
        self.empty, self.open = asyncio.Event(), asyncio.Event()
        self.empty.set()
        self.open.set()

    def enter(self, turn: Neighbour, *, alone: bool) -> bool:
        """Returns whether the turn may start now."""
        if self._alone is not None or (alone and self.working):
            return False
        self.working.add(turn)
        self.empty.clear()
        if alone:
            self._alone = turn
            self.open.clear()
        return True

    def allow_others(self, turn: Neighbour) -> None:
        if self._alone is turn:
            self._alone = None
            self.open.set()

    def leave(self, turn: Neighbour) -> None:
        self.allow_others(turn)
        self.working.discard(turn)
        if not self.working:
            self.empty.set()
