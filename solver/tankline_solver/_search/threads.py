"""The threads of a search, each with its own workspace."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from .._engines.interface import Engine, count
from .._engines.workspace import Workspace
from .tuning import GENERATION

Outcome = TypeVar("Outcome")


class Threads:
    """They share nothing while they work and meet after each piece of it, so results repeat.

    If `paced`, a thread on a faster core does more so that it need not wait, and results no longer repeat.
    """

    def __init__(self, threads: int, *, paced: bool) -> None:
        self.count, self._paced = threads, paced
        self.workspaces: list[Workspace] = []
        self._paces = [1.0] * threads
        self._pool = ThreadPoolExecutor(max(1, threads - 1), "tankline-search")

    def equip(self, engine: Engine) -> None:
        """Give each thread a new workspace. The evaluations so far stay counted."""
        workspaces = [engine.new_workspace(thread) for thread in range(self.count)]
        count(workspaces[0], evaluations=sum(old.evaluations for old in self.workspaces))
        self.workspaces = workspaces

    def on_each(self, work: Callable[[int, Workspace], Outcome]) -> list[Outcome]:
        """Call `work` with each thread's number and workspace, at the same time."""
        others = [self._pool.submit(work, *pair) for pair in enumerate(self.workspaces) if pair[0]]
        return [work(0, self.workspaces[0]), *(other.result() for other in others)]

    def on_each_paced(self, work: Callable[[int, Workspace, float], Outcome]) -> list[Outcome]:
        """Like `on_each`, and also tell each thread what share of the usual work it should do."""

        def timed(thread: int, workspace: Workspace) -> tuple[Outcome, float]:
            began, before = time.perf_counter(), workspace.work
            outcome = work(thread, workspace, self._paces[thread])
            return outcome, (workspace.work - before) / max(1e-9, time.perf_counter() - began)

        outcomes, speeds = zip(*self.on_each(timed), strict=True)
        if self._paced and min(speeds) > 0:
            usual, weight = sum(speeds) / len(speeds), GENERATION.pace_weight
            self._paces = [
                (1 - weight) * pace + weight * speed / usual
                for pace, speed in zip(self._paces, speeds, strict=True)
            ]
        return list(outcomes)

    def share(self, items: int, thread: int) -> slice:
        """A thread's part of a list."""
        return slice(items * thread // self.count, items * (thread + 1) // self.count)

    def close(self) -> None:
        self._pool.shutdown()
