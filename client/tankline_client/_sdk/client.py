"""The blocking client."""

from collections import deque
from collections.abc import Generator, Iterable
from contextlib import closing
from typing import Self

from tankline.v1.problem_pb2 import Objective, Problem
from tankline.v1.schedule_pb2 import Plan, Schedule
from tankline.v1.scheduler_pb2 import SimulateResponse, SolveResponse, SweepParameter, SweepResponse
from tankline.v1.search_pb2 import Search
from tankline_client._sdk import requests as _requests
from tankline_client._sdk.channels import DEFAULT_ADDRESS, Destination, Tls
from tankline_client._sdk.jobs import Jobs
from tankline_client._sdk.resume import SolveRelay, SweepRelay
from tankline_client._sdk.retry import Attempts, Retry
from tankline_client._sdk.transport import Transport


class Client:
    """A connection to one or more servers. Threads may share it.

    `address` is HOST:PORT, several of them with commas between, or a gRPC target. `retry=None` turns off
    retrying and resuming, and `balance=False` the spreading of calls over the addresses. In every call,
    `timeout` is the seconds that it may take in all, and `time_limit` is short for `search.time_limit`.
    """

    def __init__(
        self,
        address: str = DEFAULT_ADDRESS,
        *,
        token: str | None = None,
        tls: Tls | None = None,
        retry: Retry | None = Retry(),  # noqa: B008 (it is frozen)
        balance: bool = True,
    ) -> None:
        self._retry = retry
        self._transport = Transport(Destination(address, token=token, tls=tls, balance=balance))
        self.jobs = Jobs(self._transport, retry)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Cancel the calls in progress and disconnect."""
        self._transport.close()

    def stream(
        self,
        problem: Problem,
        *,
        objective: Objective | None = None,
        search: Search | None = None,
        time_limit: float | None = None,
        timeout: float | None = None,
    ) -> Generator[SolveResponse, None, None]:
        """Yield the updates of a search; the last has the best schedule. Leaving the loop cancels it."""
        request = _requests.solve_request(problem, objective, search, time_limit)
        relay = SolveRelay(request, Attempts(self._retry, timeout))
        return self._transport.stream(_requests.scheduler("Solve"), relay)

    def solve(
        self,
        problem: Problem,
        *,
        objective: Objective | None = None,
        search: Search | None = None,
        time_limit: float | None = None,
        timeout: float | None = None,
    ) -> SolveResponse:
        """Search, and return the last update: the best schedule and why the search ended."""
        updates = self.stream(
            problem, objective=objective, search=search, time_limit=time_limit, timeout=timeout
        )
        with closing(updates):
            return deque(updates, maxlen=1)[0]

    def evaluate(
        self,
        problem: Problem,
        sequence: Iterable[str],
        *,
        objective: Objective | None = None,
        timeout: float | None = None,
    ) -> Schedule:
        """Score one sequence of product names."""
        request = _requests.evaluate_request(problem, sequence, objective)
        attempts = Attempts(self._retry, timeout)
        schedule: Schedule = self._transport.unary(
            _requests.scheduler("Evaluate"), request, attempts
        ).schedule
        return schedule

    def simulate(
        self,
        problem: Problem,
        sequence: Iterable[str],
        *,
        plan: Plan.ValueType | None = None,
        runs: int | None = None,
        seed: int | None = None,
        timeout: float | None = None,
    ) -> SimulateResponse:
        """Replay one plan of a sequence (the likely one, 10,000 times) with random durations."""
        request = _requests.simulate_request(problem, sequence, plan, runs, seed)
        attempts = Attempts(self._retry, timeout)
        risk: SimulateResponse = self._transport.unary(_requests.scheduler("Simulate"), request, attempts)
        return risk

    def sweep(
        self,
        problem: Problem,
        values: Iterable[float],
        *,
        parameter: SweepParameter.ValueType | None = None,
        objective: Objective | None = None,
        search: Search | None = None,
        time_limit: float | None = None,
        timeout: float | None = None,
    ) -> Generator[SweepResponse, None, None]:
        """Yield the best schedule for each value of a parameter (the storage limit), in ascending order.

        The search and its time limit apply to each value. A sweep that is stopped early yields the points
        that it has, then raises IncompleteSweepError.
        """
        solve = _requests.solve_request(problem, objective, search, time_limit)
        relay = SweepRelay(_requests.sweep_request(solve, values, parameter), Attempts(self._retry, timeout))
        return self._transport.stream(_requests.scheduler("Sweep"), relay)
