"""The concern that turns however a handler ends into the call's status."""

import asyncio
import time
from collections.abc import Iterator
from contextlib import contextmanager

import grpc

from .._errors import CallError
from .._logs import describe_failure
from .calls import Call


@contextmanager
def reporting_outcome(call: Call) -> Iterator[None]:
    call.context.set_trailing_metadata(call.headers)
    try:
        yield
    except CallError as error:
        _fail(call, error)
    except asyncio.CancelledError:
        call.code = _why_gone(call)
        raise
    except grpc.aio.InternalError:
        # A write can learn that the caller has gone just before the task is cancelled.
        _fail(call, CallError(_why_gone(call), "the caller has gone"))
    except grpc.aio.AbortError:
        call.code = call.context.code()
        raise
    except Exception as failure:
        call.facts["failure"] = describe_failure(failure)
        message = f"the server failed in this call; its log has the cause under request id {call.request_id}"
        _fail(call, CallError(grpc.StatusCode.INTERNAL, message))


def _fail(call: Call, error: CallError) -> None:
    # Not context.abort: that waits for a reader who may never read, and keeps the handler's frames alive.
    call.code = error.code
    call.context.set_code(error.code)
    call.context.set_details(error.message)
    details = (("grpc-status-details-bin", error.status().SerializeToString()),) if error.details else ()
    call.context.set_trailing_metadata((*call.headers, *details))


def _why_gone(call: Call) -> grpc.StatusCode:
    """A caller cancels at its own deadline, which is a little before the rounded one that it sent."""
    if call.deadline is not None and time.monotonic() >= earliest_deadline(call):
        return grpc.StatusCode.DEADLINE_EXCEEDED
    return grpc.StatusCode.CANCELLED


def earliest_deadline(call: Call) -> float:
    """gRPC rounds a timeout up, and may send one that it sent before if that is up to 3% longer."""
    assert call.deadline is not None
    return call.deadline - 0.04 * (call.deadline - call.began) - 0.02
