"""The refusals that job calls share."""

from collections.abc import Iterator
from contextlib import contextmanager

import grpc

from .._errors import CallError, unavailable
from .broker.connection import BrokerDownError


class NoSuchJobError(CallError):
    def __init__(self, job_id: str) -> None:
        message = f"there is no job {job_id}; it may have been deleted or have expired"
        super().__init__(grpc.StatusCode.NOT_FOUND, message)


class UnreadableRecordError(CallError):
    """A record that this release must leave as it is."""


@contextmanager
def reporting_outage() -> Iterator[None]:
    try:
        yield
    except BrokerDownError as error:
        raise unavailable(f"the server cannot use its job broker just now: {error}") from None
