"""The algorithms. Each is a generator of updates, and knows nothing of limits or listeners."""

from ..context import Context, Update, Updates
from ..operators.descent import polish
from ..settings import Algorithm
from ..stopping import StopReason
from ..tuning import POLISH
from .ipso_eda import ipso_eda
from .iterated_greedy import iterated_greedy
from .neh import first_candidate, is_slow, neh
from .paper_eda import paper_eda
from .paper_swarm import paper_gpso, paper_ipso_eda

_ALGORITHMS = {
    Algorithm.IPSO_EDA: ipso_eda,
    Algorithm.PAPER_IPSO_EDA: paper_ipso_eda,
    Algorithm.PAPER_GPSO: paper_gpso,
    Algorithm.PAPER_EDA: paper_eda,
    Algorithm.ITERATED_GREEDY: iterated_greedy,
    Algorithm.NEH: neh,
}


def updates_of(algorithm: Algorithm, context: Context) -> Updates:
    engine, only_one = context.engine, context.unpinned <= 1
    if only_one or len(engine.initial) == engine.products or is_slow(engine):
        yield Update(engine.plain_start(), ends_generation=False)
    if only_one:
        return StopReason.COMPLETED if algorithm is Algorithm.NEH else StopReason.OPTIMAL
    tuned = algorithm in (Algorithm.IPSO_EDA, Algorithm.ITERATED_GREEDY)
    if tuned and not engine.is_small:
        engine.allow_rounding()
    context.threads.equip(engine)
    return (yield from (_exact if tuned and engine.is_small else _ALGORITHMS[algorithm])(context))


def _exact(context: Context) -> Updates:
    candidate = first_candidate(context)
    yield Update(candidate, ends_generation=False)
    polish(context.workspace, candidate, POLISH.work_before_exact_search)
    yield Update(candidate, ends_generation=False)
    yield Update(context.engine.optimum(context.workspace, candidate), ends_generation=False)
    return StopReason.OPTIMAL
