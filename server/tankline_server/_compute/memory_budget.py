"""A bound on the memory of requests that wait for something other than a slot."""

from collections.abc import Iterator
from contextlib import contextmanager

from .._errors import overloaded

_MOST_BYTES = 64 * 2**20
# About what gRPC and Python hold for a call, however small its request. So at most 2,048 calls wait.
_LEAST_BYTES = 32 * 1024
_RETRY_AFTER = 0.5


class MemoryBudget:
    """For the event loop's thread only."""

    def __init__(self) -> None:
        self._bytes = 0

    @contextmanager
    def holding(self, size: int) -> Iterator[None]:
        """Count a request of `size` bytes during the block, or raise RESOURCE_EXHAUSTED."""
        size = max(size, _LEAST_BYTES)
        if self._bytes + size > _MOST_BYTES:
            raise overloaded("the server is busy with other requests; try again shortly", _RETRY_AFTER)
        self._bytes += size
        try:
            yield
        finally:
            self._bytes -= size
