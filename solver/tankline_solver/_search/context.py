"""What an algorithm is given, and what it gives back."""

from collections.abc import Generator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from .._engines.interface import Engine
from .._engines.workspace import Workspace
from .._model.solution import Solution
from .._native.jit import Order
from .budget import Budget
from .settings import SwarmSettings
from .stopping import StopReason
from .threads import Threads


@dataclass(frozen=True, kw_only=True)
class Context:
    engine: Engine
    threads: Threads
    budget: Budget
    settings: SwarmSettings
    random: np.random.Generator
    # The best candidate, while it waits to be polished. A search that is stopped gives it as it is.
    unshown: list[Order] = field(default_factory=list)

    @property
    def unpinned(self) -> int:
        return self.engine.products - self.engine.pinned

    @property
    def workspace(self) -> Workspace:
        """The first thread's, for work that is not shared out."""
        return self.threads.workspaces[0]

    @property
    def evaluations(self) -> int:
        return sum(workspace.evaluations for workspace in self._all_workspaces)

    @property
    def work(self) -> int:
        return sum(workspace.work for workspace in self._all_workspaces)

    @property
    def _all_workspaces(self) -> list[Workspace]:
        precise = self.engine.precise_workspace
        return [*self.threads.workspaces, *([precise] if precise else [])]


class Update(NamedTuple):
    """An algorithm's best candidate or solution, and whether that ends a generation."""

    best: Order | Solution
    ends_generation: bool = True


Updates = Generator[Update, None, StopReason]
