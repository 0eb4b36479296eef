"""What every algorithm works with: the problem, one board for each thread, and the threads."""

import functools
import math
import time
from collections.abc import Callable, Generator
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple, TypeVar

import numpy as np

from .._engines.line.kernel.board import Board, Halt
from .._engines.line.kernel.tables import Tables, coarse_tables, fine_tables
from .._engines.line.kernel.workspace import new_board
from .._model.objective import Objective
from .._model.plant import Plant
from .._native.jit import Order
from .._native.random import new_random
from .budget import Budget
from .operators.insertion import followed_by_rest
from .settings import Search
from .stopping import StopReason

Outcome = TypeVar("Outcome")


class Step(NamedTuple):
    """What an algorithm reports: its best sequence, and whether that ends a generation."""

    best: Order
    ends_generation: bool = True


Steps = Generator[Step, None, StopReason]


class Crew:
    """Threads share nothing while they work and meet after each piece of it, so results repeat."""

    def __init__(
        self,
        plant: Plant,
        objective: Objective,
        search: Search,
        seed: int,
        halt: Halt,
        budget: Budget,
    ) -> None:
        self.plant, self.objective, self.settings = plant, objective, search.swarm
        self.initial = np.array(search.initial_sequence, np.int32)
        self.pinned = search.pinned_count
        self.budget, self.random = budget, np.random.default_rng(seed)
        self.tables = self.fine_tables = fine_tables(plant, objective)
        self._threads, self._seed, self._halt = search.threads, seed, halt
        self.fine_board = self._new_board(self.tables, search.threads)
        self.boards: list[Board] = []
        self._paces = [1.0] * search.threads
        self._pool = ThreadPoolExecutor(max(1, search.threads - 1), "tankline-search")

    def take_boards(self, horizon: float | None = None) -> None:
        """Give each thread its board: in whole ticks if good schedules end by `horizon` and ticks suffice."""
        if horizon is not None:
            self.tables = coarse_tables(self.plant, self.objective, horizon) or self.tables
        self.boards = [self._new_board(self.tables, thread) for thread in range(self._threads)]

    def _new_board(self, tables: Tables, stream: int) -> Board:
        return new_board(tables, self.pinned, new_random(self._seed, stream), self._halt)

    @property
    def unpinned(self) -> int:
        return self.plant.products - self.pinned

    @property
    def pins_first(self) -> Order:
        """A sequence that starts with the pinned products."""
        return followed_by_rest(self.initial[: self.pinned], np.arange(self.plant.products, dtype=np.int32))

    @property
    def evaluations(self) -> int:
        return sum(int(board.state["evaluations"]) for board in (*self.boards, self.fine_board))

    @property
    def work(self) -> int:
        """The products that vectors have run through the plant so far. It is the search's own clock."""
        return sum(int(board.state["work"]) for board in (*self.boards, self.fine_board))

    @property
    def plain_pass_work(self) -> float:
        """The work of ranking every insertion of every product, were there no due times."""
        lanes = self.tables.variant.lanes
        return 3 * (self.unpinned + lanes) * math.ceil(self.unpinned / lanes)

    @property
    def pass_work(self) -> float:
        return self.plain_pass_work * (max(1, self.unpinned / 6) if self.tables.dues else 1)

    @functools.cached_property
    def generation_work(self) -> float:
        """About 10 ms for each thread, and less in a plant so small that this would be wasted."""
        nanoseconds = self.tables.variant.cost * (self.plant.stages + 2)
        return min(1e7 / nanoseconds, 1000 * self.pass_work)

    def on_each(self, work: Callable[[int, Board], Outcome]) -> list[Outcome]:
        """Call `work` with each thread's number and board, at the same time."""
        others = [self._pool.submit(work, *pair) for pair in enumerate(self.boards) if pair[0]]
        return [work(0, self.boards[0]), *(other.result() for other in others)]

    def in_step(self, work: Callable[[int, Board, float], Outcome]) -> list[Outcome]:
        """Like `on_each`, and also tell each thread what share of the usual work it should do.

        Unless the search must repeat, a thread on a faster core does more, so that it need not wait.
        """

        def timed(thread: int, board: Board) -> tuple[Outcome, float]:
            began, before = time.perf_counter(), board.state["work"]
            outcome = work(thread, board, self._paces[thread])
            return outcome, (board.state["work"] - before) / max(1e-9, time.perf_counter() - began)

        outcomes, speeds = zip(*self.on_each(timed), strict=True)
        if self.budget.timed and min(speeds) > 0:
            usual = sum(speeds) / len(speeds)
            self._paces = [
                0.3 * pace + 0.7 * speed / usual for pace, speed in zip(self._paces, speeds, strict=True)
            ]
        return list(outcomes)

    def share(self, items: int, thread: int) -> slice:
        """A thread's part of a list."""
        return slice(items * thread // len(self.boards), items * (thread + 1) // len(self.boards))

    def dismiss(self) -> None:
        self._pool.shutdown()
