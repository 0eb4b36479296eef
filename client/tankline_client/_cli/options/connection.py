"""Which server to use, and how to reach it."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, NamedTuple

from typer import Option

from tankline_client import Client, Retry, Tls, local_server
from tankline_client._cli import terminal
from tankline_client._cli.command import Group
from tankline_client._cli.options import parsing
from tankline_client._files.cells.content import read_bytes
from tankline_client._files.cells.encoding import decode
from tankline_client._files.place import Place


class Session(NamedTuple):
    client: Client
    # All the cores of a private server; None for a shared one.
    slots: int | None


@dataclass(frozen=True)
class Connection(Group):
    title = "Connection"

    server: Annotated[
        str | None,
        Option(
            metavar="HOST:PORT",
            envvar="TANKLINE_SERVER",
            help="The server, or several with commas between. Without it, a private one is started.",
        ),
    ] = None
    timeout: Annotated[
        float | None,
        Option(parser=parsing.positive, metavar="S", help="The deadline of the call, waiting included."),
    ] = None
    tls: Annotated[bool, Option("--tls", help="Encrypt, and trust the public authorities.")] = False
    tls_ca: Annotated[Path | None, Option(metavar="FILE", help="Encrypt, and trust this authority.")] = None
    tls_cert: Annotated[Path | None, Option(metavar="FILE", help="Your certificate, for mutual TLS.")] = None
    tls_key: Annotated[Path | None, Option(metavar="FILE", help="The key of --tls-cert.")] = None
    tls_server_name: Annotated[
        str | None, Option(metavar="NAME", help="The name in the server's certificate, if not its host.")
    ] = None
    token_file: Annotated[
        Path | None, Option(metavar="FILE", help="Holds the bearer token. Or set TANKLINE_TOKEN.")
    ] = None
    no_retry: Annotated[
        bool, Option("--no-retry", help="Neither retry a refused call nor resume a broken one.")
    ] = False
    no_balance: Annotated[
        bool, Option("--no-balance", help="Keep to the first of the server's addresses that answers.")
    ] = False

    def __post_init__(self) -> None:
        if not self.server and (self._tls() or self.token_file or self.no_balance):
            parsing.refuse("--server", "the TLS, token and balance options need a server to connect to")

    @contextmanager
    def open(self) -> Iterator[Session]:
        retry = None if self.no_retry else Retry()
        if self.server:
            token, balance = self._token(), not self.no_balance
            with Client(self.server, token=token, tls=self._tls(), retry=retry, balance=balance) as client:
                yield Session(client, None)
        else:
            # A private server that has gone does not come back, so there is nothing to retry.
            # With a deadline it compiles all before the call, since the call would not wait for that.
            with (
                local_server(on_compiling=_compiling, on_demand=self.timeout is None) as server,
                Client(server.address, retry=None) as client,
            ):
                yield Session(client, server.slots)

    def _tls(self) -> Tls | None:
        tls = Tls(
            ca_file=self.tls_ca,
            cert_file=self.tls_cert,
            key_file=self.tls_key,
            server_name=self.tls_server_name,
        )
        return tls if self.tls or tls != Tls() else None

    def _token(self) -> str | None:
        if self.token_file is None:
            return os.environ.get("TANKLINE_TOKEN") or None
        # The server's own file will do: it may list several tokens, and comments.
        place = Place(str(self.token_file))
        lines = map(str.strip, decode(read_bytes(place), place, None).splitlines())
        token = next((line for line in lines if line and not line.startswith("#")), None)
        if token is None:
            raise place.error("holds no token")
        return token


def _compiling() -> None:
    terminal.tell("Compiling the solver for this processor and this kind of problem. This happens once.")
