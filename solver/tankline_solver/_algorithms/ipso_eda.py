"""The tuned default."""

from .._crew import Crew, Steps
from .iterated_greedy import iterated_greedy


def ipso_eda(crew: Crew) -> Steps:
    return iterated_greedy(crew)
