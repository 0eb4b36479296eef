"""The requests of the scheduler, from the arguments that both clients take."""

from collections.abc import Iterable
from typing import Any

from tankline.v1 import scheduler_pb2 as rpc
from tankline.v1.problem_pb2 import Objective, Problem
from tankline.v1.schedule_pb2 import Plan, Schedule, UnitOrder
from tankline.v1.scheduler_pb2_grpc import SchedulerServiceStub
from tankline.v1.search_pb2 import Search
from tankline_client._common.errors import InvalidRequestError, Violation
from tankline_client._sdk.transport import Method

_LONGEST_DURATION = 315_576_000_000


def scheduler(name: str) -> Method:
    def pick(channel: Any) -> Any:
        return getattr(SchedulerServiceStub(channel), name)

    return pick


def solve_request(
    problem: Problem,
    objective: Objective | None,
    search: Search | None,
    time_limit: float | None,
    start: Schedule | None,
) -> rpc.SolveRequest:
    request = rpc.SolveRequest(problem=problem, objective=objective, search=search)
    _limit(request.search, time_limit)
    if start is not None:
        if request.search.initial_sequence or request.search.initial_unit_orders:
            raise refusal("start", "give either start or the search's initial sequence and unit orders")
        request.search.initial_sequence.extend(start.sequence)
        request.search.initial_unit_orders.extend(start.unit_orders)
    return request


def evaluate_request(
    problem: Problem,
    sequence: Iterable[str] | Schedule,
    unit_orders: Iterable[UnitOrder] | None,
    objective: Objective | None,
) -> rpc.EvaluateRequest:
    names, orders = _names_and_orders(sequence, unit_orders)
    return rpc.EvaluateRequest(problem=problem, objective=objective, sequence=names, unit_orders=orders)


def simulate_request(
    problem: Problem,
    sequence: Iterable[str] | Schedule,
    unit_orders: Iterable[UnitOrder] | None,
    plan: Plan.ValueType | None,
    runs: int | None,
    seed: int | None,
) -> rpc.SimulateRequest:
    for field, number in (("runs", runs), ("seed", seed)):
        if number is not None and not 0 <= number < 2**32:
            raise refusal(field, f"{number} is {'negative' if number < 0 else 'too large'}")
    names, orders = _names_and_orders(sequence, unit_orders)
    request = rpc.SimulateRequest(
        problem=problem, sequence=names, unit_orders=orders, runs=runs or 0, seed=seed
    )
    if plan is not None:
        request.plan = plan
    return request


def sweep_request(
    solve: rpc.SolveRequest, values: Iterable[float], parameter: rpc.SweepParameter.ValueType | None
) -> rpc.SweepRequest:
    return rpc.SweepRequest(
        problem=solve.problem,
        objective=solve.objective,
        search=solve.search,
        parameter=parameter or rpc.SWEEP_PARAMETER_UNSPECIFIED,
        values=[float(value) for value in values],
    )


def trade_off_request(
    solve: rpc.SolveRequest, axis: rpc.TradeOffAxis.ValueType | None
) -> rpc.TradeOffRequest:
    return rpc.TradeOffRequest(
        problem=solve.problem,
        objective=solve.objective,
        search=solve.search,
        axis=axis or rpc.TRADE_OFF_AXIS_UNSPECIFIED,
    )


def refusal(field: str, description: str) -> InvalidRequestError:
    """An error like the server's, for what cannot even be put in a message."""
    error = InvalidRequestError(f"{field}: {description}")
    error.violations = (Violation(field, description),)
    return error


def _limit(search: Search, seconds: float | None) -> None:
    if seconds is None:
        return
    if not seconds >= 0:
        raise refusal("search.time_limit", f"{seconds} is not a number of seconds, 0 or more")
    search.time_limit.FromNanoseconds(round(min(seconds, _LONGEST_DURATION) * 10**9))


def _names_and_orders(
    sequence: Iterable[str] | Schedule, unit_orders: Iterable[UnitOrder] | None
) -> tuple[Iterable[str], Iterable[UnitOrder]]:
    if isinstance(sequence, Schedule):
        return sequence.sequence, sequence.unit_orders if unit_orders is None else list(unit_orders)
    if isinstance(sequence, str):
        raise refusal("sequence", "give a list of product names, not one text")
    return list(sequence), list(unit_orders or ())
