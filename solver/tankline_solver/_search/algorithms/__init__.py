"""The algorithms. Each is a generator of steps, and knows nothing of limits or listeners."""

from ..crew import Crew, Step, Steps
from ..settings import Algorithm
from ..stopping import StopReason
from .enumeration import enumeration, is_small
from .ipso_eda import ipso_eda
from .iterated_greedy import iterated_greedy
from .neh import horizon, is_slow, neh, plain_start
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


def steps_of(algorithm: Algorithm, crew: Crew) -> Steps:
    only_one = crew.pinned >= crew.plant.products - 1
    if only_one or len(crew.initial) == crew.plant.products or is_slow(crew):
        yield Step(plain_start(crew), ends_generation=False)
    if only_one:
        return StopReason.COMPLETED if algorithm is Algorithm.NEH else StopReason.OPTIMAL
    tuned = algorithm in (Algorithm.IPSO_EDA, Algorithm.ITERATED_GREEDY)
    if tuned and is_small(crew):
        crew.take_boards()
        return (yield from enumeration(crew))
    crew.take_boards(horizon(crew) if tuned else None)
    return (yield from _ALGORITHMS[algorithm](crew))
