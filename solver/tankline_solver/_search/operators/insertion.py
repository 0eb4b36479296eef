"""Build a sequence by greedy insertion (Nawaz, Enscore and Ham 1983)."""

from ..._engines.workspace import Workspace, insert, load, score, store
from ..._native.jit import Order, compiled

# Without tails a place costs the whole rest of the sequence, so a large plant tries only the last places.
REACH = 95


@compiled
def complete(workspace: Workspace, sequence: Order, placed: int, anywhere: bool) -> float:
    """Insert each product after the first `placed`, in turn, where the partial sequence scores best.

    Returns the score. If halted, it leaves the rest in their order.
    """
    state = workspace.state
    state.temperature = 0
    load(workspace, sequence, placed)
    while state.size < state.products and not workspace.halt[0]:
        low = state.pinned if anywhere or state.has_tails else max(state.pinned, state.size - REACH)
        insert(workspace, low, state.size)
    store(workspace, sequence)
    load(workspace, sequence, state.products)
    return score(workspace)
