"""Anneal the unit orders of any plant, with exact scores."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...._model.data.calendars import ROUNDING
from ...._model.objective import Weights, fuzzy_objective, triangle
from ...._model.timing.earliest import Assumptions, Times
from ...._model.timing.links import UNSEEN, Rules, link, sort_by_waits, wide
from ...._native.jit import Floats, Order, compiled, inlined, step
from ...._native.random import Random, uniform
from ...workspace import Halt, copy
from .edits import UNTOUCHED, Editor, edit
from .queues import Queues, put
from .timing import Timer, retime


class Figures(NamedTuple):
    """Of one solution. *First* figures are those that the first timetable alone gives."""

    score: float
    guide: float
    first_guide: float
    first_score: float
    overrun_charge: float


GIVEN_UP = Figures(math.inf, math.inf, math.inf, math.inf, 0.0)
# Later than any timetable, but not the infinity that turns the search for circles off.
FAR = 1e300


class Scoring(NamedTuple):
    # The timetables to work out, with the goal's likely one first. Which stand for the goal's three
    # scenarios, and which is the safe plan.
    plans: Order
    scenarios: tuple[int, int, int]
    safe: int
    weights: Weights
    changeover_weight: float
    overrun_weight: float
    overrun_price: float
    # By product.
    last_operation: Order
    due_time: Floats
    priority: Floats
    # The operations that have begun and whose product waits for the next.
    waiting: Order
    # The slope of the guide, for each unit of finish and of effort.
    finish_weight: float
    effort_weight: float
    # An edit is given up once the first timetable is this much worse than it may be.
    margin: float
    # By operation: a number that must not fall along a queue, or -1 for one that may stand anywhere.
    turn: Order
    # Operations that take no time can wait for each other in a circle, and still have a timetable.
    may_circle: bool


class Chain(NamedTuple):
    """The state of the annealing."""

    present: Queues
    # The `Figures` of the present solution, and the best score so far.
    figures: Floats
    best_score: Floats
    best_unit: Order
    best_place: Order
    # The makespan and the tardiness of each timetable, and room to look for circles.
    by_plan: Floats
    scratch: Order
    evaluations: NDArray[np.int64]


@inlined
def _is_changed(editor: Editor, present: Queues, unit: int) -> bool:
    first, length = editor.changed_from[unit], editor.queues.length[unit]
    if first == UNTOUCHED:
        return False
    differs = length != present.length[unit]
    for place in range(first, length):
        differs |= editor.queues.operation[unit, place] != present.operation[unit, place]
    return bool(differs)


@inlined
def _obeys_pins(editor: Editor, scoring: Scoring, unit: int) -> bool:
    reached = 0
    for operation in editor.queues.operation[unit, editor.begun[unit] : editor.queues.length[unit]]:
        turn = scoring.turn[operation]
        if 0 <= turn < reached:
            return False
        reached = max(reached, turn)
    return True


@inlined
def _relink(rules: Rules, timer: Timer, editor: Editor) -> None:
    queues = editor.queues
    for unit in range(len(queues.length)):
        first = editor.changed_from[unit]
        if first != UNTOUCHED:
            ahead = wide(queues.operation[unit, first - 1]) if first else -1
            if ahead >= 0:
                timer.operations[ahead].behind = -1
            for operation in queues.operation[unit, first : queues.length[unit]]:
                link(rules, timer.operations, wide(operation), unit, ahead)
                ahead = wide(operation)


@inlined
def _copy_changes(changed_from: Order, source: Queues, target: Queues) -> None:
    for unit in range(len(changed_from)):
        if changed_from[unit] != UNTOUCHED:
            target.length[unit] = source.length[unit]
            for place in range(changed_from[unit], source.length[unit]):
                put(target, source.operation[unit, place], unit, place)


@inlined
def _totals(scoring: Scoring, times: Times) -> tuple[float, float, float]:
    """The makespan, the tardiness, and the sum of the finishes."""
    makespan = tardiness = finishes = 0.0
    for product in range(len(scoring.last_operation)):
        finish = times[scoring.last_operation[product]].end
        tardiness += scoring.priority[product] * max(0.0, finish - scoring.due_time[product])
        makespan, finishes = max(makespan, finish), finishes + finish
    return makespan, tardiness, finishes


@inlined
def _overrun_charge(timer: Timer, scoring: Scoring, safe: Times) -> float:
    charge = 0.0
    for index in scoring.waiting:
        own = timer.operations[index]
        next_start = safe[own.next].start
        excess = next_start - own.earliest - own.duration[0] - own.storage_limit
        if excess > ROUNDING * next_start:
            charge += scoring.overrun_weight * (scoring.overrun_price + excess)
    return charge


@inlined
def _present(chain: Chain) -> Figures:
    figures = chain.figures
    return Figures(figures[0], figures[1], figures[2], figures[3], figures[4])


@step
def _scored(timer: Timer, scoring: Scoring, chain: Chain, times: Times, rise: float) -> Figures:
    """`GIVEN_UP` if the orders are impossible, or if the guide rises by clearly more than `rise`."""
    cleaning = effort = first_guide = first_score = slope = 0.0
    for own in timer.operations:
        if own.unit >= 0:
            cleaning, effort = (
                cleaning + own.cleaning,
                effort + own.cleaning + own.duration[scoring.plans[0, 1]],
            )
    # To save a batch may be worth any delay.
    present, by_plan = _present(chain), chain.by_plan
    allowed = rise + scoring.margin + present.overrun_charge
    for plan in range(len(scoring.plans)):
        assumes = Assumptions(
            wide(scoring.plans[plan, 0]), wide(scoring.plans[plan, 1]), len(timer.closed.start) > 0
        )
        latest = FAR if plan and rise < math.inf else present.first_score + allowed + scoring.margin
        if not retime(timer, times[plan], assumes, latest):
            return GIVEN_UP
        by_plan[plan, 0], by_plan[plan, 1], finishes = _totals(scoring, times[plan])
        if not plan:
            slope = scoring.finish_weight * finishes + scoring.effort_weight * effort
            first_score = (
                by_plan[0, 0]
                + scoring.weights.tardiness * by_plan[0, 1]
                + scoring.changeover_weight * cleaning
            )
            first_guide = first_score + slope
            if first_guide > present.first_guide + allowed:
                return GIVEN_UP
    low, mode, high = (
        by_plan[scoring.scenarios[0]],
        by_plan[scoring.scenarios[1]],
        by_plan[scoring.scenarios[2]],
    )
    score = fuzzy_objective(
        triangle(low[0], mode[0], high[0]), triangle(low[1], mode[1], high[1]), scoring.weights
    )
    charge = _overrun_charge(timer, scoring, times[scoring.safe])
    score += scoring.changeover_weight * cleaning + charge
    return Figures(score, score + slope, first_guide, first_score, charge)


@inlined
def _has_circle(timer: Timer, chain: Chain) -> bool:
    for index in range(chain.scratch.shape[1]):
        chain.scratch[0, index], chain.scratch[3, index] = UNSEEN, index
    return (
        sort_by_waits(
            timer.operations, 1, chain.scratch[3], chain.scratch[0], chain.scratch[1], chain.scratch[2]
        )
        > 0
    )


@inlined
def _accept(timer: Timer, editor: Editor, chain: Chain, times: Times, scored: Figures) -> None:
    for field, figure in enumerate(scored):
        chain.figures[field] = figure
    for index in range(len(editor.start)):
        editor.start[index], editor.end[index] = times[index].latest_start, times[index].end
    products = timer.products
    for position in range(len(products)):
        # In the order of their starts, few products must be timed twice.
        product, start = products[position], editor.start[timer.first_open[products[position]]]
        while position and editor.start[timer.first_open[products[position - 1]]] > start:
            products[position] = products[position - 1]
            timer.position[products[position]] = position
            position -= 1
        products[position], timer.position[product] = product, position
    if scored.score < chain.best_score[0]:
        chain.best_score[0] = scored.score
        copy(editor.queues.unit, chain.best_unit)
        copy(editor.queues.place, chain.best_place)


@compiled
def anneal_orders(
    rules: Rules,
    timer: Timer,
    editor: Editor,
    scoring: Scoring,
    chain: Chain,
    times: Times,
    random: Random,
    halt: Halt,
    temperature: float,
    tries: int,
) -> None:
    changed_from = editor.changed_from
    for _ in range(tries):
        is_first = _present(chain).score == math.inf
        if halt[0] and not is_first:
            return
        is_new, is_allowed = is_first, True
        if not is_first:
            edit(editor, random)
            for unit in range(len(changed_from)):
                if _is_changed(editor, chain.present, unit):
                    is_new, is_allowed = True, is_allowed and _obeys_pins(editor, scoring, unit)
        is_linked, is_accepted = is_new and is_allowed, False
        if is_linked:
            _relink(rules, timer, editor)
            rise = math.inf if is_first else -temperature * math.log(1 - uniform(random))
            scored = _scored(timer, scoring, chain, times, rise)
            chain.evaluations[0] += 1
            is_accepted = scored.guide <= _present(chain).guide + rise
            if is_accepted := is_accepted and not (scoring.may_circle and _has_circle(timer, chain)):
                _accept(timer, editor, chain, times[0], scored)
        if is_accepted:
            _copy_changes(changed_from, editor.queues, chain.present)
        else:
            _copy_changes(changed_from, chain.present, editor.queues)
            if is_linked:
                _relink(rules, timer, editor)
        for unit in range(len(changed_from)):
            changed_from[unit] = UNTOUCHED
