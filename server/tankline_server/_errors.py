"""Failures that a caller is told about, with their gRPC status."""

from collections.abc import Sequence

import grpc
from google.protobuf.message import Message
from google.rpc import error_details_pb2, status_pb2


class StartError(Exception):
    """Why the server cannot start, in one line for its operator."""


class CallError(Exception):
    """Ends a call with this code and message. Any other exception ends it as INTERNAL."""

    def __init__(self, code: grpc.StatusCode, message: str, details: Sequence[Message] = ()) -> None:
        super().__init__(message)
        self.code, self.message, self.details = code, message, details

    def status(self) -> status_pb2.Status:
        status = status_pb2.Status(code=self.code.value[0], message=self.message)
        for detail in self.details:
            status.details.add().Pack(detail)
        return status


def overloaded(message: str, retry_after: float) -> CallError:
    return CallError(grpc.StatusCode.RESOURCE_EXHAUSTED, message, [_retry_info(retry_after)])


def unavailable(message: str, retry_after: float | None = None) -> CallError:
    details = [] if retry_after is None else [_retry_info(retry_after)]
    return CallError(grpc.StatusCode.UNAVAILABLE, message, details)


def shutting_down() -> CallError:
    return unavailable("the server is shutting down")


def _retry_info(seconds: float) -> error_details_pb2.RetryInfo:
    info = error_details_pb2.RetryInfo()
    info.retry_delay.FromMilliseconds(round(seconds * 1000))
    return info
