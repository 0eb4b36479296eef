"""Noticing a server that is too old for a request, and so has answered another problem."""

from collections.abc import Iterable
from typing import Any

import grpc

from tankline._model_version import MODEL_HEADER, MODEL_VERSION, first_use_of_model_2
from tankline.v1.jobs_pb2 import GetJobResponse, SubmitJobResponse
from tankline.v1.scheduler_pb2 import TradeOffRequest
from tankline_client._common.errors import OutdatedServerError, TanklineError

Metadata = Iterable[tuple[str, Any]] | None

# Released servers tell this refusal from "jobs are turned off" by its words alone.
_NEWER_RECORD = "the job is stored in format"


def check_answer(request: object, answer: object, headers: Metadata, address: str) -> TanklineError | None:
    """The error that takes the place of an answer, if the server has misread the request."""
    asked = answer.request if isinstance(answer, GetJobResponse) else request
    error = _outdated(asked, headers, address)
    if error is not None and isinstance(answer, SubmitJobResponse):
        error._stored_job_id = answer.job.id
    return error


def check_refusal(request: object, error: TanklineError, metadata: Metadata, address: str) -> TanklineError:
    """An old server finds faults that are none, such as the missing duration of a skipped operation."""
    unknown_call = error.code is grpc.StatusCode.UNIMPLEMENTED and isinstance(request, TradeOffRequest)
    refused = error.code is grpc.StatusCode.INVALID_ARGUMENT and error.request_id is not None
    if (unknown_call or refused) and (outdated := _outdated(request, metadata, address)):
        return _in_place_of(error, outdated)
    if error.code is grpc.StatusCode.FAILED_PRECONDITION and str(error).startswith(_NEWER_RECORD):
        return _in_place_of(error, OutdatedServerError(f"the server at {address} is too old: {error}"))
    return error


def _in_place_of(error: TanklineError, outdated: OutdatedServerError) -> OutdatedServerError:
    outdated.code, outdated.request_id = error.code, error.request_id
    return outdated


def _outdated(request: object, metadata: Metadata, address: str) -> OutdatedServerError | None:
    versions = [str(value) for key, value in metadata or () if key == MODEL_HEADER]
    if any(version.isdecimal() and int(version) >= MODEL_VERSION for version in versions):
        return None
    if (field := first_use_of_model_2(request)) is None:
        return None
    return OutdatedServerError(
        f"the server at {address} is too old for this request, which uses {field}: it did not answer with "
        f"the header {MODEL_HEADER}: {MODEL_VERSION}, so its answer was discarded. Upgrade the server, or "
        "let a proxy in between pass that header on"
    )
