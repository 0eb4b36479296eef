"""The paper's crossover and mutation. Both keep a prefix that their inputs share, such as the pins."""

from ..._engines.line.kernel.board import Board, copy, rotate
from ..._native.jit import Order, step
from ..._native.random import pick


@step
def crossover(keeper: Order, donor: Order, first: int, stop: int, child: Order, kept: Order) -> None:
    """Two-point crossover: keep one parent's positions [first, stop), and fill the rest in the other's order.

    `kept` is scratch space.
    """
    for k in range(len(keeper)):
        kept[keeper[k]] = first <= k < stop
        child[k] = keeper[k]
    position = 0
    for product in donor:
        if not kept[product]:
            if position == first:
                position = stop
            child[position] = product
            position += 1


@step
def mutate(parent: Order, start: int, place: int, child: Order) -> None:
    """Insertion mutation: move the product at `start` to `place`."""
    copy(parent, child)
    rotate(child, start, 1, place)


@step
def two_positions(board: Board) -> tuple[int, int]:
    """Two different positions that are not pinned, if there are two."""
    pinned, products = board.state.pinned, board.state.products
    one, other = pick(board.random, pinned, products), pick(board.random, pinned, products - 1)
    return one, min(other + (other >= one), products - 1)
