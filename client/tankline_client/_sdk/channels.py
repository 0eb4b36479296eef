"""Where a client connects, and how."""

import ipaddress
import itertools
import os
import re
import ssl
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import grpc

from tankline_client._common.errors import AuthenticationError, InvalidRequestError, TanklineError

DEFAULT_ADDRESS = "127.0.0.1:50051"
_DEFAULT_PORT = 50051
_GRPC_TARGET = re.compile(r"(dns|ipv4|ipv6|unix|unix-abstract|xds):(?!\d+$).+")
_HOST_AND_PORT = re.compile(r"(?P<host>\[[0-9A-Fa-f:.]+(%\w+)?\]|[\w.-]+)(:(?P<port>[0-9]{1,5}))?")

_OPTIONS: dict[str, Any] = {
    # A job comes back with its request of up to 16 MiB, and its schedule.
    "grpc.max_receive_message_length": 24 * 2**20,
    "grpc.keepalive_time_ms": 10_000,
    "grpc.keepalive_timeout_ms": 10_000,
    "grpc.http2.ping_timeout_ms": 10_000,
    "grpc.http2.max_pings_without_data": 0,
    # Despite its name, this is how long one attempt to connect may take.
    "grpc.min_reconnect_backoff_ms": 5_000,
    "grpc.initial_reconnect_backoff_ms": 100,
    "grpc.max_reconnect_backoff_ms": 1_000,
    "grpc.dns_min_time_between_resolutions_ms": 1_000,
    # A new client must not inherit another's failed connection and its backoff.
    "grpc.use_local_subchannel_pool": 1,
}


@dataclass(frozen=True, kw_only=True)
class Tls:
    """PEM files for an encrypted connection. `Tls()` trusts the public authorities."""

    ca_file: str | os.PathLike[str] | None = None
    """The authority that signed the server's certificate."""
    cert_file: str | os.PathLike[str] | None = None
    """This client's certificate, for mutual TLS."""
    key_file: str | os.PathLike[str] | None = None
    """The key of `cert_file`."""
    server_name: str | None = None
    """The name in the server's certificate, if it is not the host of the address."""


class Destination:
    """The servers of one client, with all that opening a channel or making a call to them takes."""

    def __init__(self, address: str, *, token: str | None, tls: Tls | None, balance: bool) -> None:
        self.targets = _targets(address)
        self.metadata = () if token is None else (("authorization", f"Bearer {_checked(token)}"),)
        self.credentials = None if tls is None else _credentials(tls)
        self._server_name = None if tls is None else tls.server_name
        self._balance = balance
        self._turns = itertools.count()

    def targets_in_turn(self) -> Iterator[str]:
        """The target of each attempt of one call."""
        first = next(self._turns) % len(self.targets) if self._balance else 0
        return itertools.cycle(self.targets[first:] + self.targets[:first])

    def options(self, target: str) -> list[tuple[str, Any]]:
        options = _OPTIONS | {"grpc.lb_policy_name": "round_robin" if self._balance else "pick_first"}
        if _is_loopback(target):
            options["grpc.enable_http_proxy"] = 0
        if self._server_name:
            options["grpc.default_authority"] = self._server_name
        return list(options.items())


def closed_error() -> TanklineError:
    return TanklineError("the client is closed")


def _targets(address: str) -> list[str]:
    if _GRPC_TARGET.fullmatch(address):
        return [address]
    targets = []
    for part in address.split(","):
        match = _HOST_AND_PORT.fullmatch(part.strip())
        port = int(match["port"] or _DEFAULT_PORT) if match else 0
        if match is None or not 0 < port < 65536:
            raise InvalidRequestError(f"the address {part!r} is not HOST:PORT, as in {DEFAULT_ADDRESS}")
        targets.append(f"{match['host']}:{port}")
    return targets


def _is_loopback(target: str) -> bool:
    if _GRPC_TARGET.fullmatch(target):
        target = target.partition(":")[2].rpartition("/")[2].partition(",")[0]
    match = _HOST_AND_PORT.fullmatch(target)
    host = match["host"].strip("[]").lower().rstrip(".") if match else ""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.rpartition(".")[2] == "localhost"


def _checked(token: str) -> str:
    token = token.lstrip("\ufeff").strip()
    if not re.fullmatch(r"[!-~]+", token):
        raise AuthenticationError("a token is one word of printable ASCII characters; this one is not")
    return token


def _credentials(tls: Tls) -> grpc.ChannelCredentials:
    if (tls.cert_file is None) != (tls.key_file is None):
        raise AuthenticationError("a client certificate and its key go together; one of them is missing")
    authority, key, certificate = map(_read, (tls.ca_file, tls.key_file, tls.cert_file))
    # gRPC would report a bad file only later, as a server that cannot be reached.
    trial = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    try:
        if tls.ca_file is not None:
            trial.load_verify_locations(tls.ca_file)
    except ssl.SSLError:
        raise AuthenticationError(f"{tls.ca_file} holds no PEM certificate") from None
    try:
        if tls.cert_file is not None:
            trial.load_cert_chain(tls.cert_file, tls.key_file, password="")
    except ssl.SSLError:
        raise AuthenticationError(
            f"{tls.cert_file} and {tls.key_file} are not a PEM certificate and its unencrypted key"
        ) from None
    return grpc.ssl_channel_credentials(authority, key, certificate)


def _read(path: str | os.PathLike[str] | None) -> bytes | None:
    try:
        return None if path is None else Path(path).read_bytes()
    except OSError as error:
        raise AuthenticationError(f"cannot read {path}: {error.strerror}") from None
