"""TLS and bearer tokens."""

import hashlib
import hmac
import re
import ssl
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import grpc

from .._errors import CallError, StartError
from .calls import HEALTH_SERVICE, Call


class Tokens:
    """The tokens of a file, one to a line."""

    def __init__(self, path: Path) -> None:
        self._digests = []
        raw = _read("--token-file", path)
        # Windows PowerShell redirects output as UTF-16.
        text = raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig", "replace")
        for number, line in enumerate(text.splitlines(), 1):
            if not (token := line.strip()) or token.startswith("#"):
                continue
            if not re.fullmatch(r"[!-~]+", token):
                raise StartError(f"--token-file: line {number} of {path} is not one word of printable ASCII")
            self._digests.append(_digest(token))
        if not self._digests:
            raise StartError(f"--token-file: {path} holds no token")

    @contextmanager
    def authenticating(self, call: Call) -> Iterator[None]:
        if call.service != HEALTH_SERVICE:
            scheme, _, token = str(call.metadata.get("authorization", "")).partition(" ")
            if scheme.lower() != "bearer":
                raise CallError(grpc.StatusCode.UNAUTHENTICATED, "this server needs a bearer token")
            # Digests are equally long and all are compared, so the time taken says nothing of any token.
            offered = _digest(token.strip())
            if not sum(hmac.compare_digest(offered, known) for known in self._digests):
                raise CallError(grpc.StatusCode.UNAUTHENTICATED, "this server does not accept the token")
        yield


def tls_credentials(cert: Path, key: Path, client_ca: Path | None) -> grpc.ServerCredentials:
    """Try the files with `ssl` first: gRPC would only say that it failed to bind."""
    pair = _read("--tls-key", key), _read("--tls-cert", cert)
    authority = None if client_ca is None else _read("--tls-client-ca", client_ca)
    trial = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    for flag, path in (("--tls-cert", cert), ("--tls-client-ca", client_ca)):
        try:
            if path is not None:
                trial.load_verify_locations(path)
        except ssl.SSLError:
            raise StartError(f"{flag}: {path} holds no PEM certificate") from None
    try:
        trial.load_cert_chain(cert, key, password="")
    except ssl.SSLError:
        raise StartError(
            f"--tls-key: {key} is not the unencrypted PEM key of the certificate {cert}"
        ) from None
    return grpc.ssl_server_credentials([pair], authority, require_client_auth=authority is not None)


def _digest(token: str) -> bytes:
    return hashlib.sha256(token.encode(errors="replace")).digest()


def _read(flag: str, path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise StartError(f"{flag}: cannot read {path}: {error.strerror}") from None
