"""What every algorithm works with: the problem, one board for each thread, and the threads."""

from collections.abc import Callable, Generator
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple, TypeVar

import numpy as np

from ._jit import Order
from ._kernel.board import Board, Halt
from ._kernel.tables import fine_tables
from ._kernel.workspace import new_board
from ._objective import Objective
from ._plant import Plant
from ._random import new_random
from ._settings import Search
from ._stopping import StopReason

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
        spent: Callable[[], float],
    ) -> None:
        self.plant, self.objective, self.settings = plant, objective, search.swarm
        self.initial = np.array(search.initial_sequence, np.int32)
        self.pinned = search.pinned_count
        self.spent = spent
        self.random = np.random.default_rng(seed)
        self.tables = fine_tables(plant, objective)
        self.boards = [
            new_board(self.tables, self.pinned, new_random(seed, thread), halt)
            for thread in range(search.threads)
        ]
        self._pool = ThreadPoolExecutor(max(1, search.threads - 1), "tankline-search")

    @property
    def evaluations(self) -> int:
        return sum(int(board.state["evaluations"]) for board in self.boards)

    def on_each(self, work: Callable[[int, Board], Outcome]) -> list[Outcome]:
        """Call `work` with each thread's number and board, at the same time."""
        others = [self._pool.submit(work, *pair) for pair in enumerate(self.boards) if pair[0]]
        return [work(0, self.boards[0]), *(other.result() for other in others)]

    def share(self, items: int, thread: int) -> slice:
        """A thread's part of a list."""
        return slice(items * thread // len(self.boards), items * (thread + 1) // len(self.boards))

    def dismiss(self) -> None:
        self._pool.shutdown()
