"""Which requests need model 2, the one with units, skips, calendars and reports from the floor.

A server of model 1 drops those fields without a word. So the SDK discards its answers to such requests, and
the jobs store them in a format that it does not read.
"""

from collections.abc import Iterator, Sequence

from tankline.v1 import scheduler_pb2 as rpc
from tankline.v1.jobs_pb2 import SubmitJobRequest
from tankline.v1.problem_pb2 import Objective, Problem
from tankline.v1.schedule_pb2 import UnitOrder

MODEL_HEADER = "tankline-model"
MODEL_VERSION = 2


def first_use_of_model_2(request: object) -> str | None:
    """The path of a field in the request that a server of model 1 would misread, if there is one."""
    return next(_uses(request), None)


def _uses(request: object) -> Iterator[str]:
    if isinstance(request, SubmitJobRequest):
        request = request.request
    if isinstance(request, rpc.TradeOffRequest):
        yield "the TradeOff call"
    if isinstance(request, rpc.SolveRequest | rpc.SweepRequest | rpc.EvaluateRequest):
        yield from _in_objective(request.objective)
    if isinstance(request, rpc.SolveRequest | rpc.SweepRequest):
        yield from _in_problem(request.problem)
        search = request.search
        if _says_more_than(search.initial_sequence, search.initial_unit_orders, request.problem):
            yield "search.initial_unit_orders"
    if isinstance(request, rpc.EvaluateRequest | rpc.SimulateRequest):
        yield from _in_problem(request.problem)
        if _says_more_than(request.sequence, request.unit_orders, request.problem):
            yield "unit_orders"


def _in_objective(objective: Objective) -> Iterator[str]:
    if objective.HasField("overrun_weight"):
        yield "objective.overrun_weight"
    if objective.HasField("changeover_weight"):
        yield "objective.changeover_weight"


def _in_problem(problem: Problem) -> Iterator[str]:
    if problem.calendars:
        yield "calendars"
    if problem.now:
        yield "now"
    for j, stage in enumerate(problem.stages):
        if stage.units:
            yield f"stages[{j}].units"
        if stage.calendars:
            yield f"stages[{j}].calendars"
    for i, product in enumerate(problem.products):
        if product.due_time < 0:
            yield f"a negative products[{i}].due_time"
        for j, operation in enumerate(product.operations):
            if operation.skip:
                yield f"products[{i}].operations[{j}].skip"
            if operation.units:
                yield f"products[{i}].operations[{j}].units"
            if operation.HasField("actual"):
                yield f"products[{i}].operations[{j}].actual"


def _says_more_than(sequence: Sequence[str], orders: Sequence[UnitOrder], line: Problem) -> bool:
    """False of the orders that a schedule of a line has, so that it can be sent back to any server."""
    if not orders:
        return False
    everyone = list(range(len(sequence)))
    return len(orders) != len(line.stages) or any(
        (order.stage, order.unit) != (stage.name, stage.name) or list(order.positions) != everyone
        for order, stage in zip(orders, line.stages, strict=True)
    )
