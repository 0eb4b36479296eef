"""The compiled code in *parts*, so that processes can share them out and a problem can wait for only its own.

A part is compiled by using it. New compiled code that a search reaches needs no more than to be reached
by one of the searches here.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numba
import numpy as np

from .._engines.flexible.exact import Exact
from .._engines.flexible.kernel import entries as flexible_entries
from .._engines.flexible.kernel import tables as flexible_tables
from .._engines.flexible.kernel import variants as flexible_variants
from .._engines.flexible.refine.anneal import AnnealingRefiner
from .._engines.flexible.refine.dispatch import DispatchRefiner, suits_dispatching
from .._engines.interface import Refiner
from .._engines.line.beams.forward import ForwardBeam
from .._engines.line.beams.nodes import BeamPlant
from .._engines.line.beams.two_ended import TwoEndedBeam
from .._engines.line.enumeration import best_sequence
from .._engines.line.kernel.entries import entries_of
from .._engines.line.kernel.tables import fine_tables, tick_variant
from .._engines.line.kernel.variants import FINE, VARIANTS, Variant
from .._engines.line.no_wait.distances import is_tour
from .._engines.line.no_wait.vary import vary_entry
from .._engines.line.scales import lateness_weights
from .._engines.line.tuning import LINE, NO_WAIT
from .._engines.state import State
from .._engines.workspace import Workspace
from .._model.data.columns import Calendar
from .._model.objective import Goal, Objective
from .._model.plant import Plant, fuzzify
from .._model.repair import repair
from .._model.schedule import evaluate
from .._model.simulation import simulate
from .._model.storage import Storage
from .._native.random import new_random
from .._native.records import dtype_of
from .._search.operators.descent import polish
from .._search.operators.distribution import learn, new_distribution
from .._search.operators.genetic import cross_with_guides
from .._search.operators.insertion import complete
from .._search.operators.particle import new_particles, score_all
from .._search.operators.walk import Walk, walk_each
from .._search.run import solve
from .._search.settings import PAPER_ALGORITHMS, Algorithm, Search
from .._search.trade_off.axis import TradeOffAxis, heaviest_weight, weighted
from .._search.trade_off.front_moves import Walks, new_points, walk_along_front

# No line with more products behind its pins is enumerated.
MOST_ENUMERATED = 10


def parts_to_score(plant: Plant) -> list[str]:
    """What `evaluate` and `simulate` need."""
    return ["line-model" if plant._layout.is_plain_line else "flexible-model"]


def parts_to_search(plant: Plant, objective: Objective, algorithm: Algorithm) -> list[str]:
    """What a search may need, in the order of `PARTS`."""
    needed = {"operators", *parts_to_score(plant)}
    if algorithm in PAPER_ALGORITHMS:
        needed |= {"published", _kernel_name(FINE, due_times=False), "line-model"}
    if plant._layout.is_plain_line:
        due_times = bool(lateness_weights(plant, objective).any())
        needed |= {
            _kernel_name(variant, due_times=due_times) for variant in (FINE, tick_variant(plant, objective))
        }
        # Pins can leave few enough products of any plant.
        needed.add("enumeration")
        if plant.products >= LINE.two_ended_beam_from:
            needed.add("beams")
        if plant.products >= NO_WAIT.least_products and is_tour(plant, objective):
            needed.add("no-wait")
    else:
        name = flexible_tables.variant_of(plant, objective).name
        needed |= {name, f"{name}-search", "exact", "flexible-annealing"}
        if suits_dispatching(plant, objective):
            needed.add("flexible-dispatching")
    return [part for part in PARTS if part in needed]


def parts_to_sweep(plant: Plant, objective: Objective, algorithm: Algorithm) -> list[str]:
    """A storage limit can take a line from one kernel to another."""
    needed = parts_to_search(plant, objective, algorithm)
    if plant._layout.is_plain_line:
        needed += parts_to_search(plant.with_max_storage_time(0), objective, algorithm)
    return [part for part in PARTS if part in needed]


def parts_to_trade_off(plant: Plant, objective: Objective, search: Search, axis: TradeOffAxis) -> list[str]:
    """The weights between the ends need no kernel that the ends do not."""
    needed = {"trade-off"}
    for weight in (0.0, heaviest_weight(plant, axis)):
        needed.update(parts_to_search(plant, weighted(objective, axis, weight), search.algorithm))
    if plant.products - search.pinned_count <= MOST_ENUMERATED:
        needed |= {"flexible-model", "exact"}
    return [part for part in PARTS if part in needed]


def _kernel_name(variant: Variant, *, due_times: bool) -> str:
    return f"line-{variant.name}{'-due' * due_times}"


def _durations(products: int) -> Any:
    return fuzzify(np.random.default_rng(0).integers(1, 100, (products, 3)))


def _works(products: int) -> Plant:
    shifts = [Calendar(closed=[(200, 300)], units=[0], known_until=1e6)]
    return Plant(_durations(products), units=2, max_storage_time=1, calendars=shifts)


def _score(plant: Plant) -> None:
    evaluate(plant, range(plant.products))
    simulate(plant, range(plant.products), runs=1)


def _idle_workspace() -> Workspace:
    """One without a kernel, for the code that does not call any."""
    order, scores = np.zeros(0, np.int32), np.zeros(0, np.float32)
    state, joints = np.zeros(1, dtype_of(State))[0], np.zeros((0, 0, 0), np.float32)
    halt, memory = np.zeros(1, np.bool_), np.zeros(0, np.uint8)
    return Workspace(state, order, order, scores, scores, scores, joints, new_random(0), halt, memory)


def _compile(function: Any, *arguments: object) -> None:
    """Compile a function for these arguments without running it, so that no kernel is needed."""
    function.compile(tuple(map(numba.typeof, arguments)))


def _operators() -> None:
    workspace, distribution = _idle_workspace(), new_distribution(2)
    order, rows = np.zeros(2, np.int32), np.zeros((2, 2), np.int32)
    _compile(walk_each, workspace, new_particles(2, order, 0.0), Walk(0.0, 0.0, 0, 0.0, 0))
    _compile(polish, workspace, order, 0)
    _compile(complete, workspace, order, 0, 1)
    _compile(score_all, workspace, rows, np.zeros(2))
    _compile(learn, distribution, rows)
    _compile(cross_with_guides, workspace, distribution, order, rows, rows)


def _trade_off() -> None:
    walks = Walks(np.zeros((2, 2), np.int32), np.zeros(2), 0.0, 0.0, 0, 0, 0)
    _compile(walk_along_front, _idle_workspace(), _idle_workspace(), new_points([], [], 2, 2), walks)


def _published() -> None:
    for algorithm in PAPER_ALGORITHMS:
        solve(Plant(_durations(12)), Objective(), Search(algorithm=algorithm, seed=0, max_generations=1))


def _enumeration() -> None:
    plant = Plant(_durations(2))
    best_sequence(_idle_workspace(), plant, Objective(), np.arange(2, dtype=np.int32), 0)


def _beams() -> None:
    plant, order = Plant(_durations(2)), np.arange(2, dtype=np.int32)
    given = BeamPlant(plant, Goal.FUZZY_MAKESPAN, fine_tables(plant, Objective()), order[:0])
    for kind in (ForwardBeam, TwoEndedBeam):
        beam = kind(given, np.random.default_rng(0))
        beam.begin(1, order)
        beam.grow(_idle_workspace(), 2)


def _flexible_search(variant: flexible_variants.Variant) -> None:
    goal = Goal.FUZZY_MAKESPAN if variant is flexible_variants.FUZZY else Goal.SAFE_MAKESPAN
    solve(_works(12), Objective(goal=goal), Search(seed=0, max_generations=1))


def _exact() -> None:
    """A search of so small a plant could end at its lower bound before it came to this."""
    plant = _works(2)
    start, pins = repair(plant, np.arange(2, dtype=np.int32), None, 0)
    Exact(plant, Objective(), start, pins, np.zeros(1, np.bool_)).run()


def _dispatching() -> None:
    plant = Plant(_durations(2), units=2, storage=Storage.UNLIMITED)
    _refine(plant, DispatchRefiner(plant, Goal.FUZZY_MAKESPAN, 1.0))


def _annealing() -> None:
    plant = _works(2)
    _refine(plant, AnnealingRefiner(plant, Objective(), repair(plant, [])[1], 1.0, [0]))


def _refine(plant: Plant, refiner: Refiner) -> None:
    refiner.begin(repair(plant, [])[0])
    refiner.advance(_idle_workspace(), 1.0, 1.0)


# The longest come first, so that processes end together. Those that use other parts come last.
PARTS: dict[str, Callable[[], object]] = {
    **{each.name: partial(flexible_entries.entries_of, each) for each in flexible_variants.VARIANTS},
    **{
        _kernel_name(variant, due_times=due_times): partial(entries_of, variant, due_times=due_times)
        for due_times in (False, True)
        for variant in VARIANTS
    },
    "operators": _operators,
    "flexible-model": lambda: _score(_works(2)),
    "line-model": lambda: _score(Plant(_durations(2))),
    "flexible-annealing": _annealing,
    "flexible-dispatching": _dispatching,
    "trade-off": _trade_off,
    "beams": _beams,
    "no-wait": vary_entry,
    "enumeration": _enumeration,
    **{f"{each.name}-search": partial(_flexible_search, each) for each in flexible_variants.VARIANTS},
    "exact": _exact,
    "published": _published,
}
