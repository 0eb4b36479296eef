"""Build a sequence by greedy insertion (Nawaz, Enscore and Ham 1983)."""

from ..._engines.workspace import Workspace, insert, load, score, store
from ..._native.jit import Order, compiled


@compiled
def complete(workspace: Workspace, sequence: Order, placed: int, reach: int) -> float:
    """Insert each product after the first `placed`, in turn, where the partial sequence scores best.

    It goes at most `reach` places before the end. Returns the score. If halted, it leaves the rest in
    their order.
    """
    state = workspace.state
    state.temperature = 0
    load(workspace, sequence, placed)
    while state.size < state.products and not workspace.halt[0]:
        low = max(state.pinned, state.size - reach)
        insert(workspace, low, state.size)
    store(workspace, sequence)
    load(workspace, sequence, state.products)
    return score(workspace)
