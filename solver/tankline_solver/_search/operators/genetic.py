"""The paper's crossover and mutation. Both keep a prefix that their inputs share, such as the pins."""

from ..._engines.workspace import Workspace, copy, rotate
from ..._native.jit import Order, compiled, step
from ..._native.random import pick
from .distribution import Distribution, sample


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
def two_positions(workspace: Workspace) -> tuple[int, int]:
    """Two different positions that are not pinned, if there are two."""
    pinned, products = workspace.state.pinned, workspace.state.products
    one, other = pick(workspace.random, pinned, products), pick(workspace.random, pinned, products - 1)
    return one, min(other + (other >= one), products - 1)


@compiled
def cross_with_guides(
    workspace: Workspace, distribution: Distribution, best: Order, children: Order, spare: Order
) -> None:
    """Make each child's sequence a crossover of the global best with a guide drawn from the distribution."""
    for row in range(len(children)):
        copy(best, spare[0])
        sample(distribution, workspace.random, spare[0], workspace.state.pinned, len(best))
        one, other = two_positions(workspace)
        crossover(best, spare[0], min(one, other), max(one, other) + 1, children[row], spare[1])
