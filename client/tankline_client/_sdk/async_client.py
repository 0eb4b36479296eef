"""The client for asyncio."""

from collections.abc import AsyncGenerator, Iterable
from contextlib import aclosing
from typing import Self

from tankline.v1.problem_pb2 import Objective, Problem
from tankline.v1.schedule_pb2 import Plan, Schedule
from tankline.v1.scheduler_pb2 import SimulateResponse, SolveResponse, SweepParameter, SweepResponse
from tankline.v1.search_pb2 import Search
from tankline_client._sdk import requests as _requests
from tankline_client._sdk.async_jobs import AsyncJobs
from tankline_client._sdk.async_transport import AsyncTransport
from tankline_client._sdk.channels import DEFAULT_ADDRESS, Destination, Tls
from tankline_client._sdk.resume import SolveRelay, SweepRelay
from tankline_client._sdk.retry import Attempts, Retry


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
        timeout: float | None = None,
    ) -> AsyncGenerator[SolveResponse, None]:
        """Yield the updates of a search; the last has the best schedule. Leaving the loop cancels it."""
        request = _requests.solve_request(problem, objective, search, time_limit)
        relay = SolveRelay(request, Attempts(self._retry, timeout))
        return self._transport.stream(_requests.scheduler("Solve"), relay)

    async def solve(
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
        async with aclosing(updates):
            async for update in updates:
                last = update
        return last

    async def evaluate(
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
        response = await self._transport.unary(_requests.scheduler("Evaluate"), request, attempts)
        schedule: Schedule = response.schedule
        return schedule

    async def simulate(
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
        timeout: float | None = None,
    ) -> AsyncGenerator[SweepResponse, None]:
        """Yield the best schedule for each value of a parameter, as `Client.sweep` does."""
        solve = _requests.solve_request(problem, objective, search, time_limit)
        relay = SweepRelay(_requests.sweep_request(solve, values, parameter), Attempts(self._retry, timeout))
        return self._transport.stream(_requests.scheduler("Sweep"), relay)
