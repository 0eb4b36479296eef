"""Destroy and rebuild alone: one chain for each thread, with no swarm and no cooling."""

from ..crew import Crew, Step, Steps
from ..operators.particle import new_particles
from .champion import Champion
from .local_search import LocalSearch
from .neh import first_sequence

# Threads go on from their common best this often, in generations.
MEETING = 50


def iterated_greedy(crew: Crew) -> Steps:
    start = first_sequence(crew)
    yield Step(start, ends_generation=False)
    champion = Champion(crew, start)
    yield Step(champion.shown, ends_generation=False)
    chains, search = (
        new_particles(len(crew.boards), champion.sequence, champion.score),
        LocalSearch(crew, rebuilding=1.0),
    )
    while True:
        search.walk(chains, cooled=0.5)
        champion.challenge(chains)
        if crew.budget.generation % MEETING == 0:
            chains.sequence[1:] = champion.sequence
        yield Step(champion.show(now=crew.budget.generations_left() <= 2))
