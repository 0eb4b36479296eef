"""Admission for calls that take no slot, so that a burst of them neither fills memory nor delays others."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, nullcontext

from .memory_budget import MemoryBudget
from .runner import LARGE_REQUEST


class CallQueue:
    def __init__(self, at_once: int) -> None:
        self._memory = MemoryBudget()
        self._places = asyncio.Semaphore(at_once)

    @asynccontextmanager
    async def serving(self, request_bytes: int) -> AsyncIterator[None]:
        """Wait for the calls that came earlier, or raise RESOURCE_EXHAUSTED if they are too many."""
        with self._memory.holding(request_bytes):
            # Large requests are few and have their own thread. Small ones should not wait behind them.
            async with nullcontext() if request_bytes >= LARGE_REQUEST else self._places:
                yield
