"""Lower bounds of one timetable's makespan and tardiness."""

import functools
import math

import numpy as np

from ..._native.jit import Floats, Order
from ..data.alone import Alone, EmptyPlant, time_alone
from ..data.calendars import ROUNDING, Closed
from ..data.checks import Flags
from ..data.layout import Layout
from ..data.routes import least_by_stage
from ..plant import Plant
from .cleaning import LeastCleaning
from .open_time import OpenTime, first_windows
from .stages import Loads, by_load, by_tied_load, first_arrivals
from .tardiness import by_position
from .units import StageWork, balanced_weights, by_open_time, by_weighted_load

# Each pass takes a product that is alone past one more closed window at least. Units are tried so often.
PASSES_ALONE, EFFORT_ALONE = 4, 25_000
# Only the busiest stages are looked at unit by unit: so many, and no more than have so many unit options.
MOST_STAGES, MOST_OPTIONS = 8, 50_000


class TimetableBound:
    """For the timetable that allows for durations from the vertex `short` to the vertex `long`."""

    def __init__(self, plant: Plant, short: int, long: int, cleaning: LeastCleaning) -> None:
        layout = plant._layout
        self._plant, self._layout, self._cleaning = plant, layout, cleaning
        self._short, self._long = short, long
        self._durations = layout.durations[..., long]
        self._allowed = layout.allowed & layout.is_open[:, layout.stage_of]
        self._ready, arrival = _after_facts(layout, long)
        head, self._finish = self._heads(arrival)
        work = least_by_stage(self._durations, self._allowed, layout.first_unit)
        tail = np.zeros(work.shape)
        tail[:, :-1] = work[:, :0:-1].cumsum(axis=1)[:, ::-1]
        tail[~layout.is_open] = math.inf
        self._in_use = np.asarray(self._allowed.any(axis=0))
        usable = np.full((plant.stages, plant.units.max()), math.inf)
        place = np.arange(layout.units) - layout.first_unit[layout.stage_of]
        usable[layout.stage_of, place] = np.where(self._in_use, self._ready, math.inf)
        self._stages = Loads(head.T.copy(), work.T.copy(), tail.T.copy(), np.sort(usable))

    def by_stages(self, changeovers: Floats) -> float:
        """The makespan, by each product and by each stage with its least `changeovers`."""
        makespan = max(float(self._finish.max()), by_load(self._stages, changeovers))
        if self._layout.units == self._plant.stages:
            return makespan
        return max(makespan, by_tied_load(self._layout, self._stages, self._allowed, self._ready))

    def by_units(self, makespan: float, weights: dict[int, Floats], halt: Flags) -> float:
        """Raise a bound of the makespan. `weights` are by stage, and are kept for the next timetable."""
        plant, stages, layout = self._plant, self._stages, self._layout
        limits_count = self._short != self._long and np.isfinite(plant.max_storage_time).any()
        if halt[0] or (layout.is_plain_line and not limits_count):
            return makespan
        heads = first_arrivals(stages, stages.head, range(plant.stages))
        tails = first_arrivals(stages, stages.tail, range(plant.stages - 1, -1, -1))
        for stage in self._busiest:
            if halt[0]:
                break
            units, work = self._units_of(stage), self._work_of(stage)
            open_time = self._open_time(stage)
            if halt[0]:
                break
            if stage not in weights:
                weights[stage] = balanced_weights(work, open_time.until(makespan - tails[stage, 0]))
            count = len(units)
            makespan = max(
                makespan,
                by_weighted_load(work, weights[stage], heads[stage, :count], tails[stage, :count], makespan),
            )
            if open_time.varies and not halt[0]:
                makespan = max(makespan, by_open_time(work, weights[stage], open_time) + tails[stage, 0])
        return makespan

    def tardiness(self, quick: bool, halt: Flags) -> float:
        plant = self._plant
        if not np.isfinite(plant.due_time).any():
            return 0.0
        closes = [] if quick or halt[0] or not len(self._layout.closed.start) else self._busiest
        open_times = {stage: self._open_time(stage) for stage in closes}
        return by_position(
            self._stages, self._finish, plant.due_time, plant.priority, open_times, quick, halt
        )

    def rounded_up(self, makespan: float) -> float:
        """To a whole number, if every start and end is one."""
        plant, layout = self._plant, self._layout
        given = (
            self._durations,
            layout.durations[..., self._short],
            plant.release_time,
            plant.max_storage_time,
            layout.ready,
            layout.available,
            layout.cleaning.duration,
            layout.closed.end,
            layout.reports.start,
            layout.facts.start,
        )
        is_whole = not any((np.floor(times) < times).any() for times in given) and layout.now % 1 == 0
        return float(math.ceil(makespan * (1 - ROUNDING)) if is_whole else makespan)

    def _heads(self, arrival: Floats) -> tuple[Floats, Floats]:
        """The first moment at which each operation can be under way, and each product's first finish."""
        plant, layout, is_open = self._plant, self._layout, self._layout.is_open
        first_start, first_end = self._alone(arrival)
        head = np.empty(is_open.shape)
        finish = np.where(is_open.any(axis=1), np.maximum(arrival, plant.release_time), arrival)
        for stage in range(plant.stages):
            units = slice(*layout.first_unit[stage : stage + 2])
            starts = np.where(
                self._allowed[:, units].T, np.maximum(finish, self._ready[units, None]), math.inf
            )
            head[:, stage] = np.maximum(starts.min(axis=0), first_start[:, stage])
            ends = np.maximum((starts + self._durations[:, units].T).min(axis=0), first_end[:, stage])
            finish = np.where(is_open[:, stage], ends, finish)
        return head, finish

    def _alone(self, arrival: Floats) -> Floats:
        """The starts and ends that calendars allow, for the products with the most work. The rest have 0."""
        plant, layout = self._plant, self._layout
        times = np.zeros((2, *layout.is_open.shape))
        if len(layout.closed.start):
            by_work = np.argsort(-plant.durations[..., self._long].sum(axis=1))
            products = by_work[: EFFORT_ALONE // layout.units]
            empty = EmptyPlant.of(layout, plant.max_storage_time, products)
            empty = empty._replace(
                earliest=np.maximum(empty.earliest, self._ready), arrival=arrival[products]
            )
            alone = Alone.starting(times[0, products])
            time_alone(empty, self._short, self._long, PASSES_ALONE, EFFORT_ALONE, alone)
            times[:, products] = alone.start, alone.end
        return times

    @functools.cached_property
    def _busiest(self) -> list[int]:
        """By the work on a unit, counted double where units close."""
        layout, stages = self._layout, self._stages
        closes = np.maximum.reduceat(layout.closed.calendar, layout.first_unit[:-1]) > 0
        order = np.argsort(-stages.work.sum(axis=1) / stages.units * (1 + closes), kind="stable")
        order = order[layout.is_open[:, order].any(axis=0)][:MOST_STAGES]
        options = self._plant.units[order].cumsum() * self._plant.products
        return [int(stage) for stage in order[: max(1, options.searchsorted(MOST_OPTIONS))]]

    def _units_of(self, stage: int) -> Order:
        return np.flatnonzero(self._in_use & (self._layout.stage_of == stage)).astype(np.int32)

    @functools.cached_property
    def _closed(self) -> Closed:
        return first_windows(self._layout.closed, self._stages.head.min())

    def _open_time(self, stage: int) -> OpenTime:
        units = self._units_of(stage)
        return OpenTime(self._closed, units, np.maximum(self._ready[units], self._stages.head[stage].min()))

    def _work_of(self, stage: int) -> StageWork:
        units, products = self._units_of(stage), np.flatnonzero(self._layout.is_open[:, stage])
        allowed, durations = (each[np.ix_(products, units)].T for each in (self._allowed, self._durations))
        family, families = self._layout.cleaning.family[products], self._layout.cleaning.families
        entry, again = (each[units].take(family, axis=1) for each in self._cleaning[:2])
        # A family's operations on a unit share the cleaning with which it is entered.
        cell = np.arange(len(units))[:, None] * families + family
        sharing = np.bincount(cell[allowed], minlength=len(units) * families)[cell]
        doubt = self._doubt[products, stage]
        return StageWork(
            duration=np.where(allowed, durations, math.inf),
            before=again + (entry - again) / np.maximum(sharing, 1) + doubt,
            most_before=np.max(entry + doubt, axis=1, initial=0.0, where=allowed),
        )

    @functools.cached_property
    def _doubt(self) -> Floats:
        """By product and stage, how long a storage limit keeps the unit waiting for the latest arrival."""
        layout, doubt = self._layout, np.zeros(self._layout.is_open.shape)
        if self._short != self._long:
            spread = self._durations - layout.durations[..., self._short]
            gain = least_by_stage(spread, self._allowed, layout.first_unit) - self._plant.max_storage_time
            gain[~layout.is_open] = 0.0
            for stage in range(1, self._plant.stages):
                doubt[:, stage] = np.maximum(0.0, doubt[:, stage - 1] + gain[:, stage - 1])
        return doubt


def _after_facts(layout: Layout, long: int) -> tuple[Floats, Floats]:
    """When each unit can first take something new, and when each product's last begun operation ends."""
    facts, ready, finish = layout.facts, layout.ready.copy(), np.zeros(len(layout.skip))
    product, stage = np.nonzero(facts.unit >= 0)
    unit, end = facts.unit[product, stage], facts.end[product, stage]
    end = np.where(np.isnan(end), facts.start[product, stage] + layout.durations[product, unit, long], end)
    np.maximum.at(ready, unit, end)
    is_last = np.diff(product, append=-1) != 0
    finish[product[is_last]] = end[is_last]
    return ready, finish
