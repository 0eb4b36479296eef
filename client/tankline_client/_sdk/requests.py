"""The requests of the scheduler, from the arguments that both clients take."""

from collections.abc import Iterable
from typing import Any

from tankline.v1 import scheduler_pb2 as rpc
from tankline.v1.problem_pb2 import Objective, Problem
from tankline.v1.schedule_pb2 import Plan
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
    problem: Problem, objective: Objective | None, search: Search | None, time_limit: float | None
) -> rpc.SolveRequest:
    request = rpc.SolveRequest(problem=problem, objective=objective, search=search)
    _limit(request.search, time_limit)
    return request


def evaluate_request(
    problem: Problem, sequence: Iterable[str], objective: Objective | None
) -> rpc.EvaluateRequest:
    return rpc.EvaluateRequest(problem=problem, objective=objective, sequence=_names(sequence))


def simulate_request(
    problem: Problem, sequence: Iterable[str], plan: Plan.ValueType | None, runs: int | None, seed: int | None
) -> rpc.SimulateRequest:
    for field, number in (("runs", runs), ("seed", seed)):
        if number is not None and not 0 <= number < 2**32:
            raise refusal(field, f"{number} is {'negative' if number < 0 else 'too large'}")
    request = rpc.SimulateRequest(problem=problem, sequence=_names(sequence), runs=runs or 0, seed=seed)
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


def _names(sequence: Iterable[str]) -> list[str]:
    if isinstance(sequence, str):
        raise refusal("sequence", "give a list of product names, not one text")
    return list(sequence)
