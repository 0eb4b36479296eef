"""An address to listen on."""

import errno
import ipaddress
import os
import re
import socket
from typing import NamedTuple

from .._errors import StartError


class Address(NamedTuple):
    host: str
    port: int

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"

    def is_wildcard(self) -> bool:
        """gRPC takes either of these to mean every address, of whichever families the machine has."""
        return self.host in ("0.0.0.0", "::")

    def is_loopback(self) -> bool:
        found = socket.getaddrinfo(self.host, self.port, type=socket.SOCK_STREAM)
        return all(ipaddress.ip_address(each[4][0]).is_loopback for each in found)

    def require_free(self, flag: str) -> None:
        """gRPC does not say why it cannot bind, and is content with any one of a name's addresses."""
        try:
            found = socket.getaddrinfo(self.host, self.port, type=socket.SOCK_STREAM)
        except (OSError, UnicodeError):
            raise StartError(f"{flag}: cannot listen on {self}: the name does not resolve") from None
        failures = [error for family, *_, place in found if (error := _try_to_bind(family, place))]
        fatal = [error for error in failures if error.errno == errno.EADDRINUSE]
        if len(failures) == len(found) and self.host != "::":  # which falls back to IPv4
            fatal += failures
        if fatal:
            raise StartError(f"{flag}: cannot listen on {self}: {fatal[0].strerror}")


def _try_to_bind(family: socket.AddressFamily, place: tuple[object, ...]) -> OSError | None:
    try:
        with socket.socket(family) as trial:
            if os.name == "posix":
                trial.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            trial.bind(place)
    except OSError as error:
        return error
    return None


def parse_address(text: str) -> Address:
    """HOST:PORT or [IPv6]:PORT. Without a host it is every address, and port 0 is any free one."""
    match = re.fullmatch(r"(?:\[([0-9A-Fa-f:.]+)\]|([\w.-]*)):([0-9]{1,5})", text.strip())
    if match is None or int(match[3]) > 65535:
        raise ValueError(text)
    return Address(match[1] or match[2] or "0.0.0.0", int(match[3]))
