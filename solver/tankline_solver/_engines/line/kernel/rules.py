"""The three recurrences, taken from the module that the variant names, and the objective of lanes."""

from collections.abc import Callable
from typing import Any

from ...._native.jit import dispatched, inlined
from ...._native.lanes import Row, Times, as_floats, earlier, if_less, later, root, scenarios
from . import blocking, classic, general
from .state import DUE, Line, LineState, Recipe
from .variants import Variant

# Whole ticks saturate here, and a schedule that reaches it ranks behind all that do not.
LAST_TICK, PAST_LAST_TICK = 65535, 1e30

_MODULES = {"general": general, "classic": classic, "blocking": blocking}


def _by_variant(name: str) -> Callable[..., Any]:
    def recurrence(*arguments: Any) -> Any:
        raise TypeError(f"{name} runs only in compiled code")

    def choose(line: Any, *rows: Any) -> Any:
        return getattr(_MODULES[line[0].variant.rules], name)

    return dispatched(recurrence, choose, inline=True)


advance, retreat, join = _by_variant("advance"), _by_variant("retreat"), _by_variant("join")


@inlined
def _triangle(times: Times) -> tuple[Times, Times, Times]:
    optimistic, likely, pessimistic = scenarios(times)
    return (
        earlier(earlier(optimistic, likely), pessimistic),
        likely,
        later(later(optimistic, likely), pessimistic),
    )


@inlined
def rank_floats(variant: Variant, state: LineState, makespan: Times) -> Times:
    low, mode, high = _triangle(makespan)
    if variant.scenarios == 1:
        return mode
    below, above = mode - low, high - mode
    variance = (below * below + above * above) * (3 / 80) + below * above * (2 / 80)
    uncertainty = root(variance) * state.std_dev_weight + (below + above) * state.spread_weight
    return mode + ((above - below) * 0.25 + uncertainty)


@inlined
def rank(variant: Variant, state: LineState, makespan: Times) -> Times:
    """The objective of each lane, without its costs."""
    ends = as_floats(makespan)
    value = rank_floats(variant, state, ends)
    if variant.in_ticks and variant.general:
        value = if_less(_triangle(ends)[2], LAST_TICK, value, PAST_LAST_TICK)
    return value


@inlined
def finish_of(line: Line, head: Row) -> Times:
    """When the last product of a head leaves the plant."""
    return head[1 + line.variant.stage_slots * (line.stages - 1)]


@inlined
def lateness(line: Line, head: Row, recipe: Recipe) -> Times:
    late = as_floats(finish_of(line, head) - recipe.limits[line.stages * line.variant.general + DUE])
    return late if line.variant.in_ticks else later(late, 0)


@inlined
def charge_in(line: Line, state: LineState, cleaning: Row) -> Times:
    large, small = as_floats(cleaning[line.stages]), as_floats(cleaning[line.stages + 1])
    return (large + small * (1 / LAST_TICK)) * state.charge_unit


@inlined
def mean_of(variant: Variant, times: Times) -> Times:
    low, mode, high = _triangle(times)
    return mode if variant.scenarios == 1 else (low + high + mode + mode) * 0.25
