"""A search in progress, as a stream that holds the newest best and never a backlog."""

import asyncio
import math
import time
from collections.abc import AsyncGenerator, AsyncIterator
from contextlib import asynccontextmanager, suppress

import tankline_solver as solver
from tankline.v1.scheduler_pb2 import SolveResponse

from .._mapping.encode import encode_progress, encode_stop_reason, fill_schedule
from .._mapping.requests import SolveTask
from .runner import Runner

_HEARTBEAT = 1.0


@asynccontextmanager
async def live_search(
    runner: Runner, task: SolveTask, *, stop_by: float | None = None, asked_at: float | None = None
) -> AsyncIterator["LiveSearch"]:
    """Search on slots that the caller holds, until a limit is reached or the block is left.

    `stop_by` and `asked_at` are `time.monotonic` values: when the search must end for the caller's
    deadline, and when the request came.
    """
    search = LiveSearch(runner, task, asked_at)
    with runner.limited(search.run.stop, stop_by):
        async with runner.computing(search.work, search.run.stop) as done:
            search.done = done
            done.add_done_callback(lambda _: search.changed.set())
            yield search


class LiveSearch:
    done: asyncio.Future[None]
    """Completes when the search has ended and its slots are idle, however far behind the reader is."""

    def __init__(self, runner: Runner, task: SolveTask, asked_at: float | None) -> None:
        self.run = solver.Run(task.problem.plant, task.objective, task.search)
        self.changed = asyncio.Event()
        self._runner, self._task, self._asked_at = runner, task, asked_at
        self._loop = asyncio.get_running_loop()
        self._first: solver.Improvement | None = None
        self._newest: solver.Improvement | None = None

    def work(self) -> None:
        """The search's own thread."""
        task, metrics = self._task, self._runner.metrics
        for improvement in metrics.metered(self.run, task.search.algorithm, task.problem.plant.origin):
            self._newest = improvement
            if self._first is None:
                self._first = improvement
                if self._asked_at is not None:
                    metrics.first_schedule.observe(time.monotonic() - self._asked_at)
            self._loop.call_soon_threadsafe(self.changed.set)

    async def updates(self) -> AsyncGenerator[SolveResponse, None]:
        """The messages of a Solve stream. Each is made only when the reader is ready for it."""
        while self._first is None and not self.done.done():
            await self._pause(_HEARTBEAT)
        sent, schedule_due, progress_due = None, -math.inf, math.inf
        while not self.done.done() or (sent is None and self._first is not self._newest):
            best = self._first if sent is None else self._newest
            assert best is not None
            now = time.monotonic()
            if best is not sent and now >= schedule_due:
                response = await self._runner.off_loop(self._with_schedule, best, self.run.progress)
                sent, schedule_due = best, time.monotonic() + self._task.min_update_interval
            elif now >= progress_due:
                response = SolveResponse(progress=encode_progress(self.run.progress, best.objective))
            else:
                await self._pause(min(progress_due, math.inf if best is sent else schedule_due) - now)
                continue
            progress_due = time.monotonic() + _HEARTBEAT
            yield response
        yield await self._last()

    async def _last(self) -> SolveResponse:
        self.done.result()
        assert self._newest is not None and self.run.stop_reason is not None
        response = await self._runner.off_loop(self._with_schedule, self._newest, self.run.progress)
        response.stop_reason = encode_stop_reason(self.run.stop_reason)
        return response

    async def _pause(self, seconds: float) -> None:
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                await self.changed.wait()
        self.changed.clear()

    def _with_schedule(self, best: solver.Improvement, progress: solver.Progress) -> SolveResponse:
        problem = self._task.problem
        schedule = solver.evaluate(problem.plant, best.sequence, self._task.objective)
        response = SolveResponse(progress=encode_progress(progress, schedule.objective))
        fill_schedule(response.schedule, schedule, problem)
        return response
