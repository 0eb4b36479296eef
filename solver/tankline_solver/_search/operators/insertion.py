"""Build a sequence by greedy insertion (Nawaz, Enscore and Ham 1983)."""

import numpy as np

from ..._engines.line.kernel.board import Board, copy, insert, load, score
from ..._native.jit import Order, compiled

# With due times a place costs the whole rest of the sequence, so only the last places are tried.
TARDY_REACH = 95


@compiled
def complete(board: Board, sequence: Order, placed: int, anywhere: bool) -> float:
    """Insert each product after the first `placed`, in turn, where the partial sequence scores best.

    Returns the score. If halted, it leaves the rest in their order.
    """
    state = board.state
    state.heat = 0
    load(board, sequence, placed)
    while state.size < state.products and not board.halt[0]:
        low = max(state.pinned, state.size - TARDY_REACH) if state.dues and not anywhere else state.pinned
        insert(board, low, state.size)
    copy(board.sequence, sequence)
    load(board, sequence, state.products)
    return score(board)


def followed_by_rest(start: Order, order: Order) -> Order:
    """`start`, then the other products as they come in `order`."""
    return np.concatenate([start, order[~np.isin(order, start)]]).astype(np.int32)
