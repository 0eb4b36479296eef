"""The address of the broker, from the --nats- flags."""

import ssl
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import SplitResult, unquote, urlsplit

from ..._errors import StartError
from ..._settings.flags import Settings

# The text that was given is not shown, since it may hold a password.
_EXPECTED_URL = (
    "--nats-url: expected nats://[USER:PASSWORD@]HOST[:PORT] or tls://..., with commas between servers; "
    "percent-encode any of , / ? # [ ] % in a password"
)


@dataclass(frozen=True, kw_only=True)
class BrokerAddress:
    """Where NATS is. Secrets are kept out of `servers`, which messages may show."""

    servers: tuple[str, ...]
    user: str | None = None
    password: str | None = field(default=None, repr=False)
    token: str | None = field(default=None, repr=False)
    credentials_file: Path | None = None
    tls: ssl.SSLContext | None = None

    @property
    def wants_tls(self) -> bool:
        """One tls:// among the servers requires it of all."""
        return any(server.startswith("tls://") for server in self.servers)


def broker_address(settings: Settings) -> BrokerAddress:
    assert settings.nats_url is not None
    first, *others = (part.strip() for part in settings.nats_url.split(","))
    # A comma in a password would make a host of what comes before it, and messages show hosts.
    if any("@" in part and "://" not in part for part in others):
        raise StartError(_EXPECTED_URL)
    urls = [_split(part) for part in (first, *others)]
    secrets = {(url.username, url.password) for url in urls if url.username or url.password}
    if len(secrets) > 1:
        raise StartError("--nats-url: the servers of one cluster take the same credentials; give them once")
    user, password = (part and unquote(part) for part in (secrets.pop() if secrets else (None, None)))
    return BrokerAddress(
        servers=tuple(f"{url.scheme}://{url.netloc.rpartition('@')[2]}" for url in urls),
        user=None if password is None else user,
        password=password,
        token=user if password is None else None,
        credentials_file=settings.nats_creds and _credentials(settings.nats_creds),
        tls=_tls(settings),
    )


def _split(text: str) -> SplitResult:
    try:
        url = urlsplit(text if "://" in text else f"nats://{text}")
        rest = url.path.strip("/") + url.query + url.fragment
        if url.scheme in ("nats", "tls") and url.hostname and url.port != 0 and not rest:
            return url
    except ValueError:
        pass
    raise StartError(_EXPECTED_URL)


def _credentials(path: Path) -> Path:
    try:
        text = path.read_bytes()
    except OSError as error:
        raise StartError(f"--nats-creds: cannot read {path}: {error.strerror}") from None
    if b"BEGIN NATS USER JWT" not in text or b"BEGIN USER NKEY SEED" not in text:
        raise StartError(f"--nats-creds: {path} is not a NATS credentials file, with a user JWT and its seed")
    return path


def _tls(settings: Settings) -> ssl.SSLContext | None:
    authority, cert, key = settings.nats_tls_ca, settings.nats_tls_cert, settings.nats_tls_key
    if (cert is None) != (key is None):
        raise StartError("--nats-tls-cert and --nats-tls-key go together; one of them is missing")
    if not authority and not cert:
        return None
    try:
        context = ssl.create_default_context(cafile=authority)
    except OSError:
        raise StartError(f"--nats-tls-ca: cannot read a PEM certificate from {authority}") from None
    try:
        if cert:
            context.load_cert_chain(cert, key, password="")
    except OSError:
        raise StartError(
            f"--nats-tls-cert: cannot read a PEM certificate and its unencrypted key from {cert} and {key}"
        ) from None
    return context
