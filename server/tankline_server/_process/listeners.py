"""The server's gRPC ports: the main one, and health alone."""

import logging
from collections.abc import Sequence
from typing import Any

import grpc

from .._errors import StartError
from .._logs import log
from .._rpc.calls import Interceptor
from .._settings.address import Address
from .._settings.flags import Settings

_CONNECTION_AGE = 300
_UNLIMITED = 2**31 - 1


def grpc_server(settings: Settings, interceptor: Interceptor, max_request_bytes: int) -> grpc.aio.Server:
    return grpc.aio.server(interceptors=[interceptor], options=_options(settings, max_request_bytes))


def bind(
    server: grpc.aio.Server, flag: str, address: Address, credentials: grpc.ServerCredentials | None = None
) -> Address:
    """Returns the address with the port that it got."""
    address.require_free(flag)
    try:
        if credentials is None:
            return address._replace(port=server.add_insecure_port(str(address)))
        return address._replace(port=server.add_secure_port(str(address), credentials))
    except RuntimeError:
        cause = "" if credentials is None else "; gRPC may not support this kind of certificate or key"
        raise StartError(f"{flag}: cannot listen on {address}{cause}") from None


def warn_if_exposed(settings: Settings) -> None:
    if settings.listen.is_loopback():
        return
    if not settings.token_file and not settings.tls_client_ca:
        message = (
            "anyone who can reach it may use it without authentication; set --token-file or --tls-client-ca"
        )
    elif not settings.tls_cert:
        message = "tokens cross the network in the clear; set --tls-cert and --tls-key"
    else:
        return
    log("exposed", level=logging.WARNING, message=f"the server listens on {settings.listen}, and {message}")


def _options(settings: Settings, max_request_bytes: int) -> Sequence[tuple[str, Any]]:
    keepalive = _milliseconds(settings.keepalive_seconds)
    return [
        # By default a second server would share the port, and get every other caller.
        ("grpc.so_reuseport", 0),
        ("grpc.max_receive_message_length", max_request_bytes),
        # gRPC would cancel calls that wait for the event loop, past 1,000 of them or 30 s. No client
        # retries CANCELLED, so every call must reach the interceptor, which can refuse it properly.
        ("grpc.server.max_pending_requests", _UNLIMITED),
        ("grpc.server.max_pending_requests_hard_limit", _UNLIMITED),
        ("grpc.server_max_unrequested_time_in_server", _UNLIMITED),
        ("grpc.keepalive_time_ms", keepalive),
        ("grpc.keepalive_timeout_ms", keepalive),
        ("grpc.http2.ping_timeout_ms", keepalive),
        ("grpc.keepalive_permit_without_calls", 1),
        ("grpc.http2.max_pings_without_data", 0),
        ("grpc.http2.min_ping_interval_without_data_ms", 5_000),
        # Clients look up DNS again only when a connection ends, so this is how new replicas get work.
        ("grpc.max_connection_age_ms", _milliseconds(_CONNECTION_AGE)),
        # Calls in progress go on: long enough to wait out a whole queue, and then to run.
        (
            "grpc.max_connection_age_grace_ms",
            _milliseconds((settings.queue + 2) * settings.max_time_limit + 3600),
        ),
    ]


def _milliseconds(seconds: float) -> int:
    return min(round(seconds * 1000), _UNLIMITED)
