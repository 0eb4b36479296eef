"""How soon the products that have begun can go on, whatever the unit orders."""

import functools
import math

import numpy as np

from ..._native.jit import Floats
from ..data.alone import Alone, EmptyPlant, time_alone
from ..data.calendars import ROUNDING
from ..data.checks import Flags
from ..network import Network
from ..plant import Plant
from ..timetable import HIGH, LOW, Plan
from .cleaning import LeastCleaning

# Each round follows a full unit or tank one product further back. In it a product gets so many passes.
ROUNDS, PASSES, EFFORT = 8, 8, 50_000


class Waiting:
    """The safe plan of each product that waits, with only what has begun in its way.

    `empty` has a row for each of `Layout.waiting`, and `starts` has their least starts by stage.
    """

    def __init__(self, plant: Plant, cleaning: LeastCleaning, halt: Flags) -> None:
        layout, facts = plant._layout, plant._layout.facts
        self.plant, self.cleaning = plant, cleaning
        network = Network(plant, facts.unit, facts.rank)
        self._operations, self._last = network.operations, network.last_on_units()
        self._end = np.append(network.times(network.assumptions(Plan.SAFE))["end"], 0.0)
        product, stage, next_stage = layout.waiting
        self._begun, self._next = product * plant.stages + stage, product * plant.stages + next_stage
        self.empty, self.starts = self._timed(halt)

    def _timed(self, halt: Flags) -> tuple[EmptyPlant, Floats]:
        plant, layout, operations = self.plant, self.plant._layout, self._operations
        product, _, next_stage = layout.waiting
        rows, arrival, begun = np.arange(len(product)), self._end[self._begun], operations[self._begun]
        empty = EmptyPlant.of(layout, plant.max_storage_time, product)._replace(arrival=arrival)
        times = Alone.starting(np.zeros(empty.is_open.shape))
        times.start[rows, next_stage] = np.minimum(arrival, begun["earliest"] + begun["duration"][:, LOW])
        # By operation, with one more for "none".
        latest_start = np.zeros(len(operations) + 1)
        for _ in range(ROUNDS):
            np.maximum(empty.earliest, self._earliest(latest_start), out=empty.earliest)
            time_alone(empty, LOW, HIGH, PASSES, EFFORT, times)
            starts = times.start[rows, next_stage]
            reached = np.maximum(starts, arrival)
            # Where two began together, either may be the one that is still in the unit or the tank.
            if layout.facts.tied or halt[0] or (reached == latest_start[self._next]).all():
                break
            latest_start[self._next] = reached
            times.start[rows, next_stage] = np.maximum(starts, latest_start[begun["tank"]])
        return empty, times.start

    def _earliest(self, latest_start: Floats) -> Floats:
        """By waiting product and unit: as the unit's next, or behind any other product."""
        layout, last = self.plant._layout, self._last
        product = layout.waiting[0]
        blocker, in_tank = (
            np.where(last >= 0, self._operations[name][last], -1) for name in ("leaves_at", "next_tank")
        )
        left = np.maximum(self._end[last], latest_start[blocker])
        if layout.facts.tied:
            return np.asarray(left)
        as_next = np.maximum(layout.first_start, left + self._first_cleaning)
        first_end = np.min(
            as_next + layout.durations[..., HIGH], axis=0, initial=math.inf, where=self._may_use
        )
        behind = first_end + self.cleaning.again[:, layout.cleaning.family[product]].T
        through_tank = latest_start[in_tank] * (1 - ROUNDING) - layout.durations[product, :, LOW]
        goes_on = layout.stage_of < layout.last_stage[product, None]
        return np.asarray(np.maximum(np.minimum(as_next[product], behind), goes_on * through_tank))

    @functools.cached_property
    def _may_use(self) -> Flags:
        layout = self.plant._layout
        return layout.allowed & layout.is_open[:, layout.stage_of]

    @functools.cached_property
    def _first_cleaning(self) -> Floats:
        """By product and unit, the changeover if it is the next there."""
        layout, cleaning = self.plant._layout, self.plant._layout.cleaning
        made = np.where(layout.last_begun >= 0, cleaning.family[layout.last_begun], cleaning.last_family)
        by_family = cleaning.between(np.arange(layout.units), made, np.arange(cleaning.families)[:, None])
        return np.asarray(by_family[cleaning.family])
