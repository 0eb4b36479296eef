"""The engines and threads of a trade-off, one set for each weight in use."""

import numpy as np

from ..._engines.choice import engine_for
from ..._engines.interface import Start
from ..._engines.workspace import Halt
from ..._model.objective import Objective
from ..._model.plant import Plant
from ..budget import Budget
from ..context import Context
from ..settings import Search
from ..threads import Threads
from .axis import TradeOffAxis, heaviest_weight, weighted


class Contexts:
    """All have the same start and pins, so a candidate of one is a candidate of any other."""

    def __init__(
        self,
        plant: Plant,
        objective: Objective,
        search: Search,
        axis: TradeOffAxis,
        start: Start,
        *,
        seed: int,
        halt: Halt,
    ) -> None:
        self._plant, self._objective, self._search, self._axis = plant, objective, search, axis
        self._start, self._halt = start, halt
        self.random, self.heaviest_weight = np.random.default_rng(seed), heaviest_weight(plant, axis)
        # The evaluations of what has ended, and what is in use. One pair, since other threads read it.
        self._effort: tuple[int, tuple[Context, ...]] = (0, ())

    def new(self, weight: float, budget: Budget) -> Context:
        """Its threads have no workspaces yet."""
        search, random = self._search, self.random
        engine = engine_for(
            self._plant,
            weighted(self._objective, self._axis, weight),
            self._start,
            threads=search.threads,
            seed=int(random.integers(2**32)),
            random=random,
            halt=self._halt,
        )
        threads = Threads(search.threads, paced=budget.timed)
        context = Context(engine=engine, threads=threads, budget=budget, settings=search.swarm, random=random)
        self._effort = self._effort[0], (*self.in_use, context)
        return context

    def release(self, context: Context) -> None:
        context.threads.close()
        others = tuple(other for other in self.in_use if other is not context)
        self._effort = self._effort[0] + context.evaluations, others

    def close(self) -> None:
        for context in self.in_use:
            self.release(context)

    def count(self, evaluations: int) -> None:
        """Those that were made outside any workspace."""
        self._effort = self._effort[0] + evaluations, self.in_use

    @property
    def in_use(self) -> tuple[Context, ...]:
        return self._effort[1]

    @property
    def evaluations(self) -> int:
        ended, in_use = self._effort
        return ended + sum(context.evaluations for context in in_use)


def equip(context: Context) -> None:
    """Make it ready for walks. An algorithm does this itself."""
    context.engine.allow_rounding()
    context.threads.equip(context.engine)
