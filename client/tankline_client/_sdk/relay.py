"""What a stream remembers, so that its reader sees one stream over several calls.

A relay does no I/O. The sync and the async transport feed it in the background, so a busy reader neither
holds up the server nor falls behind it.
"""

from abc import ABC, abstractmethod
from collections import deque
from typing import Generic, TypeVar

from tankline_client._common.errors import TanklineError
from tankline_client._sdk.retry import Attempts

Request = TypeVar("Request")
Response = TypeVar("Response")


class Relay(ABC, Generic[Request, Response]):
    def __init__(self, attempts: Attempts) -> None:
        self.attempts = attempts
        self.unread: deque[Response] = deque()

    @abstractmethod
    def request(self) -> Request:
        """What the next call asks for."""

    @abstractmethod
    def receive(self, message: Response) -> None:
        """Take a message of the current call, and leave in `unread` what the reader should see."""

    @abstractmethod
    def call_ended(self, error: TanklineError | None) -> float | None:
        """The seconds to wait before another call, or None if the stream is complete. Raises if it failed."""
