"""Runs the solver beside the event loop, within the server's limits. It knows nothing of gRPC."""

import asyncio
import math
import time
from collections.abc import AsyncIterator, Awaitable, Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager, contextmanager
from typing import ParamSpec, TypeVar

from prometheus_client import REGISTRY, CollectorRegistry

from tankline_solver import StopReason

from .._errors import unavailable
from .metrics import Metrics
from .slots import Slots

_P = ParamSpec("_P")
_T = TypeVar("_T")
Stop = Callable[[StopReason], object]

LARGE_REQUEST = 256 * 1024
"""From this many bytes, checking a request takes long enough to hold up others."""


class Runner:
    def __init__(
        self, *, slots: int, queue: int, max_time_limit: float, registry: CollectorRegistry = REGISTRY
    ) -> None:
        self.slots = Slots(slots, queue)
        self.metrics = Metrics(self.slots, registry)
        self.max_time_limit = max_time_limit
        self.ready = False
        # When compiling on demand: takes the parts that a call needs, and whether it has a deadline.
        self.require_compiled: Callable[[Sequence[str], bool], Awaitable[None]] | None = None
        self._stops: set[Stop] = set()
        self._stopping = False
        self._computers = ThreadPoolExecutor(slots, "compute")
        # Each further thread in Python code would make the loop wait longer for the GIL, and gain nothing.
        # Large checks and the jobs' timetables have their own, so that no Solve queues behind them.
        self._short_work = ThreadPoolExecutor(1, "short-work")
        self._large_checks = ThreadPoolExecutor(1, "large-checks")
        self._job_work = ThreadPoolExecutor(1, "job-timetables")

    def require_ready(self) -> None:
        if not self.ready and not self.slots.closed:
            raise unavailable("the server is starting; the first start compiles for a minute or two", 0.25)

    async def off_loop(self, work: Callable[_P, _T], *args: _P.args, **kwargs: _P.kwargs) -> _T:
        """Do milliseconds of work off the loop."""
        return await asyncio.wrap_future(self._short_work.submit(work, *args, **kwargs))

    async def for_jobs(self, work: Callable[_P, _T], *args: _P.args, **kwargs: _P.kwargs) -> _T:
        """Build or serialise a stored job's timetables off the loop."""
        return await asyncio.wrap_future(self._job_work.submit(work, *args, **kwargs))

    async def check(self, size: int, work: Callable[_P, _T], *args: _P.args, **kwargs: _P.kwargs) -> _T:
        """Check or parse a request of `size` bytes off the loop."""
        thread = self._large_checks if size >= LARGE_REQUEST else self._short_work
        return await asyncio.wrap_future(thread.submit(work, *args, **kwargs))

    @asynccontextmanager
    async def computing(self, work: Callable[[], _T], stop: Stop) -> AsyncIterator[asyncio.Future[_T]]:
        """Start `work` on a slot that the caller holds. Leaving the block stops it and waits for its end."""
        done = asyncio.wrap_future(self._computers.submit(work))
        try:
            yield done
        finally:
            if not done.done():
                stop(StopReason.CANCELLED)
                # The caller has left. Reading the exception keeps asyncio from logging it.
                done.add_done_callback(lambda _: done.cancelled() or done.exception())
                await asyncio.wait([done])

    async def compute(self, work: Callable[[], _T], stop: Stop) -> _T:
        async with self.computing(work, stop) as done:
            return await asyncio.shield(done)

    def seconds_allowed(self, stop_by: float | None) -> float:
        """How long work that starts now may take, by the server's maximum and the `time.monotonic` given."""
        left = math.inf if stop_by is None else max(0.0, stop_by - time.monotonic())
        return min(self.max_time_limit, left)

    @contextmanager
    def limited(self, stop: Stop, stop_by: float | None = None) -> Iterator[None]:
        """Call `stop` at the server's maximum, at the `time.monotonic` of `stop_by`, or when a drain ends."""
        seconds = self.seconds_allowed(stop_by)
        reason = StopReason.DEADLINE if seconds < self.max_time_limit else StopReason.TIME_LIMIT
        timer = asyncio.get_running_loop().call_later(seconds, stop, reason)
        self._stops.add(stop)
        if self._stopping:
            stop(StopReason.SHUTDOWN)
        try:
            yield
        finally:
            timer.cancel()
            self._stops.discard(stop)

    def stop_all(self) -> None:
        """End all work, now and to come, with its best so far and SHUTDOWN."""
        self._stopping = True
        for stop in self._stops:
            stop(StopReason.SHUTDOWN)
