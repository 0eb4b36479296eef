"""The algorithms. Each is a generator of updates, and knows nothing of limits or listeners."""

from collections.abc import Generator

from ..context import Context, Update, Updates
from ..operators.descent import polish
from ..settings import Algorithm
from ..stopping import StopReason
from ..tuning import POLISH, SWARM
from .ipso_eda import ipso_eda
from .iterated_greedy import iterated_greedy
from .neh import first_candidate, is_slow, neh
from .paper_eda import paper_eda
from .paper_swarm import paper_gpso, paper_ipso_eda
from .refining import Refining

_ALGORITHMS = {
    Algorithm.IPSO_EDA: ipso_eda,
    Algorithm.PAPER_IPSO_EDA: paper_ipso_eda,
    Algorithm.PAPER_GPSO: paper_gpso,
    Algorithm.PAPER_EDA: paper_eda,
    Algorithm.ITERATED_GREEDY: iterated_greedy,
    Algorithm.NEH: neh,
}


def updates_of(algorithm: Algorithm, context: Context) -> Updates:
    engine = context.engine
    if engine.given:
        yield Update(engine.given, ends_generation=False)
    elif engine.is_settled or is_slow(engine):
        yield Update(engine.plain_start(), ends_generation=False)
    if engine.is_settled:
        return StopReason.COMPLETED if algorithm is Algorithm.NEH else StopReason.OPTIMAL
    is_tuned = algorithm in (Algorithm.IPSO_EDA, Algorithm.ITERATED_GREEDY)
    if is_tuned and not engine.is_small:
        engine.allow_rounding()
    context.threads.equip(engine)
    if is_tuned and engine.is_small and (yield from _exact(context)):
        return StopReason.OPTIMAL
    if context.unpinned <= 1 and algorithm is not Algorithm.NEH:
        return (yield from _refine_alone(context))
    return (yield from _ALGORITHMS[algorithm](context))


def _exact(context: Context) -> Generator[Update, None, bool]:
    """Try every solution, and tell whether that proved the best one."""
    candidate = first_candidate(context)
    yield Update(candidate, ends_generation=False)
    polish(context.workspace, candidate, POLISH.work_before_exact_search)
    yield Update(candidate, ends_generation=False)
    best, is_proved = context.engine.optimum(context.workspace, candidate)
    yield Update(best, ends_generation=False)
    return is_proved


def _refine_alone(context: Context) -> Updates:
    """With no two products left to order, only the units and the begun products' turns can still change."""
    engine, budget = context.engine, context.budget
    start = engine.solution_of(first_candidate(context))
    yield Update(start, ends_generation=False)
    if not (refiners := engine.refiners(context.threads.count)):
        return StopReason.COMPLETED
    refining, length = Refining(context, refiners), float(SWARM.first_cycle)
    refining.consider(start)
    while refining.best:
        yield from refining.save_batches(start)
        yield from refining.run([refining.best], min(length, budget.generations_left()))
        length = min(length * SWARM.growth, budget.longest_without_gain())
    return StopReason.COMPLETED
