"""The blocking client."""

from collections import deque
from collections.abc import Generator, Iterable
from contextlib import closing
from typing import Self

from tankline.v1.problem_pb2 import Objective, Problem
from tankline.v1.schedule_pb2 import Plan, Schedule, UnitOrder
from tankline.v1.scheduler_pb2 import (
    SimulateResponse,
    SolveResponse,
    SweepParameter,
    SweepResponse,
    TradeOffAxis,
    TradeOffResponse,
)
from tankline.v1.search_pb2 import Search
from tankline_client._sdk import requests as _requests
from tankline_client._sdk.channels import DEFAULT_ADDRESS, Destination, Tls
from tankline_client._sdk.jobs import Jobs
from tankline_client._sdk.retry import Attempts, Retry
from tankline_client._sdk.streams.solve import SolveStream
from tankline_client._sdk.streams.sweep import SweepStream
from tankline_client._sdk.streams.trade_off import TradeOffStream
from tankline_client._sdk.transport import Transport


class Client:
    """A connection to one or more servers. Threads may share it.

    `address` is HOST:PORT, several of them with commas between, or a gRPC target. `retry=None` turns off
    retrying and resuming, and `balance=False` the spreading of calls over the addresses. In every call,
    `timeout` is the seconds that it may take in all, and `time_limit` is short for `search.time_limit`.
    `start` is a schedule to start from, short for the search's initial sequence and unit orders.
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
        start: Schedule | None = None,
        timeout: float | None = None,
    ) -> Generator[SolveResponse, None, None]:
        """Yield the updates of a search; the last has the best schedule. Leaving the loop cancels it."""
        request = _requests.solve_request(problem, objective, search, time_limit, start)
        stream = SolveStream(request, Attempts(self._retry, timeout))
        return self._transport.stream(_requests.scheduler("Solve"), stream)

    def solve(
        self,
        problem: Problem,
        *,
        objective: Objective | None = None,
        search: Search | None = None,
        time_limit: float | None = None,
        start: Schedule | None = None,
        timeout: float | None = None,
    ) -> SolveResponse:
        """Search, and return the last update: the best schedule and why the search ended."""
        updates = self.stream(
            problem, objective=objective, search=search, time_limit=time_limit, start=start, timeout=timeout
        )
        with closing(updates):
            return deque(updates, maxlen=1)[0]

    def evaluate(
        self,
        problem: Problem,
        sequence: Iterable[str] | Schedule,
        *,
        unit_orders: Iterable[UnitOrder] | None = None,
        objective: Objective | None = None,
        timeout: float | None = None,
    ) -> Schedule:
        """Time and score a schedule, or a sequence of product names.

        A schedule brings its unit orders. For names without `unit_orders`, the server chooses the units.
        """
        request = _requests.evaluate_request(problem, sequence, unit_orders, objective)
        attempts = Attempts(self._retry, timeout)
        schedule: Schedule = self._transport.unary(
            _requests.scheduler("Evaluate"), request, attempts
        ).schedule
        return schedule

    def simulate(
        self,
        problem: Problem,
        sequence: Iterable[str] | Schedule,
        *,
        unit_orders: Iterable[UnitOrder] | None = None,
        plan: Plan.ValueType | None = None,
        runs: int | None = None,
        seed: int | None = None,
        timeout: float | None = None,
    ) -> SimulateResponse:
        """Replay one plan (the likely one, 10,000 times) with random durations.

        `sequence` and `unit_orders` are as in `evaluate`.
        """
        request = _requests.simulate_request(problem, sequence, unit_orders, plan, runs, seed)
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
        start: Schedule | None = None,
        timeout: float | None = None,
    ) -> Generator[SweepResponse, None, None]:
        """Yield the best schedule for each value of a parameter (the storage limit), in ascending order.

        The search and its time limit apply to each value. A sweep that is stopped early yields the points
        that it has, then raises IncompleteSweepError.
        """
        solve = _requests.solve_request(problem, objective, search, time_limit, start)
        stream = SweepStream(
            _requests.sweep_request(solve, values, parameter), Attempts(self._retry, timeout)
        )
        return self._transport.stream(_requests.scheduler("Sweep"), stream)

    def stream_trade_off(
        self,
        problem: Problem,
        *,
        axis: TradeOffAxis.ValueType | None = None,
        objective: Objective | None = None,
        search: Search | None = None,
        time_limit: float | None = None,
        start: Schedule | None = None,
        timeout: float | None = None,
    ) -> Generator[TradeOffResponse, None, None]:
        """Yield the front of makespan against `axis` (tardiness) as it grows. Leaving the loop cancels it."""
        solve = _requests.solve_request(problem, objective, search, time_limit, start)
        stream = TradeOffStream(_requests.trade_off_request(solve, axis), Attempts(self._retry, timeout))
        return self._transport.stream(_requests.scheduler("TradeOff"), stream)

    def trade_off(
        self,
        problem: Problem,
        *,
        axis: TradeOffAxis.ValueType | None = None,
        objective: Objective | None = None,
        search: Search | None = None,
        time_limit: float | None = None,
        start: Schedule | None = None,
        timeout: float | None = None,
    ) -> TradeOffResponse:
        """Search, and return the last front. `evaluate` gives the timetables of a point's schedule."""
        updates = self.stream_trade_off(
            problem,
            axis=axis,
            objective=objective,
            search=search,
            time_limit=time_limit,
            start=start,
            timeout=timeout,
        )
        with closing(updates):
            return deque(updates, maxlen=1)[0]
