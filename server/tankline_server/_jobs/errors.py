"""The refusals that job calls share."""

from collections.abc import Iterator
from contextlib import contextmanager

import grpc

from .._errors import CallError, overloaded, unavailable
from .broker.failures import BrokerDownError, StoreFullError
from .tuning import CALLS


class NoSuchJobError(CallError):
    def __init__(self, job_id: str) -> None:
        message = f"there is no job {job_id}; it may have been deleted or have expired"
        super().__init__(grpc.StatusCode.NOT_FOUND, message)


class UnreadableRecordError(CallError):
    """A record that this release must leave as it is."""


def store_full(cause: str) -> CallError:
    return overloaded(f"the job store is full: {cause}; delete some jobs", CALLS.retry_seconds)


@contextmanager
def reporting_outage() -> Iterator[None]:
    try:
        yield
    except StoreFullError as error:
        raise store_full(f"NATS says {error}") from None
    except BrokerDownError as error:
        raise unavailable(f"the server cannot use its job broker just now: {error}") from None
