"""How much work things take, in products that a vector runs through the plant."""

import math

from .._engines.interface import Engine
from .tuning import GENERATION


def cost_without_tails(engine: Engine) -> float:
    """How many times more a move costs because the products behind it must be run."""
    return 1 if engine.has_tails else max(1, (engine.products - engine.pinned) / 6)


def pass_work(engine: Engine) -> float:
    """The work of ranking every insertion of every product."""
    unpinned = engine.products - engine.pinned
    return 3 * (unpinned + engine.lanes) * math.ceil(unpinned / engine.lanes) * cost_without_tails(engine)


def generation_work(engine: Engine) -> float:
    """What each thread does in one generation."""
    return min(GENERATION.nanoseconds / engine.work_nanoseconds, GENERATION.most_passes * pass_work(engine))
