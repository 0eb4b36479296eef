"""The refiner for any plant that is not a line."""

import math
from collections.abc import Sequence

import numpy as np

from ...._model.network import Network
from ...._model.objective import Objective, weights_of
from ...._model.plant import Plant
from ...._model.repair import Pins
from ...._model.solution import Solution
from ...._model.timetable import ASSUMES, HIGH, LOW, SCENARIOS, Plan
from ...._model.timing.earliest import Assumptions
from ...interface import count
from ...workspace import Workspace
from ..heat import sensitivity
from ..tuning import GUIDE, REFINING
from .anneal_steps import GIVEN_UP, Chain, Scoring, anneal_orders
from .edits import UNTOUCHED, Editor
from .queues import queues_of, solution_from
from .timing import Timer


class AnnealingRefiner:
    """`usual` is the time of a usual operation."""

    def __init__(
        self,
        plant: Plant,
        objective: Objective,
        pins: Pins,
        usual: float,
        seed: Sequence[int],
    ) -> None:
        self._random = np.random.default_rng(seed)
        self._plant, self._objective, self._usual, layout = plant, objective, usual, plant._layout
        kept = pins.unit[:, layout.stage_of]
        self._may_take = layout.allowed & ((kept < 0) | (kept == np.arange(layout.units)))
        self._scoring = _scoring(plant, objective, pins)
        operations = int(layout.is_open.sum()) * math.sqrt(len(self._scoring.plans))
        self._try_nanoseconds = REFINING.operation_nanoseconds * (
            operations + layout.units + plant.skip.size / 20
        )

    def _draw_guide(self, solution: Solution) -> None:
        plant, draw = self._plant, self._random.random
        effort, finish = GUIDE.weights(plant.products, (draw(), draw()))
        self._sensitivity = sensitivity(plant, self._objective, solution)
        self._heat = REFINING.hottest ** draw()
        self._scoring = self._scoring._replace(
            effort_weight=effort / plant._layout.units,
            finish_weight=finish / plant.products,
            margin=REFINING.margin * self._usual * self._sensitivity.factor,
        )

    def begin(self, solution: Solution) -> None:
        self._draw_guide(solution)
        plant, layout, plans = self._plant, self._plant._layout, self._scoring.plans
        self._sequence, self._network = solution.sequence, Network.of(plant, solution)
        network, has_calendars = self._network, len(layout.closed.start) > 0
        self._times = np.stack(
            [network.times(Assumptions(short, long, has_calendars)) for short, long in plans.tolist()]
        )
        products = solution.sequence[layout.is_open[solution.sequence].any(axis=1)].astype(np.int32)
        position = np.zeros(plant.products, np.int32)
        position[products] = np.arange(len(products))
        first_open = (np.arange(plant.products) * plant.stages + layout.is_open.argmax(axis=1)).astype(
            np.int32
        )
        pending = np.zeros(len(products), np.bool_)
        self._timer = Timer(
            network.operations, layout.closed, network.work, products, position, first_open, pending
        )
        queues, size = queues_of(plant, solution), plant.skip.size
        self._editor = Editor(
            queues=queues,
            changed_from=np.full(layout.units, UNTOUCHED, np.int32),
            begun=np.bincount(layout.facts.unit[layout.facts.unit >= 0], minlength=layout.units).astype(
                np.int32
            ),
            products=products,
            start=np.zeros(size),
            end=np.zeros(size),
            is_open=layout.is_open.ravel(),
            first_unit=layout.first_unit,
            may_take=np.ascontiguousarray(self._may_take),
            durations=np.ascontiguousarray(layout.durations[..., plans[0, 1]]),
            cleaning=layout.cleaning,
            closed=layout.closed,
        )
        self._chain = Chain(
            present=queues_of(plant, solution),
            figures=np.array(GIVEN_UP),
            best_score=np.array([math.inf]),
            best_unit=queues.unit.copy(),
            best_place=queues.place.copy(),
            by_plan=np.zeros((len(plans), 2)),
            scratch=np.zeros((4, size), np.int32),
            evaluations=np.zeros(1, np.int64),
        )

    def advance(self, workspace: Workspace, cooled: float, nanoseconds: float) -> None:
        (first, last), (factor, light_share) = REFINING.temperatures, self._sensitivity
        # By the end, the makespan counts even beside a much heavier term.
        temperature = (
            self._heat
            * self._usual
            * first
            * (last / first) ** cooled
            * factor ** (min(1.0, (1 - cooled) / light_share) ** 3)
        )
        tries, self._chain.evaluations[0] = math.ceil(nanoseconds / self._try_nanoseconds), 0
        state = self._timer, self._editor, self._scoring, self._chain, self._times
        anneal_orders(self._network.rules, *state, workspace.random, workspace.halt, temperature, tries)
        count(workspace, evaluations=self._chain.evaluations[0], work=tries)

    @property
    def score(self) -> float:
        return float(self._chain.best_score[0])

    def best(self) -> Solution:
        return solution_from(self._sequence, self._chain.best_unit, self._chain.best_place)


def _scoring(plant: Plant, objective: Objective, pins: Pins) -> Scoring:
    layout = plant._layout
    times = layout.durations[layout.allowed & layout.is_open[:, layout.stage_of]]
    is_crisp = np.array_equal(layout.durations[..., LOW], layout.durations[..., HIGH])
    assumed = {plan: (LOW, LOW) if is_crisp else ASSUMES[plan] for plan in Plan}
    low, mode, high = (assumed[plan] for plan in SCENARIOS[objective.goal])
    # The safe plan also tells whether the orders are possible.
    plans = list(dict.fromkeys([mode, assumed[Plan.SAFE], high, low]))
    has_begun = layout.has_begun[:, None]
    product, stage, _ = layout.waiting
    return Scoring(
        plans=np.array(plans, np.int32),
        scenarios=(plans.index(low), plans.index(mode), plans.index(high)),
        safe=plans.index(assumed[Plan.SAFE]),
        weights=weights_of(objective),
        changeover_weight=float(objective.changeover_weight),
        overrun_weight=float(objective.overrun_weight),
        overrun_price=layout.overrun_price,
        last_operation=(np.arange(plant.products) * plant.stages + layout.last_stage).astype(np.int32),
        due_time=plant.due_time,
        priority=plant.priority,
        waiting=(product * plant.stages + stage).astype(np.int32),
        finish_weight=0.0,
        effort_weight=0.0,
        margin=0.0,
        turn=np.where((pins.turn >= 0) | has_begun, pins.turn, plant.products).astype(np.int32).ravel(),
        may_circle=bool(
            times[:, HIGH].min(initial=math.inf)
            <= 1e-9
            * (
                plant.release_time.max()
                + layout.ready.max()
                + layout.overrun_price
                + layout.closed.end.max(initial=0)
            )
        ),
    )
