"""A trade-off's fronts as messages."""

import tankline_solver as solver
from tankline._thinning import MAX_POINTS, evenly_spaced
from tankline.v1 import scheduler_pb2 as rpc

from .encode import encode_progress, fill_without_timetables
from .problem import NamedPlant

# What gRPC's clients take by default, less room for the progress and the stop reason.
_MOST_BYTES = 4 * 1024 * 1024 - 1024
# The tag and the length that come before each point.
_BYTES_A_POINT = 5


class FrontEncoder:
    """Holds the front that was chosen last. A point that stays in it is encoded only once."""

    def __init__(self, problem: NamedPlant, objective: solver.Objective) -> None:
        self._problem, self._objective = problem, objective
        self._chosen: list[solver.TradeOffPoint] = []
        self._encoded: dict[solver.TradeOffPoint, rpc.TradeOffPoint] = {}

    def choose(self, front: solver.Front) -> list[solver.TradeOffPoint]:
        """Thin the front to as many points as fit, and return those that are still to be encoded."""
        most = min(MAX_POINTS, _MOST_BYTES // _size(self.encode(front.points[0])))
        self._chosen = [front.points[k] for k in evenly_spaced(len(front.points), most)]
        self._encoded = {point: self._encoded[point] for point in self._chosen if point in self._encoded}
        return [point for point in self._chosen if point not in self._encoded]

    def encode(self, point: solver.TradeOffPoint) -> rpc.TradeOffPoint:
        if point not in self._encoded:
            plant, message = self._problem.plant, rpc.TradeOffPoint(makespan=point.makespan, cost=point.cost)
            schedule = solver.evaluate(plant, point.sequence, self._objective, unit_orders=point.unit_orders)
            fill_without_timetables(message.schedule, schedule, self._problem)
            self._encoded[point] = message
        return self._encoded[point]

    def message(self, progress: solver.Progress) -> rpc.TradeOffResponse:
        points = [self.encode(point) for point in self._chosen]
        # They differ a little in size, so the first does not tell for sure how many fit.
        fitting = evenly_spaced(len(points), _MOST_BYTES // max(map(_size, points)))
        return rpc.TradeOffResponse(
            progress=encode_progress(progress, points[0].makespan), points=[points[k] for k in fitting]
        )


def _size(point: rpc.TradeOffPoint) -> int:
    return point.ByteSize() + _BYTES_A_POINT
