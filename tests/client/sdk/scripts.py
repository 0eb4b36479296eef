"""Steps for the servers that follow a script."""

from datetime import timedelta

import grpc

from tankline.v1.scheduler_pb2 import EvaluateResponse
from tankline_client import (
    Retry,
    SolveResponse,
    StopReason,
    SweepResponse,
)

QUICK = Retry(patience=0.3, connect_patience=0.2, first_backoff=0.01, max_backoff=0.05)
SCORED = EvaluateResponse(schedule={"objective": 7})


def update(objective, reason="UNSPECIFIED", *, seconds=0, generation=0, sequence="abc"):
    progress = {"elapsed": timedelta(seconds=seconds), "generation": generation, "seed": 42}
    return SolveResponse(
        progress=progress | {"best_objective": objective, "evaluations": 100},
        schedule={"objective": objective, "sequence": list(sequence)},
        stop_reason=f"STOP_REASON_{reason}",
    )


def point(value, objective, reason="TIME_LIMIT", *, sequence="abc", threshold=None):
    schedule = {"objective": objective, "sequence": list(sequence)}
    return SweepResponse(
        value=value, schedule=schedule, stop_reason=f"STOP_REASON_{reason}", threshold=threshold
    )


def refuse(error):
    """As our server would."""

    def step(context):
        details = error.status().SerializeToString()
        context.set_trailing_metadata([("x-request-id", "id"), ("grpc-status-details-bin", details)])
        context.abort(error.code, error.message)

    return step


def broken(context):
    context.abort(grpc.StatusCode.UNAVAILABLE, "Socket closed")


def reason(message):
    return StopReason.Name(message.stop_reason).removeprefix("STOP_REASON_")


def new_server(context):
    context.send_initial_metadata([("tankline-model", "2")])
