"""The connection to NATS, which comes back by itself."""

import asyncio
import logging
import ssl
from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

import nats.errors
from nats.aio.client import Client
from nats.aio.msg import Msg
from nats.aio.subscription import Subscription
from nats.js import JetStreamContext
from nats.js.errors import APIError

from ..._logs import log
from . import layout

Handler = Callable[[Msg], Awaitable[None]]

REQUEST_SECONDS = 3.0
_RETRY_SECONDS = 0.25
_STREAM_OR_CONSUMER_MISSING = (10059, 10014)


class BrokerDownError(Exception):
    """NATS did not answer or could not serve. A write may have been stored all the same."""


@dataclass(frozen=True, kw_only=True)
class BrokerAddress:
    """Where NATS is. Secrets are kept out of `servers`, which messages may show."""

    servers: tuple[str, ...]
    user: str | None = None
    password: str | None = field(default=None, repr=False)
    token: str | None = field(default=None, repr=False)
    credentials_file: Path | None = None
    tls: ssl.SSLContext | None = None


class Broker:
    def __init__(self, *, replicas: int, lease_seconds: float) -> None:
        self._replicas, self._lease_seconds = replicas, lease_seconds
        self._client = Client()
        self._subscriptions: list[tuple[str, Handler, bool]] = []
        self._shared: list[Subscription] = []
        self._trouble = ""
        self._reported: set[str] = set()
        self.prepared = asyncio.Event()

    def subscribe(self, subject: str, handler: Handler, *, shared: bool = False) -> None:
        """Have every connection deliver a subject; a shared one reaches only one replica."""
        self._subscriptions.append((subject, handler, shared))

    @contextmanager
    def connection(self) -> Iterator[Client]:
        """The client, for one exchange. Every failure of NATS leaves as BrokerDownError."""
        if not (self._client.is_connected and self.prepared.is_set()):
            raise BrokerDownError(self._trouble or "not connected")
        try:
            yield self._client
        except (nats.errors.Error, OSError) as error:
            if isinstance(error, APIError) and error.err_code in _STREAM_OR_CONSUMER_MISSING:
                self.prepared.clear()
            raise BrokerDownError(_describe(error)) from error

    @contextmanager
    def jetstream(self) -> Iterator[JetStreamContext]:
        with self.connection() as client:
            yield client.jetstream(timeout=REQUEST_SECONDS)

    async def publish(self, subject: str, payload: bytes) -> None:
        with self.connection() as client:
            await client.publish(subject, payload)

    async def reply(self, subject: str, payload: bytes) -> None:
        """Needs no streams, so it can also say that they are missing."""
        with suppress(nats.errors.Error, OSError):
            await self._client.publish(subject, payload)

    async def leave_shared_subjects(self) -> None:
        for subscription in self._shared:
            with suppress(nats.errors.Error, OSError):
                await subscription.drain()  # type: ignore[no-untyped-call]

    async def keep_connected(self, address: BrokerAddress) -> None:
        """nats-py reconnects after a network failure, but gives up after the broker reports an error."""
        await self._connect(address)
        while True:
            if self._client.is_closed:
                await self._connect(address)
            if self._client.is_connected and not self.prepared.is_set():
                await self._prepare()
            await asyncio.sleep(_RETRY_SECONDS)

    async def close(self) -> None:
        if self._client.is_connected or self._client.is_reconnecting:
            with suppress(nats.errors.Error, OSError):
                await asyncio.wait_for(self._client.close(), 1)

    async def _connect(self, address: BrokerAddress) -> None:
        while True:
            try:
                return await self._try_to_connect(address)
            except Exception as error:  # as from a credentials file that is being replaced
                await self._report(error)
                await asyncio.sleep(1)

    async def _try_to_connect(self, address: BrokerAddress) -> None:
        client = Client()
        await client.connect(
            list(address.servers),
            name="tankline-server",
            user=address.user,
            password=address.password,
            token=address.token,
            user_credentials=address.credentials_file,
            tls=address.tls,
            inbox_prefix=layout.INBOX_PREFIX,
            max_reconnect_attempts=-1,
            reconnect_time_wait=_RETRY_SECONDS,  # type: ignore[arg-type]
            ping_interval=2,
            error_cb=self._report,
            reconnected_cb=self._recovered,
        )
        self._client, self._shared = client, []
        for subject, handler, shared in self._subscriptions:
            subscription = await client.subscribe(subject, queue="tankline" if shared else "", cb=handler)
            if shared:
                self._shared.append(subscription)
        await self._recovered()

    async def _prepare(self) -> None:
        try:
            if self._client.max_payload < layout.LARGEST_MESSAGE:
                raise nats.errors.Error(f"its max_payload must be at least {layout.LARGEST_MESSAGE} bytes")
            js = self._client.jetstream(timeout=REQUEST_SECONDS)
            await layout.create_streams(js, self._replicas, self._lease_seconds)
        except (nats.errors.Error, OSError) as error:
            await self._report(error)
        else:
            self.prepared.set()

    async def _report(self, error: Exception) -> None:
        """Log a trouble once, not at each of four tries a second."""
        if (trouble := _describe(error)) not in self._reported:
            self._reported.add(trouble)
            log("broker_trouble", level=logging.WARNING, message=trouble)
        self._trouble = trouble

    async def _recovered(self) -> None:
        self._trouble = ""
        self._reported.clear()
        log("broker_connected")


def _describe(error: Exception) -> str:
    if isinstance(error, APIError):
        return error.description or "JetStream is not enabled, or has no leader"
    return str(error).removeprefix("nats: ") or type(error).__name__
