"""Events on the floor, as changes to the problem of the next request."""

import math
from collections.abc import Collection, Iterable
from datetime import datetime
from itertools import count

from tankline.v1.problem_pb2 import (
    STORAGE_POLICY_IN_UNIT,
    Calendar,
    FuzzyTime,
    Operation,
    Problem,
    Product,
    Stage,
)
from tankline.v1.schedule_pb2 import Schedule
from tankline_client._common.clock import Clock, ClockError
from tankline_client._common.limits import MAX_NAME_BYTES
from tankline_client._common.plant import (
    actual_unit,
    family_of,
    has_begun,
    is_finished,
    is_running,
    merged,
    route_of,
    units_of,
)
from tankline_client._common.wording import figure, listed, quoted
from tankline_client._planning.facts import (
    begun_by_unit,
    emptied,
    is_stale,
    own_unit,
    report_planned_cleanings,
)
from tankline_client._planning.orders import Orders, UnitKey
from tankline_client._sdk.requests import refusal

_Time = float | datetime


class Floor:
    """A copy of a problem that events keep up to date. Send `problem` with the next request.

    Times are the problem's own numbers or, given `start`, its time 0, clock times. An event moves `now` up
    to its time. A stage with one unit needs no `unit`. An event that cannot have happened raises
    InvalidRequestError and changes nothing. `problem` is the whole state, so storing it stores the floor.
    """

    def __init__(self, problem: Problem, *, start: datetime | None = None) -> None:
        self.problem = Problem()
        self.problem.CopyFrom(problem)
        self._clock = Clock.of(start, problem.time_unit) if start else None

    def advance(self, now: _Time) -> None:
        """Let time pass. It never goes back, so events may arrive late."""
        self.problem.now = max(self.problem.now, self._time("now", now))

    def started(self, product: str, stage: str, at: _Time, *, unit: str | None = None) -> None:
        """The product's next operation began. Its last one, and the unit's, must have ended."""
        time, batch, key = self._time("at", at), self._product(product), self._unit(stage, unit)
        j = self._stage_index(stage)
        coming = next((i for i in route_of(batch) if not batch.operations[i].actual.HasField("end")), None)
        if coming is None:
            raise refusal("product", f"{quoted(product)} is finished")
        if coming != j or is_running(batch.operations[j]):
            state = "is still running on" if is_running(batch.operations[coming]) else "goes next to"
            raise refusal("stage", f"{quoted(product)} {state} {quoted(self.problem.stages[coming].name)}")
        if running := self._running_on(key):
            raise refusal("unit", f"{quoted(key.unit)} is still running {quoted(running.name)}")
        batch.operations[j].actual.unit, batch.operations[j].actual.start = key.unit, time
        self.advance(time)

    def ended(self, product: str, stage: str, at: _Time) -> None:
        time, operation = self._time("at", at), self._product(product).operations[self._stage_index(stage)]
        if not is_running(operation):
            raise refusal("stage", f"{quoted(product)} is not running on {quoted(stage)}")
        if time < operation.actual.start:
            raise refusal(
                "at", f"{quoted(product)} began on {quoted(stage)} at {figure(operation.actual.start)}"
            )
        operation.actual.end = time
        self.advance(time)

    def estimate_end(self, product: str, end: _Time) -> None:
        """The product's running operation will end then. The plan's promises rest on that."""
        time, batch = self._time("end", end), self._product(product)
        j = next((j for j, operation in enumerate(batch.operations) if is_running(operation)), None)
        if j is None:
            raise refusal("product", f"{quoted(product)} is not running")
        if time < self.problem.now:
            raise refusal("end", f"{figure(time)} is before now, which is {figure(self.problem.now)}")
        set_estimate(self.problem.stages[j], batch.operations[j], time)

    def cleaning(self, stage: str, family: str, at: _Time, *, unit: str | None = None) -> None:
        """The unit's cleaning for a family began. Cleaning that is not reported has not happened."""
        time, key = self._time("at", at), self._unit(stage, unit)
        if not family:
            raise refusal("family", "it is empty")
        own = own_unit(self.problem.stages[self._stage_index(stage)], key.unit)
        # A report may come late, when the unit has been cleaned or used since.
        if time >= max(own.cleaning.start, own.available_time):
            own.cleaning.family, own.cleaning.start = family, time
        self.advance(time)

    def cleaned_as_planned(self, plan: Schedule, *, since: _Time) -> None:
        """Each empty unit has been cleaned for its next product in `plan` from the moment it was empty.

        `since` is the `now` for which that plan was made, as no cleaning of it began earlier. Call it before
        `drop_finished`: a unit whose planned product has gone from the problem is not taken to be clean.
        """
        report_planned_cleanings(self.problem, Orders.of(plan), self._time("since", since))

    def unit_down(
        self,
        stage: str,
        at: _Time,
        until: _Time,
        *,
        unit: str | None = None,
        estimated_end: _Time | None = None,
    ) -> None:
        """The unit cannot work from `at` to `until`. Call it again when the repair takes more or less time.

        A batch that is running on it needs an `estimated_end`, unless it is scrapped first.
        """
        begins, ends, key = self._time("at", at), self._time("until", until), self._unit(stage, unit)
        if ends < begins:
            raise refusal("until", f"{figure(ends)} is before the unit went down, at {figure(begins)}")
        running = self._running_on(key)
        if running and estimated_end is None:
            raise refusal(
                "estimated_end",
                f"{quoted(running.name)} is running on {quoted(key.unit)}: "
                "give a new estimate of its end, or scrap it first",
            )
        if estimated_end is not None:
            if running is None:
                raise refusal("estimated_end", f"nothing is running on {quoted(key.unit)}")
            if self._time("estimated_end", estimated_end) < max(begins, self.problem.now):
                raise refusal("estimated_end", "it has passed already")
            self.estimate_end(running.name, estimated_end)
        calendar = self._breakdowns(key)
        windows = merged([*((w.start, min(w.end, begins)) for w in calendar.closed), (begins, ends)])
        del calendar.closed[:]
        for closes, opens in windows:
            calendar.closed.add(start=closes, end=opens)
        self.advance(begins)

    def scrapped(self, product: str, at: _Time) -> None:
        """The batch was thrown away. To make it again, add a new order, which may have the same name.

        What it did stays in the problem as "NAME (scrapped)", since its units have to be cleaned of it.
        """
        time, batch = self._time("at", at), self._product(product)
        if any(time < max(each.actual.start, each.actual.end) for each in batch.operations):
            raise refusal("at", f"{figure(time)} is before the last report of {quoted(product)}")
        if has_begun(batch):
            scrap(self.problem, batch, time, scrapped_name(product, {p.name for p in self.problem.products}))
        else:
            _remove(self.problem, {product})
        self.advance(time)

    def new_order(self, product: Product) -> None:
        if any(each.name == product.name for each in self.problem.products):
            raise refusal("product", f"there is a product {quoted(product.name)} already")
        if len(product.operations) != len(self.problem.stages) or has_begun(product):
            raise refusal(
                "product", f"{quoted(product.name)} needs an operation for each stage, and no actuals"
            )
        self.problem.products.append(product)

    def drop_finished(self) -> list[str]:
        """Take finished products out of the problem, and return their names.

        Each unit keeps what it last made, and until when. For that, a product stays while it is the last on a
        unit on which an unfinished one came before it.
        """
        problem, begun = self.problem, begun_by_unit(self.problem)
        dropped = {product.name for product in problem.products if is_finished(product)}
        while needed := {
            ones[-1].product.name
            for ones in begun.values()
            if ones[-1].product.name in dropped and any(each.product.name not in dropped for each in ones)
        }:
            dropped -= needed
        for (stage_name, unit_name), ones in begun.items():
            if ones[-1].product.name in dropped:
                stage = problem.stages[self._stage_index(stage_name)]
                unit = own_unit(stage, unit_name)
                unit.last_family = family_of(ones[-1].product)
                if is_stale(unit.cleaning.start, ones):
                    unit.ClearField("cleaning")
                left = emptied(stage, ones) if stage.storage == STORAGE_POLICY_IN_UNIT else ones[-1].end
                unit.available_time = max(unit.available_time, left)
        names = [product.name for product in problem.products if product.name in dropped]
        _remove(problem, dropped)
        return names

    def _time(self, field: str, moment: _Time) -> float:
        if isinstance(moment, datetime):
            if self._clock is None:
                raise refusal(field, "is a clock time, so the Floor needs `start`")
            try:
                time = self._clock.time(moment)
            except ClockError:
                raise refusal(field, "has a time zone, so the Floor's `start` needs one too") from None
        else:
            time = float(moment)
        if not 0 <= time < math.inf:
            raise refusal(field, f"{moment} is not a time from the start of the plan on")
        return time

    def _product(self, name: str) -> Product:
        product = next((each for each in self.problem.products if each.name == name), None)
        if product is None:
            raise refusal("product", f"there is no product {quoted(name)}")
        return product

    def _stage_index(self, name: str) -> int:
        names = [stage.name for stage in self.problem.stages]
        if name not in names:
            raise refusal("stage", f"there is no stage {quoted(name)}; there are {listed(names)}")
        return names.index(name)

    def _unit(self, stage: str, unit: str | None) -> UnitKey:
        names = [each.name for each in units_of(self.problem.stages[self._stage_index(stage)])]
        if unit not in names and (unit is not None or len(names) > 1):
            raise refusal("unit", f"it must be one of the units of {quoted(stage)}: {listed(names)}")
        return UnitKey(stage, unit or names[0])

    def _running_on(self, key: UnitKey) -> Product | None:
        j = self._stage_index(key.stage)
        running = (product for product in self.problem.products if is_running(product.operations[j]))
        stage = self.problem.stages[j]
        return next((each for each in running if actual_unit(stage, each.operations[j]) == key.unit), None)

    def _breakdowns(self, key: UnitKey) -> Calendar:
        """The calendar of the unit's own breakdowns."""
        j = self._stage_index(key.stage)
        stage = self.problem.stages[j]
        unit = own_unit(stage, key.unit)
        name = (
            f"Breakdowns of unit {[each.name for each in stage.units].index(key.unit) + 1} of stage {j + 1}"
        )
        if name not in unit.calendars:
            unit.calendars.append(name)
        existing = (calendar for calendar in self.problem.calendars if calendar.name == name)
        return next(existing, None) or self.problem.calendars.add(name=name)


def set_estimate(stage: Stage, operation: Operation, end: float) -> None:
    """Make a running operation last until `end`."""
    span, unit = end - operation.actual.start, actual_unit(stage, operation)
    owner = next((option for option in operation.units if option.unit == unit), operation)
    owner.duration.CopyFrom(FuzzyTime(low=span, mode=span, high=span))


def scrapped_name(name: str, taken: Collection[str]) -> str:
    marks = (" (scrapped)" if number == 1 else f" (scrapped {number})" for number in count(1))
    names = (name.encode()[: MAX_NAME_BYTES - len(mark)].decode(errors="ignore") + mark for mark in marks)
    return next(each for each in names if each not in taken)


def scrap(problem: Problem, product: Product, at: float, name: str) -> None:
    """End a product of the problem that has begun, under another name and with no due time."""
    last = max(j for j, operation in enumerate(product.operations) if operation.HasField("actual"))
    stage, operation = problem.stages[last], product.operations[last]
    on_its_unit = begun_by_unit(problem)[UnitKey(stage.name, actual_unit(stage, operation))]
    was_in_unit = on_its_unit[-1].product.name == product.name and emptied(stage, on_its_unit) == math.inf
    if is_running(operation) or was_in_unit:
        operation.actual.end = at
    for later in product.operations[last + 1 :]:
        later.CopyFrom(Operation(skip=True))
    product.family, product.name = family_of(product), name
    product.ClearField("due_time")


def drop_superseded(problem: Problem, names: Iterable[str]) -> None:
    """Take out those of these finished products that are no longer the last that any unit made."""
    _remove(problem, set(names) - {ones[-1].product.name for ones in begun_by_unit(problem).values()})


def _remove(problem: Problem, names: Collection[str]) -> None:
    for index in reversed(range(len(problem.products))):
        if problem.products[index].name in names:
            del problem.products[index]
