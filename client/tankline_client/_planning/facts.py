"""What has begun on each unit, and what follows from it."""

import math
from typing import NamedTuple

from tankline.v1.problem_pb2 import (
    STORAGE_POLICY_IN_UNIT,
    STORAGE_POLICY_UNLIMITED,
    Actual,
    Operation,
    Problem,
    Product,
    Stage,
    Unit,
)
from tankline_client._common.plant import actual_unit, family_of, units_of
from tankline_client._planning.orders import Orders, UnitKey

# Times that differ by less than this share are the same to the server.
_ROUNDING = 1e-13


class Begun(NamedTuple):
    product: Product
    stage: int
    actual: Actual

    @property
    def end(self) -> float:
        return self.actual.end if self.actual.HasField("end") else math.inf

    @property
    def following(self) -> Operation | None:
        """The product's next operation."""
        return next((each for each in self.product.operations[self.stage + 1 :] if not each.skip), None)


def begun_by_unit(problem: Problem) -> dict[UnitKey, list[Begun]]:
    """For each unit on which anything has begun, those operations in the order in which they did."""
    begun: dict[UnitKey, list[Begun]] = {}
    for product in problem.products:
        for j, (stage, operation) in enumerate(zip(problem.stages, product.operations, strict=False)):
            if operation.HasField("actual"):
                key = UnitKey(stage.name, actual_unit(stage, operation))
                begun.setdefault(key, []).append(Begun(product, j, operation.actual))
    return {key: sorted(ones, key=lambda each: (each.actual.start, each.end)) for key, ones in begun.items()}


def own_unit(stage: Stage, name: str) -> Unit:
    """The unit, to be changed. A stage that lists none gets its one."""
    if not stage.units:
        stage.units.add(name=stage.name)
    return next(unit for unit in stage.units if unit.name == name)


def is_stale(cleaning_start: float, begun: list[Begun]) -> bool:
    """Whether a unit has been used since this cleaning began."""
    return bool(begun) and cleaning_start < begun[-1].end * (1 - _ROUNDING)


def emptied(stage: Stage, begun: list[Begun]) -> float:
    """When the last product left a unit: 0 if it has had none, and infinity if that is still in it."""

    def went_on(each: Begun) -> float:
        following = each.following
        return following.actual.start if following and following.HasField("actual") else math.inf

    if not begun:
        return 0.0
    last = begun[-1]
    if last.following is None or stage.storage == STORAGE_POLICY_UNLIMITED:
        return last.end
    if stage.storage == STORAGE_POLICY_IN_UNIT:
        return max(last.end, went_on(last))
    tank_free = next((went_on(each) for each in reversed(begun[:-1]) if each.following), 0.0)
    return max(last.end, min(tank_free, went_on(last)))


def report_planned_cleanings(problem: Problem, plan: Orders, since: float) -> None:
    """Say that each empty unit was cleaned for the next product of `plan` as soon as it could be.

    That is not before `since`, the `now` of that plan. A unit's own report stands, unless it is stale or
    that plan has cleaned the unit for another family since.
    """
    products, begun = {product.name: product for product in problem.products}, begun_by_unit(problem)
    for j, stage in enumerate(problem.stages):
        waiting = {
            name
            for name, product in products.items()
            if any(not each.skip and not each.HasField("actual") for each in product.operations[j : j + 1])
        }
        table = {(row.from_family, row.to_family): row.duration for row in stage.changeovers}
        for unit in units_of(stage):
            key = UnitKey(stage.name, unit.name)
            done = begun.get(key, [])
            queue = plan.queues.get(key, [] if plan.queues or len(stage.units) > 1 else plan.sequence)
            coming = next((products[name] for name in queue if name in waiting), None)
            if coming is None:
                continue
            report, family = unit.cleaning, family_of(coming)
            has_report = unit.HasField("cleaning") and not is_stale(report.start, done)
            if has_report and (report.family == family or report.start >= since):
                continue
            ahead = queue[: queue.index(coming.name)]
            passed_over = ahead[_after_last(ahead, done) :]
            start = max(
                since,
                stage.available_time,
                unit.available_time,
                emptied(stage, done),
                *(_given_up(products.get(name), j, family) for name in passed_over),
            )
            if start > problem.now:
                continue
            pair = family_of(done[-1].product) if done else unit.last_family, family
            own = {(row.from_family, row.to_family): row.duration for row in unit.changeovers}
            if own.get(pair, table.get(pair)):
                cleaning = own_unit(stage, unit.name).cleaning
                cleaning.family, cleaning.start = family, start


def _after_last(queue: list[str], done: list[Begun]) -> int:
    made = {each.product.name for each in done}
    return max((index + 1 for index, name in enumerate(queue) if name in made), default=0)


def _given_up(product: Product | None, stage: int, next_family: str) -> float:
    """Until when a unit was kept for a planned product that never came. Infinity if nobody knows."""
    if product is None:
        return math.inf
    if family_of(product) == next_family:
        return 0.0
    operation = product.operations[stage]
    return operation.actual.start if operation.HasField("actual") else math.inf
