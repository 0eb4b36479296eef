"""The exceptions of the SDK, and their making from a gRPC status."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple, TypeVar, cast

import grpc
from google.protobuf.message import DecodeError, Message
from google.rpc import error_details_pb2, status_pb2

from tankline.v1.scheduler_pb2 import SolveResponse, TradeOffResponse

_Detail = TypeVar("_Detail", bound=Message)


class TanklineError(Exception):
    """The base of every error that the SDK raises. Its text is fit to show to a user."""

    code: grpc.StatusCode | None = None
    """The status of the call, if one was made."""
    request_id: str | None = None
    """Finds the call in the server's log."""
    retry_after: float | None = None
    """The seconds after which the server suggests trying again."""
    best: SolveResponse | None = None
    """The last update with a schedule, if a solve failed after it had one."""
    front: TradeOffResponse | None = None
    """The last update, if a trade-off failed after it had one."""
    _reached_server = True
    _stored_job_id: str | None = None


class Violation(NamedTuple):
    """One fault in a request."""

    field: str
    description: str


class InvalidRequestError(TanklineError):
    """The request is at fault; sending it again will not help."""

    violations: Sequence[Violation] = ()
    omitted: int = 0
    """How many more violations there are than the server listed."""


class AuthenticationError(TanklineError):
    """The token is missing or wrong, or a certificate cannot be used."""


class OverloadedError(TanklineError):
    """The server's queue is full."""


class UnavailableError(TanklineError):
    """No server could be reached, or it is starting or shutting down."""


class DeadlineExceededError(TanklineError):
    """The call's timeout, or the server's maximum, passed before there was an answer."""


class IncompleteSweepError(TanklineError):
    """A sweep was stopped before its last value. The points that came before are valid."""

    values_left: Sequence[float] = ()


class ServerError(TanklineError):
    """The server failed, in this call or while starting."""


class OutdatedServerError(ServerError):
    """The server does not know fields that the request uses, so its answer was discarded."""


class JobNotFoundError(TanklineError):
    """There is no such job, or it was deleted or has expired."""


class JobConflictError(TanklineError):
    """The request_id belongs to a job with a different request."""


_BY_CODE: dict[grpc.StatusCode, type[TanklineError]] = {
    grpc.StatusCode.INVALID_ARGUMENT: InvalidRequestError,
    grpc.StatusCode.UNAUTHENTICATED: AuthenticationError,
    grpc.StatusCode.PERMISSION_DENIED: AuthenticationError,
    grpc.StatusCode.RESOURCE_EXHAUSTED: OverloadedError,
    grpc.StatusCode.UNAVAILABLE: UnavailableError,
    grpc.StatusCode.DEADLINE_EXCEEDED: DeadlineExceededError,
    grpc.StatusCode.NOT_FOUND: JobNotFoundError,
    grpc.StatusCode.ALREADY_EXISTS: JobConflictError,
    grpc.StatusCode.INTERNAL: ServerError,
    grpc.StatusCode.UNKNOWN: ServerError,
}

# gRPC says why a connection failed only in its own words. The first phrase found gives ours.
_CAUSES = {
    "connection refused": "nothing listens there",
    "certificate_verify_failed": "its certificate is not signed by an authority that this client trusts",
    "hostname verification": "its certificate is for another name",
    "is not in peer certificate": "its certificate is for another name",
    "wrong_version_number": "it does not use TLS",
    "errors resolving": "the name does not resolve",
    "dns resolution failed": "the name does not resolve",
    "timed out": "it does not answer",
    "timeout": "it does not answer",
    "http1": "it is not a gRPC server",
}


def from_rpc_error(failure: grpc.RpcError, address: str) -> TanklineError:
    """The typed form of a failed call to `address`."""
    code, text = failure.code(), failure.details() or failure.code().name
    # asyncio's metadata yields pairs too, but dict() would take it for a mapping.
    trailers = dict(iter(cast(Iterable[tuple[str, str | bytes]], failure.trailing_metadata() or ())))
    status = _status(trailers.get("grpc-status-details-bin"))
    retry = _detail(status, error_details_pb2.RetryInfo)
    request_id = trailers.get("x-request-id")

    error: TanklineError
    if code is grpc.StatusCode.INVALID_ARGUMENT:
        error = _invalid(text, status)
    elif code is grpc.StatusCode.RESOURCE_EXHAUSTED and retry is None and "larger than max" in text:
        error = InvalidRequestError(f"the request is larger than the 16 MiB that a server accepts ({text})")
    elif code is grpc.StatusCode.UNAVAILABLE and request_id is None:
        error = _connection_failure(text, address)
    elif code is grpc.StatusCode.DEADLINE_EXCEEDED and request_id is None:
        error = DeadlineExceededError(f"the timeout passed before the server at {address} answered")
    elif code is grpc.StatusCode.UNIMPLEMENTED:
        error = ServerError(f"the server at {address} does not offer this call ({text})")
    else:
        error = _BY_CODE.get(code, TanklineError)(text)
    error.code = code
    error.request_id = None if request_id is None else str(request_id)
    error.retry_after = None if retry is None else retry.retry_delay.ToNanoseconds() / 1e9
    return error


def _status(trailer: str | bytes | None) -> status_pb2.Status:
    try:
        return status_pb2.Status.FromString(trailer if isinstance(trailer, bytes) else b"")
    except DecodeError:
        return status_pb2.Status()


def _detail(status: status_pb2.Status, kind: type[_Detail]) -> _Detail | None:
    detail = kind()
    return detail if any(packed.Unpack(detail) for packed in status.details) else None


def _invalid(text: str, status: status_pb2.Status) -> InvalidRequestError:
    listed = _detail(status, error_details_pb2.BadRequest)
    if listed is None:
        return InvalidRequestError(text)
    info = _detail(status, error_details_pb2.ErrorInfo)
    omitted = int(info.metadata.get("omitted", "0")) if info else 0
    violations = tuple(Violation(each.field, each.description) for each in listed.field_violations)
    lines = [f"{field}: {description}" for field, description in violations]
    error = InvalidRequestError("\n".join([*lines, f"and {omitted:,} more"] if omitted else lines))
    error.violations, error.omitted = violations, omitted
    return error


def _connection_failure(text: str, address: str) -> UnavailableError:
    lowered = text.lower()
    if "ping timeout" in lowered or "keepalive" in lowered:
        return UnavailableError(f"lost the connection to the server at {address}: it stopped answering")
    cause = next((cause for phrase, cause in _CAUSES.items() if phrase in lowered), None)
    if cause is None and ("failed to connect" in lowered or "backends failing" in lowered):
        cause = f"it closed the connection; it may need TLS or a client certificate ({text})"
    if cause is None:
        return UnavailableError(f"lost the connection to the server at {address} ({text})")
    error = UnavailableError(f"cannot reach the server at {address}: {cause}")
    error._reached_server = False
    return error
