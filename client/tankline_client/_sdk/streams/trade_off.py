"""A trade-off that goes on at another server, and keeps the front that it had."""

import math
from collections.abc import Sequence
from functools import cached_property

from tankline._thinning import evenly_spaced
from tankline.v1.problem_pb2 import Operation
from tankline.v1.scheduler_pb2 import TradeOffPoint, TradeOffRequest, TradeOffResponse
from tankline_client._common.errors import TanklineError, UnavailableError
from tankline_client._sdk.retry import Attempts
from tankline_client._sdk.streams.base import ResumableStream, copy_of
from tankline_client._sdk.streams.search import ResumableSearch

_ROUNDING = 1e-9
"""Relative. Smaller differences between two servers' figures are float noise."""


class TradeOffStream(ResumableStream[TradeOffRequest, TradeOffResponse]):
    """Each message has the best points of all calls so far, and their summed progress."""

    def __init__(self, request: TradeOffRequest, attempts: Attempts) -> None:
        super().__init__(attempts)
        self._request = request
        self._search = ResumableSearch(request.search, attempts)
        self._earlier_points: Sequence[TradeOffPoint] = ()  # of the calls before this one
        self._latest: TradeOffResponse | None = None

    def request(self) -> TradeOffRequest:
        if self._latest is None:
            return self._request
        self._earlier_points = self._latest.points
        request = copy_of(self._request)
        request.search.CopyFrom(self._search.rest_from(self._latest.points[0].schedule))
        return request

    def receive(self, message: TradeOffResponse) -> None:
        if self._earlier_points:
            points = self._front_of([*self._earlier_points, *message.points])
            message = TradeOffResponse(
                progress=message.progress, points=points, stop_reason=message.stop_reason
            )
        if not message.points:
            return
        gained = self._latest is None or _figures(message) != _figures(self._latest)
        message.progress.best_objective = message.points[0].makespan
        self._search.add_up(message.progress, message.points[0].makespan, gained=gained)
        message.stop_reason = self._search.reason_to_show(message.stop_reason)
        self._latest = copy_of(message)  # the reader may change its own
        self._pass_on(message)

    def call_ended(self, error: TanklineError | None) -> float | None:
        if self._latest is not None and self._latest.stop_reason:
            return None
        error = error or UnavailableError("the server ended the stream before the search had finished")
        error.front = self._latest
        if self._latest is None:
            return self.pause_or_raise(error)
        pause, reason = self._search.interrupted(error)
        if pause is None:
            progress, points = self._search.progress, self._latest.points
            self._pass_on(TradeOffResponse(progress=progress, points=points, stop_reason=reason))
        return pause

    def _pass_on(self, message: TradeOffResponse) -> None:
        self.unread.clear()
        self.unread.append(message)

    def _front_of(self, points: Sequence[TradeOffPoint]) -> list[TradeOffPoint]:
        """Of the points with the least charge for overruns, those that no other matches on both axes."""
        least = min(map(self._overrun_charge, points))
        eligible = [point for point in points if not _below(least, self._overrun_charge(point))]
        front: list[TradeOffPoint] = []
        for point in sorted(eligible, key=lambda point: (point.makespan, point.cost)):
            if front and not _below(point.cost, front[-1].cost):
                continue
            if front and not _below(front[-1].makespan, point.makespan):
                front.pop()
            front.append(point)
        return [front[index] for index in evenly_spaced(len(front))]

    def _overrun_charge(self, point: TradeOffPoint) -> float:
        """Up to the weight, which matters only if it is 0."""
        objective = self._request.objective
        if objective.HasField("overrun_weight") and not objective.overrun_weight:
            return 0.0
        return sum(self._total_high + overrun.excess for overrun in point.schedule.overruns)

    @cached_property
    def _total_high(self) -> float:
        products = self._request.problem.products
        return sum(_greatest_high(operation) for product in products for operation in product.operations)


def _greatest_high(operation: Operation) -> float:
    own = operation.duration.high
    return max(
        (each.duration.high if each.HasField("duration") else own for each in operation.units), default=own
    )


def _below(value: float, other: float) -> bool:
    return value < other and not math.isclose(value, other, rel_tol=_ROUNDING)


def _figures(message: TradeOffResponse) -> list[tuple[float, float]]:
    return [(point.makespan, point.cost) for point in message.points]
