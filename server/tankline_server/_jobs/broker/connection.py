"""The connection to NATS, which comes back by itself."""

import asyncio
import logging
from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager, suppress

import nats.errors
from nats.aio.client import Client
from nats.aio.msg import Msg
from nats.aio.subscription import Subscription
from nats.js import JetStreamContext

from ..._logs import log
from ..tuning import CONNECTION
from . import layout
from .address import BrokerAddress
from .dialer import Connection, Dialer
from .failures import BrokerDownError, StoreFullError, describe, is_lack_of_room, is_missing
from .setup import StreamSettings, create_streams

Handler = Callable[[Msg], Awaitable[None]]


class Broker:
    def __init__(self, settings: StreamSettings) -> None:
        self.settings = settings
        self._client = Client()
        self._subscriptions: list[tuple[str, Handler, bool]] = []
        self._shared: list[Subscription] = []
        self._sharing = True
        self._trouble = ""
        self._reported: set[str] = set()
        self.prepared = asyncio.Event()
        self.has_reserve = False
        self.out_of_disk: set[str] = set()
        """Streams that met a full disk. NATS keeps them from any change until it is restarted."""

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
            if is_missing(error):
                self.prepared.clear()
            raise (StoreFullError if is_lack_of_room(error) else BrokerDownError)(describe(error)) from error

    @contextmanager
    def jetstream(self) -> Iterator[JetStreamContext]:
        with self.connection() as client:
            yield client.jetstream(timeout=CONNECTION.request_seconds)

    async def publish(self, subject: str, payload: bytes) -> None:
        with self.connection() as client:
            await client.publish(subject, payload)

    async def reply(self, subject: str, payload: bytes) -> None:
        """Needs no streams, so it can also say that they are missing."""
        with suppress(nats.errors.Error, OSError):
            await self._client.publish(subject, payload)

    async def leave_shared_subjects(self) -> None:
        self._sharing = False
        for subscription in self._shared:
            with suppress(nats.errors.Error, OSError):
                await subscription.drain()  # type: ignore[no-untyped-call]

    async def keep_connected(self, address: BrokerAddress | Callable[[], Awaitable[BrokerAddress]]) -> None:
        """An address that can change is given as a function, which is asked before each try."""
        dialer = Dialer(self._report)
        while True:
            if client := await dialer.connect(await address() if callable(address) else address):
                url = client.connected_url
                await self._use(client)
                dialer.note_loss(client, url.geturl() if url else None)
            await asyncio.sleep(CONNECTION.retry_seconds)

    async def close(self) -> None:
        if self._client.is_connected:
            with suppress(nats.errors.Error, OSError):
                await self._client.flush(1)
            await self._client.close()

    async def _use(self, client: Connection) -> None:
        """Serve through one connection until it is lost."""
        self._client, self._shared = client, []
        preparing = asyncio.create_task(self._keep_prepared())
        try:
            for subject, handler, shared in self._subscriptions:
                if not shared:
                    await client.subscribe(subject, cb=handler)
                elif self._sharing:
                    self._shared.append(await client.subscribe(subject, queue="tankline", cb=handler))
            self._trouble = ""
            self._reported.clear()
            log("broker_connected")
            await client.until_lost()
            await self._report(client.last_error or ConnectionError("the connection was closed"))
        except (nats.errors.Error, OSError) as error:
            await self._report(error)
        finally:
            preparing.cancel()
        await client.close()

    async def _keep_prepared(self) -> None:
        while self._client.is_connected:
            try:
                if not self.prepared.is_set():
                    await self._prepare()
            except (nats.errors.Error, OSError) as error:
                await self._report(error)
            await asyncio.sleep(CONNECTION.retry_seconds)

    async def _prepare(self) -> None:
        if self._client.max_payload < layout.LARGEST_MESSAGE:
            raise nats.errors.Error(f"its max_payload must be at least {layout.LARGEST_MESSAGE} bytes")
        self.has_reserve = await create_streams(self._client, self.settings)
        self.prepared.set()

    async def _report(self, error: Exception) -> None:
        """Log a trouble once, not at each of four tries a second."""
        if (trouble := describe(error)) not in self._reported:
            self._reported.add(trouble)
            log("broker_trouble", level=logging.WARNING, message=trouble)
        self._trouble = trouble
