"""SchedulerService. Status, tokens, metrics and logs are the business of the interceptor's concerns."""

import concurrent.futures
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import aclosing
from functools import partial
from typing import Any

import grpc

import tankline_solver as solver
from tankline._thinning import MAX_POINTS
from tankline.v1 import scheduler_pb2 as rpc
from tankline.v1.problem_pb2 import Problem
from tankline_solver._warm_up.parts import parts_to_score, parts_to_search, parts_to_sweep, parts_to_trade_off

from .._compute.call_queue import CallQueue
from .._compute.live_search import LiveSearch, LiveSolve, LiveTradeOff
from .._compute.metrics import Searching
from .._compute.runner import Runner
from .._compute.slots import Reservation
from .._errors import CallError, shutting_down
from .._mapping.encode import encode_point, encode_risk, fill_schedule
from .._mapping.problem import NamedPlant
from .._mapping.requests import (
    EvaluateTask,
    SimulateTask,
    SolveTask,
    check_evaluate,
    check_simulate,
    check_solve,
    check_sweep,
    check_trade_off,
)
from .calls import Call, Context, current_call
from .outcome import earliest_deadline


class Scheduler:
    def __init__(self, runner: Runner) -> None:
        self._runner = runner
        self._unscored = CallQueue(at_once=4)  # Evaluate takes no slot

    async def Solve(self, request: rpc.SolveRequest, context: Context) -> None:
        call, runner = self._begin(request.problem), self._runner
        with self._reserve(request.search.threads) as reservation:
            task = await runner.check(call.request_bytes, check_solve, request, runner.slots.total)
            await self._compile_search(call, task)
            await _wait_to_search(reservation, call, task.search)
            await _stream(LiveSolve(runner, task, _stop_by(call, task.problem)), reservation, call)

    async def Sweep(self, request: rpc.SweepRequest, context: Context) -> None:
        call, runner = self._begin(request.problem), self._runner
        with self._reserve(request.search.threads) as reservation:
            task = await runner.check(call.request_bytes, check_sweep, request, runner.slots.total)
            problem, search = task.solve.problem, task.solve.search
            await self._compile(
                call, partial(parts_to_sweep, problem.plant, task.solve.objective, search.algorithm)
            )
            await _wait_to_search(reservation, call, search)
            stop_by = _stop_by(call, problem)
            sweep = solver.Sweep(
                problem.plant,
                task.values,
                parameter=task.parameter,
                objective=task.solve.objective,
                search=search,
                follow=lambda run: deque(
                    runner.metrics.metered(run, search.algorithm, problem.plant.origin), 0
                ),
                ends_within=runner.seconds_allowed(stop_by),
            )
            try:
                with runner.limited(sweep.stop, stop_by):
                    await self._send_points(sweep, problem, reservation, call)
            finally:
                call.facts |= _facts_of(sweep.run)

    async def Evaluate(self, request: rpc.EvaluateRequest, context: Context) -> rpc.EvaluateResponse:
        call, runner = self._begin(request.problem), self._runner
        if runner.slots.closed:
            raise shutting_down()
        async with self._unscored.serving(call.request_bytes):
            task = await runner.check(call.request_bytes, check_evaluate, request)
            await self._compile(call, partial(parts_to_score, task.problem.plant))
            response = await runner.off_loop(_evaluate, task)
        call.facts["objective"] = response.schedule.objective
        return response

    async def Simulate(self, request: rpc.SimulateRequest, context: Context) -> rpc.SimulateResponse:
        call, runner = self._begin(request.problem), self._runner
        cancel = threading.Event()

        def stop(reason: solver.StopReason) -> None:
            call.facts.setdefault("stop_reason", reason.name.lower())
            cancel.set()

        with self._reserve(1) as reservation:
            task = await runner.check(call.request_bytes, check_simulate, request)
            await self._compile(call, partial(parts_to_score, task.problem.plant))
            call.facts["runs"] = task.runs
            await _wait_for(reservation, call)
            with runner.limited(stop):
                risk = await runner.compute(partial(_simulate, task, cancel), stop)
        if risk is not None:
            return await runner.off_loop(encode_risk, risk, request.sequence, task.problem.names.stages)
        if call.facts["stop_reason"] == "shutdown":
            raise shutting_down()
        raise CallError(
            grpc.StatusCode.DEADLINE_EXCEEDED,
            f"{task.runs:,} runs take longer than this server's --max-time-limit of "
            f"{runner.max_time_limit:g} s; ask for fewer",
        )

    async def TradeOff(self, request: rpc.TradeOffRequest, context: Context) -> None:
        call, runner = self._begin(request.problem), self._runner
        with self._reserve(request.search.threads) as reservation:
            task = await runner.check(call.request_bytes, check_trade_off, request, runner.slots.total)
            problem, objective, search = task.solve.problem, task.solve.objective, task.solve.search
            await self._compile(
                call, partial(parts_to_trade_off, problem.plant, objective, search, task.axis)
            )
            await _wait_to_search(reservation, call, search)
            await _stream(LiveTradeOff(runner, task, _stop_by(call, problem, MAX_POINTS)), reservation, call)

    def _begin(self, problem: Problem) -> Call:
        call = current_call()
        call.facts |= {"products": len(problem.products), "stages": len(problem.stages)}
        self._runner.require_ready()
        return call

    async def _compile(self, call: Call, parts: Callable[[], list[str]]) -> None:
        """Comes before any limit starts to count."""
        if require := self._runner.require_compiled:
            await require(await self._runner.off_loop(parts), call.deadline is not None)

    async def _compile_search(self, call: Call, task: SolveTask) -> None:
        plant, algorithm = task.problem.plant, task.search.algorithm
        await self._compile(call, partial(parts_to_search, plant, task.objective, algorithm))

    def _reserve(self, threads: int) -> Reservation:
        """Comes before the check, so that calls keep their order of arrival and a refusal costs nothing."""
        slots = self._runner.slots
        return slots.reserve(threads if 0 < threads <= slots.total else 1)  # the check refuses too many

    async def _send_points(
        self, sweep: solver.Sweep, problem: NamedPlant, reservation: Reservation, call: Call
    ) -> None:
        """A point is solved only when the one before is sent, so a slow reader piles nothing up."""
        runner, points, sent = self._runner, iter(sweep), 0
        while point := await runner.compute(lambda: next(points, None), sweep.stop):
            sent += 1
            if sent == len(sweep.values):
                reservation.release()
            await call.send(await runner.off_loop(encode_point, point, problem))
            call.facts["points"] = sent
            if sent == len(sweep.values):
                return


async def _stream(search: LiveSearch[Any, Any], reservation: Reservation, call: Call) -> None:
    try:
        async with search.running(asked_at=call.began), aclosing(search.updates()) as updates:
            search.done.add_done_callback(lambda _: reservation.release())
            async for update in updates:
                await call.send(update)
    finally:
        call.facts |= _facts_of(search.run)


async def _wait_to_search(reservation: Reservation, call: Call, search: solver.Search) -> None:
    call.facts |= {"algorithm": search.algorithm.name.lower(), "threads": search.threads}
    await _wait_for(reservation, call)


async def _wait_for(reservation: Reservation, call: Call) -> None:
    began = time.monotonic()
    try:
        await reservation.wait()
    finally:
        call.facts["waited_seconds"] = round(time.monotonic() - began, 4)


def _stop_by(call: Call, problem: NamedPlant, points: int = 0) -> float | None:
    """Leaves time for the message in flight and the last one to be scored, sent and parsed."""
    if call.deadline is None:
        return None
    margin = 0.1 + 8e-6 * problem.operations + points * (1e-3 + 1e-6 * problem.operations)
    return earliest_deadline(call) - margin


def _facts_of(run: Searching[Any] | None) -> dict[str, object]:
    if run is None or run.best is None:
        return {}
    progress = run.progress
    return {
        "stop_reason": run.stop_reason and run.stop_reason.name.lower(),
        "objective": progress.best_objective,
        "generations": progress.generation,
        "evaluations": progress.evaluations,
        "seed": progress.seed,
    }


def _evaluate(task: EvaluateTask) -> rpc.EvaluateResponse:
    response, problem = rpc.EvaluateResponse(), task.problem
    with problem.names.naming_refusals():
        schedule = solver.evaluate(problem.plant, task.sequence, task.objective, unit_orders=task.unit_orders)
    fill_schedule(response.schedule, schedule, problem)
    return response


def _simulate(task: SimulateTask, cancel: threading.Event) -> solver.Risk | None:
    try:
        with task.problem.names.naming_refusals():
            return solver.simulate(
                task.problem.plant,
                task.sequence,
                unit_orders=task.unit_orders,
                plan=task.plan,
                runs=task.runs,
                seed=task.seed,
                cancel=cancel,
            )
    except concurrent.futures.CancelledError:
        return None  # asyncio would take it for the cancelling of the call
