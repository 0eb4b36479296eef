"""Bring the changeovers of a different pair of products into each lane."""

from .._jit import step
from .lanes import Row
from .state import Shop, State, cleaning_of, copy_slots, integers_at, product_at


@step
def gather_cleaning(
    shop: Shop, state: State, before: int, before_step: int, after: int, after_step: int, out: Row
) -> None:
    """Lane i gets the cleaning from position `before + i * before_step` to `after + i * after_step`.

    A position below -1 stands for a waiting product: -2 for the first, -3 for the second.
    """
    for lane in range(shop.variant.lanes):
        one, other = _product(state, before + lane * before_step), _product(state, after + lane * after_step)
        copy_slots(cleaning_of(shop.variant, state, one, other).one, (out + lane).one, shop.stages)


@step
def _product(state: State, position: int) -> int:
    if position < -1:
        return integers_at(state.sequence)[state.size - 2 - position]
    return product_at(state, position)
