"""What the command line, the report and the plot all say about the front of a trade-off."""

from collections.abc import Sequence

from tankline.v1.problem_pb2 import GOAL_SAFE_MAKESPAN, Goal, Problem
from tankline.v1.scheduler_pb2 import (
    TRADE_OFF_AXIS_CHANGEOVER_TIME,
    TRADE_OFF_AXIS_UNCERTAINTY,
    TradeOffAxis,
    TradeOffPoint,
)
from tankline_client._common.plant import stages_and_units

# A point that is nearer than this to the line between the ends, as a share of the ranges, lies on it.
_ROUNDING = 1e-9


def makespan_name(goal: Goal.ValueType) -> str:
    return "safe makespan" if goal == GOAL_SAFE_MAKESPAN else "mean makespan"


def cost_name(axis: TradeOffAxis.ValueType) -> str:
    names = {TRADE_OFF_AXIS_UNCERTAINTY: "uncertainty", TRADE_OFF_AXIS_CHANGEOVER_TIME: "changeover time"}
    return names.get(axis, "tardiness")


def knee(points: Sequence[TradeOffPoint]) -> int | None:
    """The index of the point that lies furthest below the straight line between the front's ends.

    The points come by rising makespan. Both axes are scaled to the front's range, so their units play
    no part. A front with no point below that line has no knee.
    """
    if len(points) < 3:
        return None
    first, last = points[0], points[-1]
    width, height = last.makespan - first.makespan, first.cost - last.cost
    if width <= 0 or height <= 0:
        return None
    depths = [(first.cost - p.cost) / height - (p.makespan - first.makespan) / width for p in points]
    return depths.index(max(depths)) if max(depths) > _ROUNDING else None


def even_choice(points: Sequence[TradeOffPoint], most: int) -> list[int]:
    """The indices of all points or, if they are too many, of the ends, the knee and evenly spaced others."""
    if len(points) <= most:
        return list(range(len(points)))
    steps = max(1, most - 2)
    return sorted({step * (len(points) - 1) // steps for step in range(steps + 1)} | {knee(points) or 0})


def why_one_point(
    problem: Problem, point: TradeOffPoint, axis: TradeOffAxis.ValueType, *, proved: bool = False
) -> str:
    """Why there is nothing to trade. `proved` says that the search has ruled out every other schedule."""
    if cause := _why_no_cost(problem, axis):
        return f"{cause}, so the {cost_name(axis)} of every schedule is 0"
    shortest = "the shortest schedule" if proved else "the shortest schedule that was found"
    if not point.cost:
        return f"{shortest} already has no {cost_name(axis)}"
    return f"{shortest} also has the least {cost_name(axis)}"


def has_cost(problem: Problem, axis: TradeOffAxis.ValueType) -> bool:
    """Whether the problem has what it takes for a schedule to cost anything on the axis."""
    return _why_no_cost(problem, axis) is None


def is_crisp(problem: Problem) -> bool:
    operations = (operation for product in problem.products for operation in product.operations)
    triangles = (t for o in operations for t in (o.duration, *(option.duration for option in o.units)))
    return all(triangle.low == triangle.high for triangle in triangles)


def has_changeovers(problem: Problem) -> bool:
    return any(row.duration for owner in stages_and_units(problem) for row in owner.changeovers)


def _why_no_cost(problem: Problem, axis: TradeOffAxis.ValueType) -> str | None:
    if axis == TRADE_OFF_AXIS_UNCERTAINTY:
        return "every duration is fixed" if is_crisp(problem) else None
    if axis == TRADE_OFF_AXIS_CHANGEOVER_TIME:
        return None if has_changeovers(problem) else "the plant has no changeovers"
    due = [product for product in problem.products if product.HasField("due_time")]
    if not due:
        return "no product has a due time"
    if all(product.HasField("priority") and not product.priority for product in due):
        return "every product with a due time has priority 0"
    return None
