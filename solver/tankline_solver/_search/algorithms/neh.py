"""NEH: take products by falling total duration, and insert each where it fits best."""

import math

from ..._engines.interface import Engine, followed_by_rest
from ..._model.timetable import MODE
from ..._native.jit import Order
from ..context import Context, Update, Updates
from ..operators.insertion import complete
from ..stopping import StopReason
from ..tuning import NEH


def is_slow(engine: Engine) -> bool:
    return engine.neh_cost(engine.products) > NEH.quick


def constructed(context: Context, order: Order, *, afresh: bool = False) -> tuple[float, Order]:
    """The score and sequence from inserting `order` into the initial sequence or, afresh, behind the pins."""
    engine = context.engine
    start = engine.initial[: engine.pinned] if afresh else engine.initial
    sequence = followed_by_rest(start, order)
    reach = _reach(engine, len(sequence) - len(start))
    return complete(context.workspace, sequence, len(start), reach), sequence


def _reach(engine: Engine, inserted: int) -> int:
    """Without tails a place costs the whole rest of the sequence, so a large plant tries only the last."""
    if engine.has_tails or engine.neh_cost(inserted) <= NEH.affordable:
        return engine.products
    places = math.sqrt(engine.lanes * NEH.nanoseconds / (inserted * engine.work_nanoseconds))
    return min(NEH.most_places, max(1, round(places / engine.lanes)) * engine.lanes) - 1


def first_candidate(context: Context) -> Order:
    """Where a local search starts: the initial sequence, completed by NEH."""
    engine = context.engine
    return engine.with_choices(constructed(context, engine.insertion_order())[1])


def neh(context: Context) -> Updates:
    engine = context.engine
    afresh = len(engine.initial) == engine.products
    yield Update(constructed(context, engine.longest_first(MODE), afresh=afresh)[1], ends_generation=False)
    return StopReason.COMPLETED
