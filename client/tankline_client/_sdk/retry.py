"""When a failed call is tried again."""

import math
import random
import time
from dataclasses import dataclass, fields

from tankline_client._common.errors import OutdatedServerError, TanklineError, UnavailableError

# Not the module's shared generator, which belongs to the program and may be seeded alike in every caller.
_jitter = random.SystemRandom()
_HELD_SECONDS, _MOST_HELD = 0.5, 3


@dataclass(frozen=True, kw_only=True)
class Retry:
    """How a client gets over an unavailable or overloaded server. Times are in seconds."""

    patience: float = 30.0
    """How long to keep trying once a server has answered, if only to refuse. Time in its queue is extra."""
    connect_patience: float = 4.0
    """How long to keep trying while no server has answered this call. Each address gets one try at least."""
    first_backoff: float = 0.05
    """The first pause. Each further one is twice as long."""
    max_backoff: float = 1.0
    """The longest pause, unless the server asks for more."""
    resume: bool = True
    """Whether a stream that breaks, or ends in SHUTDOWN, goes on from its best schedule."""

    def __post_init__(self) -> None:
        for field in fields(self):
            if not getattr(self, field.name) >= 0:
                raise ValueError(f"{field.name} must be 0 or more, not {getattr(self, field.name)}")


class Attempts:
    """The clock of one call, over all its attempts."""

    def __init__(self, retry: Retry | None, timeout: float | None) -> None:
        if timeout is not None and not timeout > 0:
            raise ValueError(f"timeout must be above 0, not {timeout}")
        self._retry = retry
        # gRPC takes a very distant deadline for one that has passed.
        self._deadline = time.monotonic() + timeout if timeout and timeout < 1e8 else math.inf
        self._answered = False
        self._began = time.monotonic()
        self._addresses, self._outdated = 1, 0
        self._failures, self._held, self._wasted, self._backoff = 0, 0, 0.0, 0.0

    @property
    def resumes(self) -> bool:
        return self._retry is not None and self._retry.resume

    def begin(self, addresses: int) -> float | None:
        """Note an attempt at one of so many addresses, and return the seconds that are left for it."""
        self._began, self._addresses = time.monotonic(), addresses
        return None if self._deadline == math.inf else max(0.0, self._deadline - self._began)

    def answered(self, *, progressed: bool) -> None:
        """Note a message. Only progress renews patience, or a request that kills servers would never end."""
        self._answered = True
        if progressed:
            self._began = time.monotonic()
            self._failures, self._held, self._wasted, self._backoff = 0, 0, 0.0, 0.0

    def pause_after(self, error: TanklineError, *, worth: float = math.inf) -> float | None:
        """The seconds to wait before the next attempt, or None to give up.

        `worth` is how long the rest of the work would take; there is little use in waiting longer for it.
        """
        retry, now = self._retry, time.monotonic()
        if retry is not None and isinstance(error, OutdatedServerError):
            # During an upgrade another address may have a newer server. A stored job must be removed first.
            self._outdated += 1
            return 0.0 if self._outdated < self._addresses and error._stored_job_id is None else None
        if retry is None or not (isinstance(error, UnavailableError) or error.retry_after is not None):
            return None
        if error.request_id is not None and not self._answered:
            self._answered, self._wasted = True, 0.0
        # A server may have held the call for minutes before it went away, which was no time spent trying.
        held = error._reached_server and error.retry_after is None and now - self._began > _HELD_SECONDS
        if held and self._held < _MOST_HELD:
            self._held += 1
        else:
            self._wasted += now - self._began
        patience = retry.connect_patience
        if self._answered:
            patience = min(retry.patience, max(worth, retry.connect_patience))
        self._backoff = min(retry.max_backoff, 2 * self._backoff or retry.first_backoff)
        pause = (error.retry_after or 0.0) + self._backoff * _jitter.uniform(0.5, 1.0)
        self._failures, self._wasted = self._failures + 1, self._wasted + pause
        patient = self._wasted < patience or self._failures < self._addresses
        return pause if patient and now + pause < self._deadline else None
