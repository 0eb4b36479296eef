"""What a stream remembers, so that its reader sees one stream over several calls.

These classes do no I/O. The sync and the async transport hand them each message in the background, so a
busy reader neither holds up the server nor falls behind it.
"""

from abc import ABC, abstractmethod
from collections import deque
from typing import Generic, TypeVar

from google.protobuf.message import Message

from tankline_client._common.errors import TanklineError
from tankline_client._sdk.retry import Attempts

Request = TypeVar("Request")
Response = TypeVar("Response")
_Message = TypeVar("_Message", bound=Message)


class ResumableStream(ABC, Generic[Request, Response]):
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

    def pause_or_raise(self, error: TanklineError) -> float:
        if (pause := self.attempts.pause_after(error)) is None:
            raise error
        return pause


def copy_of(message: _Message) -> _Message:
    copy = type(message)()
    copy.CopyFrom(message)
    return copy
