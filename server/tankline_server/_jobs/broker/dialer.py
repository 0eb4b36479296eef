"""Opens connections to NATS, one at a time, and ends them without waiting for the peer.

nats-py's own reconnecting first waits for the old socket to close in good order. On a frozen network that
takes 30 s with TLS, and has no end if unsent data fills the socket's buffer.
"""

import asyncio
import random
import ssl
from collections.abc import Awaitable, Callable
from typing import NamedTuple

import nats.errors
from nats.aio.client import Client

from ..tuning import CONNECTION
from . import layout
from .address import BrokerAddress


class Node(NamedTuple):
    url: str
    tls_name: str | None = None
    """The name in its certificate, for a node that the cluster announced by its IP address."""


class Connection(Client):
    """All that relies on nats-py's internals."""

    def __init__(self) -> None:
        super().__init__()
        self._ended: asyncio.Future[None] = asyncio.get_running_loop().create_future()

    def announced_nodes(self) -> list[Node]:
        return [Node(node.uri.geturl(), node.tls_name) for node in self._server_pool if node.discovered]

    async def _close(self, status: int, do_cbs: bool = True) -> None:
        if not self._ended.done():
            self._ended.set_result(None)
        self._pending, self._pending_data_size = [], 0
        if writer := getattr(self._transport, "_io_writer", None):
            writer.transport.abort()
        await super()._close(status, do_cbs)

    async def until_lost(self) -> None:
        """Return when the connection has ended. Raises TimeoutError if the broker falls silent."""
        # Pauses are counted, not timed, so that a stall of this process is not blamed on the broker.
        silent_seconds = 0.0
        while self.is_connected:
            heard = self._heard()
            await self._send_ping()
            await asyncio.wait([self._ended], timeout=CONNECTION.ping_seconds)
            silent_seconds = silent_seconds + CONNECTION.ping_seconds if self._heard() == heard else 0
            if silent_seconds >= CONNECTION.request_seconds:
                raise TimeoutError(f"no answer for {silent_seconds:g} s; connecting again")

    def _heard(self) -> int:
        """Messages count too, since on a slow link the answer to a ping is queued behind them."""
        return self._pongs_received + self.stats["in_msgs"]


class Dialer:
    def __init__(self, report: Callable[[Exception], Awaitable[None]]) -> None:
        self._report = report
        self._announced: list[Node] = []
        self._lost: str | None = None
        self._tls_first = False

    async def connect(self, address: BrokerAddress) -> Connection | None:
        """Try each node once, and report why those fail."""
        nodes = list({node.url: node for node in (*self._announced, *map(Node, address.servers))}.values())
        random.shuffle(nodes)
        for node in sorted(nodes, key=lambda node: node.url == self._lost):
            try:
                return await self._open_either_way(address, node)
            except Exception as error:  # also from a credentials file that is being replaced
                await self._report(error)
        return None

    def note_loss(self, connection: Connection, url: str | None) -> None:
        self._announced, self._lost = connection.announced_nodes() or self._announced, url

    async def _open_either_way(self, address: BrokerAddress, node: Node) -> Connection:
        """A broker with `handshake_first` says nothing until TLS is up, and any other speaks first."""
        try:
            return await self._open(address, node, tls_first=self._tls_first)
        except (OSError, nats.errors.Error) as error:
            if not (_spoke_first(error) if self._tls_first else _said_nothing(error)):
                raise
            first_error = error
        try:
            connection = await self._open(address, node, tls_first=not self._tls_first)
        except OSError as error:
            if isinstance(error, ssl.SSLError) and not _spoke_first(error):
                raise  # it does want TLS first, and this says what is wrong with a certificate
            raise first_error from None
        self._tls_first = not self._tls_first
        return connection

    async def _open(self, address: BrokerAddress, node: Node, *, tls_first: bool) -> Connection:
        connection, errors = Connection(), list[Exception]()

        async def on_error(error: Exception) -> None:
            if connection.is_connected:
                await self._report(error)
            elif not errors:
                errors.append(error)

        try:
            await connection.connect(
                [node.url],
                name="tankline-server",
                user=address.user,
                password=address.password,
                token=address.token,
                user_credentials=address.credentials_file,
                tls=address.tls or (ssl.create_default_context() if address.wants_tls else None),
                tls_hostname=node.tls_name,
                tls_handshake_first=tls_first,
                inbox_prefix=layout.INBOX_PREFIX,
                allow_reconnect=False,
                max_reconnect_attempts=1,  # 0 would be no limit
                reconnect_time_wait=0,
                pending_size=0,  # with a limit, a write on a frozen connection would have no timeout
                error_cb=on_error,
            )
        except BaseException as error:
            await connection.close()
            if isinstance(error, nats.errors.NoServersError) and errors:
                cause = errors[0] if str(errors[0]) else f"{node.url} cannot be reached"
                raise ConnectionError(cause) from None
            if isinstance(error, TimeoutError):
                raise TimeoutError(f"{node.url} takes the connection, but does not answer as NATS") from None
            raise
        return connection


def _said_nothing(error: Exception) -> bool:
    """Either side may be the first to give up waiting for the other."""
    return isinstance(error, TimeoutError) or "expecting INFO" in str(error)


def _spoke_first(error: Exception) -> bool:
    """Whether the handshake failed on NATS's greeting in plain text, and not on a certificate."""
    reasons = ("WRONG_VERSION_NUMBER", "RECORD_LAYER_FAILURE", "PACKET_LENGTH_TOO_LONG")
    return getattr(error, "reason", None) in reasons
