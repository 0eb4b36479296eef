"""The solver's results as messages."""

from collections.abc import Iterable

import numpy as np

import tankline_solver as solver
from tankline.v1 import schedule_pb2, search_pb2
from tankline.v1 import scheduler_pb2 as rpc

from .problem import NamedPlant
from .unit_orders import fill_unit_orders


def fill_schedule(message: schedule_pb2.Schedule, schedule: solver.Schedule, problem: NamedPlant) -> None:
    """Write into a part of the response, which spares a copy of megabytes."""
    fill_without_timetables(message, schedule, problem)
    for plan in ("optimistic", "likely", "pessimistic", "safe"):
        getattr(message, plan).MergeFromString(_wire_form(getattr(schedule, plan)))


def fill_without_timetables(
    message: schedule_pb2.Schedule, schedule: solver.Schedule, problem: NamedPlant
) -> None:
    message.sequence.extend(problem.names.products[i] for i in schedule.sequence.tolist())
    message.objective = schedule.objective
    message.makespan.low, message.makespan.mode, message.makespan.high = schedule.makespan
    message.makespan_mean = schedule.makespan_mean
    message.makespan_std_dev = schedule.makespan_std_dev
    message.tardiness.low, message.tardiness.mode, message.tardiness.high = schedule.tardiness
    message.safe_makespan = schedule.safe_makespan
    message.changeover_time = schedule.changeover_time
    message.past_calendar = schedule.past_calendar
    fill_unit_orders(message, schedule.unit_orders, problem.names)
    for position, stage, excess in schedule.overruns:
        message.overruns.add(position=position, stage_index=stage, excess=excess)


def encode_progress(progress: solver.Progress, best_objective: float) -> search_pb2.Progress:
    message = search_pb2.Progress(
        generation=progress.generation,
        evaluations=progress.evaluations,
        best_objective=best_objective,
        seed=progress.seed,
        lower_bound=min(progress.lower_bound, best_objective),  # which rounding could put above the best
    )
    message.elapsed.FromNanoseconds(round(progress.elapsed * 1e9))
    return message


def encode_stop_reason(reason: solver.StopReason) -> search_pb2.StopReason.ValueType:
    return search_pb2.StopReason.Value(f"STOP_REASON_{reason.name}")


def encode_point(point: solver.SweepPoint, problem: NamedPlant) -> rpc.SweepResponse:
    response = rpc.SweepResponse(
        value=point.value, threshold=point.threshold, stop_reason=encode_stop_reason(point.stop_reason)
    )
    fill_schedule(response.schedule, point.schedule, problem)
    return response


def encode_risk(risk: solver.Risk, sequence: Iterable[str], stages: Iterable[str]) -> rpc.SimulateResponse:
    response = rpc.SimulateResponse(
        makespan_mean=risk.makespan_mean,
        makespan_p50=risk.makespan_p50,
        makespan_p95=risk.makespan_p95,
        spoil_probability=risk.spoil_probability,
        overtime_probability=risk.overtime_probability,
        runs=risk.runs,
        seed=risk.seed,
    )
    for name, spoil, late in zip(
        sequence, risk.product_spoil_probability, risk.product_late_probability, strict=True
    ):
        response.products.add(name=name, spoil_probability=spoil, late_probability=late)
    for name, spoil, overtime in zip(
        stages, risk.stage_spoil_probability, risk.stage_overtime_probability, strict=True
    ):
        response.stages.add(name=name, spoil_probability=spoil, overtime_probability=overtime)
    return response


def _wire_form(timetable: solver.Timetable) -> bytes:
    """A serialised Timetable, made without a Python float for each of up to 100,000 times.

    Every row has the same length, so protobuf serialises one of zeros and numpy fills in its copies.
    """
    products, stages = timetable.start.shape
    zeros, size = [0.0] * stages, 8 * stages
    blank = schedule_pb2.Timetable(rows=[schedule_pb2.Row(start=zeros, end=zeros)]).SerializeToString()
    end_field = schedule_pb2.Row(end=zeros).ByteSize()
    rows = np.tile(np.frombuffer(blank, np.uint8), (products, 1))
    rows[:, -end_field - size : -end_field] = np.ascontiguousarray(timetable.start, "<f8").view(np.uint8)
    rows[:, -size:] = np.ascontiguousarray(timetable.end, "<f8").view(np.uint8)
    return rows.tobytes()
