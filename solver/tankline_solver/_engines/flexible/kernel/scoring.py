"""Score one candidate from Python."""

from ...._native.jit import Order, compiled
from ...workspace import Workspace, score_of


@compiled
def score_candidate(workspace: Workspace, candidate: Order) -> float:
    return score_of(workspace, candidate)
