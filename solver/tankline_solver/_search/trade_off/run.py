"""One trade-off, as an iterator of fronts."""

import math
from collections.abc import Generator, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from itertools import islice

from ..._engines.flexible.exact import Exact, is_small
from ..._model.objective import Objective, require_member
from ..._model.plant import Plant
from ..._model.repair import repair
from ..budget import Budget
from ..context import Context
from ..running import Progress, Running
from ..settings import Algorithm, Search
from ..stopping import StopReason
from .axis import TradeOffAxis, has_cost, weighted
from .contexts import Contexts, equip
from .findings import Findings, TradeOffPoint
from .pool import Pool
from .share import Share
from .tuning import FLEXIBLE_TURNS, LINE_TURNS
from .turns import Steps, end_search, front_walks, in_turns, pass_on
from .weighted_walks import WeightedWalks


@dataclass(frozen=True, kw_only=True, eq=False)
class Front:
    """All points so far, by rising makespan. The best objective and the bound are those of the makespan."""

    points: tuple[TradeOffPoint, ...]
    progress: Progress


class TradeOff(Running[Front]):
    """A search for the schedules that no other matches on both the makespan and the cost on `axis`.

    It is used like a `Run`, and yields the whole front whenever that has a new point. The objective's weights
    play no part, except that only the schedules with the least charge for overruns count.
    """

    def __init__(
        self,
        plant: Plant,
        objective: Objective | None = None,
        search: Search | None = None,
        *,
        axis: TradeOffAxis = TradeOffAxis.TARDINESS,
        ends_within: float | None = None,
    ) -> None:
        super().__init__(plant, objective, search, ends_within)
        require_member("axis", axis, TradeOffAxis)
        if self._search.target_objective is not None:
            raise ValueError("target_objective: a trade-off has no single objective to reach")
        self._axis, self._has_cost, self._gains_shown = axis, has_cost(plant, axis), 0
        self._turns = LINE_TURNS if plant._layout.is_plain_line else FLEXIBLE_TURNS

    def _gains(self, budget: Budget, closing: ExitStack) -> Iterator[Front]:
        self._evaluating = contexts = Contexts(
            self._plant,
            self._objective,
            self._search,
            self._axis,
            self._start,
            seed=self._seed,
            halt=self._stop_signal.halt,
        )
        closing.callback(contexts.close)
        share = (
            self._share(self._turns.makespan_end, self._turns.haste) if self._has_cost else self._share(1.0)
        )
        makespan_end = contexts.new(0.0, share)
        engine = makespan_end.engine
        findings = Findings(self._plant, self._objective, self._axis, engine.kept)
        findings.offer(engine.given or engine.solution_of(engine.plain_start()))
        makespan_alone = replace(weighted(self._objective, self._axis, 0.0), overrun_weight=0)
        self._raise_bound(makespan_alone, quick=True)
        yield from self._new_front(findings)
        self._raise_bound(makespan_alone)

        steps = self._steps(contexts, share, makespan_end, findings)
        while self._stop_signal.reason is None:
            try:
                if next(steps) and self._stop_signal.reason is None:
                    budget.count_generation()
            except StopIteration as end:
                self.stop(end.value)
            self._stop_at_limits(budget, findings)
            yield from self._new_front(findings)
        for context in contexts.in_use:
            for found in context.unshown:
                pass_on(context, found, findings, None)
        yield from self._new_front(findings)
        if self._stop_signal.reason is StopReason.OPTIMAL:
            self._lower_bound = math.inf

    def _steps(
        self, contexts: Contexts, share: Share, makespan_end: Context, findings: Findings
    ) -> Generator[bool, None, StopReason]:
        algorithm, engine = self._search.algorithm, makespan_end.engine
        if engine.is_settled:
            return StopReason.COMPLETED if algorithm is Algorithm.NEH else StopReason.OPTIMAL
        pool: Pool | None = None
        walks: dict[Share, Steps] = {}
        can_walk = makespan_end.unpinned > 1 or engine.refiners(1)
        if self._has_cost and can_walk and algorithm is not Algorithm.NEH:
            along, between = self._share(self._turns.front_walks), self._share(self._turns.weighted_walks)
            for_pool = []
            for weight in (0.0, contexts.heaviest_weight):
                for_pool.append(contexts.new(weight, along))
                equip(for_pool[-1])
                yield False
            pool = Pool(for_pool[0], for_pool[1], findings)
            walks[between] = WeightedWalks(contexts, between, pool, findings, self._turns).steps()
            if makespan_end.unpinned > 1:
                walks[along] = front_walks(pool)
        if engine.is_small and algorithm is not Algorithm.NEH and (exact := self._exact_search()):
            yield from (False for _ in islice(in_turns(walks), self._turns.generations_before_exact_search))
            if _run_exact(exact, contexts, findings):
                return StopReason.OPTIMAL
            yield False
        ends = {share: end_search(algorithm, makespan_end, findings, pool)}
        if self._has_cost:
            share = self._share(self._turns.cost_end, self._turns.haste)
            ends[share] = end_search(algorithm, contexts.new(contexts.heaviest_weight, share), findings, pool)
        yield from in_turns(ends | walks)
        return StopReason.COMPLETED

    def _exact_search(self) -> Exact | None:
        """A whole front takes longer than an optimum, so not every small plant has one."""
        start, pins = repair(self._plant, *self._start)
        if not is_small(self._plant, pins):
            return None
        return Exact(self._plant, self._objective, start, pins, self._stop_signal.halt, self._axis.value)

    def _stop_at_limits(self, budget: Budget, findings: Findings) -> None:
        shortest = findings.front.items[0]
        is_ideal = self._is_at_bound(shortest.makespan) and not shortest.cost and not findings.least_charge
        if is_ideal and self._search.algorithm is not Algorithm.NEH:
            self.stop(StopReason.OPTIMAL)
        if budget.generation >= self._limits.generations:
            self.stop(StopReason.MAX_GENERATIONS)

    def _new_front(self, findings: Findings) -> Iterator[Front]:
        if findings.gains > self._gains_shown:
            self._gains_shown, points = findings.gains, tuple(findings.front.items)
            self.best = Front(points=points, progress=self._progress(points[0].makespan))
            yield self.best

    def _share(self, share: float, haste: float = 1.0) -> Share:
        return Share(self._limits, self._ends_within, share, haste)


def _run_exact(exact: Exact, contexts: Contexts, findings: Findings) -> bool:
    """Pass on what it finds, and tell whether that is proved."""
    is_proved = exact.run()
    contexts.count(exact.evaluations)
    for solution in exact.front:
        findings.offer(solution)
    return is_proved
