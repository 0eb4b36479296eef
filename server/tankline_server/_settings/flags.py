"""The command line. Each flag has a variable: --metrics-listen is TANKLINE_METRICS_LISTEN."""

import argparse
import math
import sys
from collections.abc import Callable, Mapping, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any, NoReturn

from .._errors import StartError
from .address import Address, parse_address
from .cores import usable_cores


class Settings(argparse.Namespace):
    listen: Address
    metrics_listen: Address | None
    health_listen: Address | None
    slots: int
    queue: int
    max_time_limit: float
    drain_seconds: float
    keepalive_seconds: float
    send_timeout: float
    tls_cert: Path | None
    tls_key: Path | None
    tls_client_ca: Path | None
    token_file: Path | None
    jobs_dir: Path | None
    nats_url: str | None
    nats_replicas: int
    nats_creds: Path | None
    nats_tls_ca: Path | None
    nats_tls_cert: Path | None
    nats_tls_key: Path | None
    job_backlog: int
    job_storage_mib: int
    job_retention_seconds: float
    job_lease_seconds: float
    job_attempts: int
    job_watchers: int
    log_level: str
    attached: bool
    compile_on_demand: bool


class Parser(argparse.ArgumentParser):
    def __init__(self, environment: Mapping[str, str]) -> None:
        super().__init__(
            prog="tankline-server",
            description="Serve fuzzy schedules of batch plants over gRPC.",
            epilog="Each option with a value has a variable, as in TANKLINE_METRICS_LISTEN. The option wins.",
            allow_abbrev=False,
        )
        self._environment = environment

    def flag(
        self, name: str, kind: Callable[[str], Any], metavar: str, meaning: str, default: str | None = None
    ) -> None:
        """Add a flag and its variable. `kind` raises ArgumentTypeError to say what it expects."""
        variable = "TANKLINE_" + name.removeprefix("--").replace("-", "_").upper()
        inherited = self._environment.get(variable) or None

        def convert(text: str) -> Any:
            try:
                return kind(text)
            except argparse.ArgumentTypeError as error:
                source = f" (from {variable})" if text is inherited else ""
                raise argparse.ArgumentTypeError(f"{error}{source}") from None

        meaning += f" (default: {default})" if default else ""
        self.add_argument(name, type=convert, metavar=metavar, help=meaning, default=inherited or default)

    def error(self, message: str) -> NoReturn:
        raise StartError(message.removeprefix("argument "))


def parse_flags(arguments: Sequence[str], environment: Mapping[str, str]) -> Settings:
    settings = _parser(environment).parse_args(arguments, Settings())
    if settings.slots is None:
        settings.slots = usable_cores()
    if settings.queue is None:
        settings.queue = 4 * settings.slots
    if (settings.tls_cert is None) != (settings.tls_key is None):
        raise StartError("--tls-cert and --tls-key go together; one of them is missing")
    if settings.tls_client_ca and not settings.tls_cert:
        raise StartError("--tls-client-ca needs --tls-cert and --tls-key")
    _check_job_flags(settings)
    return settings


def _check_job_flags(settings: Settings) -> None:
    if settings.jobs_dir and settings.nats_url:
        raise StartError("--jobs-dir and --nats-url each name a broker; give one of them")
    if settings.compile_on_demand and (settings.jobs_dir or settings.nats_url):
        raise StartError("--compile-on-demand does not go with jobs, whose time limits it would use up")
    if settings.jobs_dir and sys.platform == "win32":
        raise StartError(
            "--jobs-dir needs Linux or macOS; here, run nats-server yourself and give --nats-url"
        )
    for name, default in vars(_parser({}).parse_args([])).items():
        if getattr(settings, name) != default and not settings.nats_url:
            flag = f"--{name.replace('_', '-')}"
            if name.startswith("nats_"):
                raise StartError(f"{flag} needs --nats-url" if name != "nats_url" else "--nats-url is empty")
            if name.startswith("job_") and not settings.jobs_dir:
                raise StartError(f"{flag} needs --jobs-dir or --nats-url")


def _parser(environment: Mapping[str, str]) -> Parser:
    parser = Parser(environment)
    flag = parser.flag
    flag("--listen", _address, "HOST:PORT", "where to serve gRPC; port 0 takes a free one", "127.0.0.1:50051")
    flag(
        "--metrics-listen", _address_or_off, "HOST:PORT", "where to serve /metrics, or off", "127.0.0.1:9464"
    )
    flag("--health-listen", _address_or_off, "HOST:PORT", "a further plaintext port with health alone")
    flag("--slots", integer(1, 4096), "N", "threads that may compute at once (default: the usable cores)")
    flag("--queue", integer(0), "N", "calls that may wait for slots (default: 4 for each slot)")
    flag("--max-time-limit", seconds(0.001), "S", "the longest that any call may compute", "3600")
    flag("--drain-seconds", seconds(0), "S", "how long running calls may go on after SIGTERM", "20")
    flag(
        "--keepalive-seconds",
        seconds(1),
        "S",
        "ping a silent peer after this, and drop it after as long again",
        "20",
    )
    flag(
        "--send-timeout",
        seconds(0.001),
        "S",
        "end a stream whose caller takes no message for this long",
        "30",
    )
    flag("--tls-cert", _file, "FILE", "the server's PEM certificate, with its chain")
    flag("--tls-key", _file, "FILE", "the PEM key of that certificate")
    flag("--tls-client-ca", _file, "FILE", "require client certificates that this authority signed")
    flag("--token-file", _file, "FILE", "require one of these bearer tokens, one to a line")
    _add_job_flags(parser)
    flag("--log-level", _level, "LEVEL", "debug, info, warning or error", "info")
    parser.add_argument("--attached", action="store_true", help="shut down when standard input closes")
    parser.add_argument(
        "--compile-on-demand", action="store_true", help="compile or load only what each call needs"
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {version('tankline')}")
    return parser


def _add_job_flags(parser: Parser) -> None:
    flag = parser.flag
    flag("--jobs-dir", _file, "DIR", "turn jobs on, with a private nats-server that keeps them here")
    flag("--nats-url", str, "URL", "turn jobs on, with this NATS: nats://[USER:PASSWORD@]HOST:PORT,...")
    flag("--nats-replicas", integer(1, 5), "N", "copies of each stream in a NATS cluster", "1")
    flag("--nats-creds", _file, "FILE", "a NATS credentials file, with a user JWT and its seed")
    flag("--nats-tls-ca", _file, "FILE", "use TLS to NATS, and trust this authority")
    flag("--nats-tls-cert", _file, "FILE", "a PEM certificate to show to NATS")
    flag("--nats-tls-key", _file, "FILE", "the PEM key of that certificate")
    flag("--job-backlog", integer(1), "N", "the most jobs that may be queued or running", "10000")
    flag("--job-storage-mib", integer(1), "N", "the most that the requests of stored jobs may take", "4096")
    flag("--job-retention-seconds", seconds(1), "S", "how long a job is kept after it ends", "604800")
    flag("--job-lease-seconds", seconds(1, 3600), "S", "how long a silent worker keeps its job", "8")
    flag("--job-attempts", integer(1), "N", "how many workers a job may lose before it fails", "5")
    flag("--job-watchers", integer(1), "N", "the most WatchJob calls on this replica", "1000")


def integer(least: int, most: int = 10**9) -> Callable[[str], int]:
    return _within(int, least, most, "a whole number")


def seconds(least: float, most: int = 10**9) -> Callable[[str], float]:
    return _within(float, least, most, "a number of seconds")


def _within(kind: Callable[[str], Any], least: float, most: int, what: str) -> Callable[[str], Any]:
    def convert(text: str) -> Any:
        try:
            value = kind(text)
        except ValueError:
            value = math.nan
        if not least <= value <= most:
            raise argparse.ArgumentTypeError(f"{text!r} is not {what} from {least:g} to {most:,}")
        return value

    return convert


def _address(text: str) -> Address:
    try:
        return parse_address(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not HOST:PORT, as in 127.0.0.1:50051") from None


def _address_or_off(text: str) -> Address | None:
    return None if text.strip().lower() in ("off", "") else _address(text)


def _file(text: str) -> Path:
    if not text:
        raise argparse.ArgumentTypeError("the file name is empty")
    return Path(text)


def _level(text: str) -> str:
    if text.lower() not in ("debug", "info", "warning", "error"):
        raise argparse.ArgumentTypeError(f"{text!r} is not debug, info, warning or error")
    return text.lower()
