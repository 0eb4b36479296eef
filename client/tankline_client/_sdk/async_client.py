"""The client for asyncio."""

from collections.abc import AsyncGenerator, Iterable
from contextlib import aclosing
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
from tankline_client._sdk.async_jobs import AsyncJobs
from tankline_client._sdk.async_transport import AsyncTransport
from tankline_client._sdk.channels import DEFAULT_ADDRESS, Destination, Tls
from tankline_client._sdk.retry import Attempts, Retry
from tankline_client._sdk.streams.solve import SolveStream
from tankline_client._sdk.streams.sweep import SweepStream
from tankline_client._sdk.streams.trade_off import TradeOffStream


class AsyncClient:
    """`Client` for asyncio, with the same arguments. The tasks of one event loop may share it."""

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
        self._transport = AsyncTransport(Destination(address, token=token, tls=tls, balance=balance))
        self.jobs = AsyncJobs(self._transport, retry)

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()

    async def close(self) -> None:
        """Cancel the calls in progress and disconnect."""
        await self._transport.close()

    def stream(
        self,
        problem: Problem,
        *,
        objective: Objective | None = None,
        search: Search | None = None,
        time_limit: float | None = None,
        start: Schedule | None = None,
        timeout: float | None = None,
    ) -> AsyncGenerator[SolveResponse, None]:
        """Yield the updates of a search; the last has the best schedule. Leaving the loop cancels it."""
        request = _requests.solve_request(problem, objective, search, time_limit, start)
        stream = SolveStream(request, Attempts(self._retry, timeout))
        return self._transport.stream(_requests.scheduler("Solve"), stream)

    async def solve(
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
        async with aclosing(updates):
            async for update in updates:
                last = update
        return last

    async def evaluate(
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
        response = await self._transport.unary(_requests.scheduler("Evaluate"), request, attempts)
        schedule: Schedule = response.schedule
        return schedule

    async def simulate(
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
        risk: SimulateResponse = await self._transport.unary(
            _requests.scheduler("Simulate"), request, attempts
        )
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
    ) -> AsyncGenerator[SweepResponse, None]:
        """Yield the best schedule for each value of a parameter, as `Client.sweep` does."""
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
    ) -> AsyncGenerator[TradeOffResponse, None]:
        """Yield the front of makespan against `axis` (tardiness) as it grows. Leaving the loop cancels it."""
        solve = _requests.solve_request(problem, objective, search, time_limit, start)
        stream = TradeOffStream(_requests.trade_off_request(solve, axis), Attempts(self._retry, timeout))
        return self._transport.stream(_requests.scheduler("TradeOff"), stream)

    async def trade_off(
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
        async with aclosing(updates):
            async for update in updates:
                last = update
        return last
