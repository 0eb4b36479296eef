"""A search in progress, as a stream that holds the newest result and never a backlog."""

import asyncio
import math
import time
from abc import ABC, abstractmethod
from collections.abc import AsyncGenerator, AsyncIterator
from contextlib import asynccontextmanager, suppress
from typing import Generic, Self, TypeVar

import tankline_solver as solver
from tankline.v1.scheduler_pb2 import SolveResponse, TradeOffResponse

from .._mapping.encode import encode_progress, encode_stop_reason, fill_schedule
from .._mapping.front import FrontEncoder
from .._mapping.requests import SolveTask, TradeOffTask
from .metrics import Result, Searching
from .runner import Runner

_HEARTBEAT = 1.0

_Response = TypeVar("_Response", SolveResponse, TradeOffResponse)


class LiveSearch(ABC, Generic[Result, _Response]):
    """`stop_by` is the `time.monotonic` at which the search must end for its caller's deadline."""

    run: Searching[Result]
    done: asyncio.Future[None]
    """Completes when the search has ended and its slots are idle, however far behind the reader is."""

    def __init__(self, runner: Runner, task: SolveTask, stop_by: float | None) -> None:
        self._runner, self._task, self._stop_by = runner, task, stop_by
        self._loop, self._changed = asyncio.get_running_loop(), asyncio.Event()
        self._first: Result | None = None
        self._newest: Result | None = None

    @abstractmethod
    async def _message_with(self, result: Result) -> _Response:
        """The message that brings a result."""

    @abstractmethod
    def _heartbeat(self, newest: Result) -> _Response:
        """The message for a second in which no result was sent."""

    @asynccontextmanager
    async def running(self, asked_at: float | None = None) -> AsyncIterator[Self]:
        """Search on slots that the caller holds, until a limit is reached or the block is left.

        `asked_at` is the `time.monotonic` at which the request came.
        """
        with self._runner.limited(self.run.stop, self._stop_by):
            async with self._runner.computing(lambda: self._work(asked_at), self.run.stop) as self.done:
                self.done.add_done_callback(lambda _: self._changed.set())
                yield self

    async def updates(self) -> AsyncGenerator[_Response, None]:
        """The messages of the stream. Each is made only when the reader is ready for it."""
        while self._first is None and not self.done.done():
            await self._pause(_HEARTBEAT)
        sent, result_due, progress_due = None, -math.inf, math.inf
        while not self.done.done() or (sent is None and self._first is not self._newest):
            best = self._first if sent is None else self._newest
            assert best is not None
            now = time.monotonic()
            if best is not sent and now >= result_due:
                response = await self._message_with(best)
                sent, result_due = best, time.monotonic() + self._task.min_update_interval
            elif now >= progress_due:
                response = self._heartbeat(best)
            else:
                await self._pause(min(progress_due, math.inf if best is sent else result_due) - now)
                continue
            progress_due = time.monotonic() + _HEARTBEAT
            yield response
        self.done.result()
        assert self._newest is not None and self.run.stop_reason is not None
        response = await self._message_with(self._newest)
        response.stop_reason = encode_stop_reason(self.run.stop_reason)
        yield response

    def _work(self, asked_at: float | None) -> None:
        """The search's own thread."""
        task, metrics = self._task, self._runner.metrics
        for result in metrics.metered(self.run, task.search.algorithm, task.problem.plant.origin):
            self._newest = result
            if self._first is None:
                self._first = result
                if asked_at is not None:
                    metrics.first_schedule.observe(time.monotonic() - asked_at)
            self._loop.call_soon_threadsafe(self._changed.set)

    async def _pause(self, seconds: float) -> None:
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                await self._changed.wait()
        self._changed.clear()


class LiveSolve(LiveSearch[solver.Improvement, SolveResponse]):
    def __init__(self, runner: Runner, task: SolveTask, stop_by: float | None = None) -> None:
        super().__init__(runner, task, stop_by)
        seconds = runner.seconds_allowed(stop_by)
        self.run = solver.Run(task.problem.plant, task.objective, task.search, ends_within=seconds)

    async def _message_with(self, result: solver.Improvement) -> SolveResponse:
        return await self._runner.off_loop(self._encode, result, self.run.progress)

    def _heartbeat(self, newest: solver.Improvement) -> SolveResponse:
        return SolveResponse(progress=encode_progress(self.run.progress, newest.objective))

    def _encode(self, best: solver.Improvement, progress: solver.Progress) -> SolveResponse:
        problem, objective = self._task.problem, self._task.objective
        schedule = solver.evaluate(
            problem.plant, best.sequence, objective, unit_orders=best.unit_orders or None
        )
        response = SolveResponse(progress=encode_progress(progress, schedule.objective))
        fill_schedule(response.schedule, schedule, problem)
        return response


class LiveTradeOff(LiveSearch[solver.Front, TradeOffResponse]):
    def __init__(self, runner: Runner, task: TradeOffTask, stop_by: float | None = None) -> None:
        solve, seconds = task.solve, runner.seconds_allowed(stop_by)
        super().__init__(runner, solve, stop_by)
        self.run = solver.TradeOff(
            solve.problem.plant, solve.objective, solve.search, axis=task.axis, ends_within=seconds
        )
        self._encoder = FrontEncoder(solve.problem, solve.objective)

    async def _message_with(self, result: solver.Front) -> TradeOffResponse:
        # A point at a time, so that other calls get the thread in between.
        for point in await self._runner.off_loop(self._encoder.choose, result):
            await self._runner.off_loop(self._encoder.encode, point)
        return await self._runner.off_loop(self._encoder.message, self.run.progress)

    def _heartbeat(self, newest: solver.Front) -> TradeOffResponse:
        return self._encoder.message(self.run.progress)
