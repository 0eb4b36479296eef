"""Real server processes for tests and benchmarks."""

import atexit
import functools
import json
import os
import signal
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import grpc
import psutil
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_status import rpc_status
from prometheus_client.parser import text_string_to_metric_families

# Enough for a first compilation on a busy machine.
START_SECONDS = 230
# Below those that a system hands out by itself, for port 0 and for outgoing connections.
_PORTS = range(20_000, 32_768)
_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def eventually(condition, *, seconds=30, what=None):
    """Poll until `condition()` is true, and return its value."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"not within {seconds} s: {what or condition}"
        time.sleep(0.01)
    return value


def free_port():
    """A port that no other test gets while this process lives, even when nothing listens on it."""
    for port in _PORTS:
        with suppress(OSError), ExitStack() as opened, socket.socket() as probe:
            # The UDP port of the same number tells other processes that this one is taken.
            claim = opened.enter_context(socket.socket(type=socket.SOCK_DGRAM))
            claim.bind(("127.0.0.1", port))
            probe.bind(("127.0.0.1", port))
            atexit.register(opened.pop_all().close)
            return port
    raise AssertionError("no port is free")


def clean_environment(**more):
    """Ours, without any server settings that the developer has exported."""
    kept = {k: v for k, v in os.environ.items() if not k.startswith("TANKLINE_") or k == "TANKLINE_CACHE_DIR"}
    return kept | {name: str(value) for name, value in more.items()}


def health(address, service=""):
    """The name of the status that a plaintext port gives."""
    with grpc.insecure_channel(address) as channel:
        request = health_pb2.HealthCheckRequest(service=service)
        status = health_pb2_grpc.HealthStub(channel).Check(request, timeout=30).status
    return health_pb2.HealthCheckResponse.ServingStatus.Name(status)


class ServerProcess:
    """`tankline-server` on free loopback ports, with two slots. `flags` override any of that.

    `python` is the command that runs Python, and `prelude` runs in it first. `popen` goes to Popen.
    """

    def __init__(self, *flags, env=None, prelude=None, python=(sys.executable,), **popen):
        self._folder = tempfile.TemporaryDirectory(prefix="tankline-test-")
        self._log = Path(self._folder.name) / "log"
        start = ["-m", "tankline_server"]
        if prelude:
            start = ["-c", f"{prelude}\nfrom tankline_server.__main__ import main\nmain()"]
        defaults = {
            "TANKLINE_LISTEN": "127.0.0.1:0",
            "TANKLINE_METRICS_LISTEN": "127.0.0.1:0",
            "TANKLINE_SLOTS": 2,
        }
        with self._log.open("wb") as log:
            self.process = subprocess.Popen(
                [*python, *start, *map(str, flags)],
                env=clean_environment(**defaults | (env or {})),
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                **popen,
            )
        self.pid = self.process.pid

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()

    def close(self):
        """Two signals skip the drain, and still let the server end any child of its own."""
        self.process.send_signal(signal.SIGCONT)
        self.process.send_signal(signal.SIGTERM)
        self.process.send_signal(signal.SIGINT)
        try:
            self.process.wait(10)
        except subprocess.TimeoutExpired:
            self.kill()
        self._folder.cleanup()

    def kill(self):
        self.process.kill()
        self.process.wait()

    def terminate(self):
        self.process.terminate()

    def exit_code(self):
        return self.process.wait(60)

    def output(self):
        return self._log.read_text()

    def events(self, event, **facts):
        """The log records of one kind that have these facts."""
        lines = self.output().split("\n")[:-1]
        records = (json.loads(line) for line in lines if line.startswith("{"))
        return [record for record in records if (facts | {"event": event}).items() <= record.items()]

    def wait_for(self, event, seconds=START_SECONDS, **facts):
        def logged():
            ended = self.process.poll() is not None
            found = self.events(event, **facts)
            assert found or not ended, f"the server ended without {event}:\n{self.output()}"
            return found

        return eventually(logged, seconds=seconds, what=f"{event} {facts}")[0]

    def ready(self):
        self.wait_for("ready")
        return self

    @functools.cached_property
    def _addresses(self):
        return self.wait_for("listening")

    @property
    def address(self):
        return self._addresses["address"]

    @property
    def metrics_address(self):
        return self._addresses["metrics_address"]

    @property
    def health_address(self):
        return self._addresses["health_address"]

    def metrics_text(self):
        with _DIRECT.open(f"http://{self.metrics_address}/metrics", timeout=30) as response:
            return response.read().decode()

    def metric(self, name, **labels):
        """The sum of the samples with this name and these labels. There must be one."""
        lines = "\n".join(line for line in self.metrics_text().splitlines() if line.startswith(name))
        values = [
            sample.value
            for family in text_string_to_metric_families(lines + "\n")
            for sample in family.samples
            if sample.name == name and labels.items() <= sample.labels.items()
        ]
        assert values, f"no sample {name} {labels}"
        return sum(values)

    def wait_for_load(self, *, running, waiting=0):
        eventually(
            lambda: (
                (self.metric("tankline_solves_running"), self.metric("tankline_solves_waiting"))
                == (running, waiting)
            ),
            what=f"{running} running and {waiting} waiting",
        )


def has_ended(pid):
    """Also true of a process that nobody has waited for yet."""
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@contextmanager
def running_python(program, **popen):
    """A Python program that can import the tests' helpers, with its output on a pipe. Ends with the block."""
    environment = clean_environment(PYTHONPATH=os.pathsep.join(sys.path))
    command = [sys.executable, "-u", "-c", program]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment, **popen) as process:
        try:
            yield process
        finally:
            process.kill()


def refusal(call):
    """The error of a raw gRPC call that must fail, whether it streams or not."""
    try:
        if isinstance(outcome := call(), Iterator):
            list(outcome)
    except grpc.RpcError as error:
        return error
    raise AssertionError("the call was not refused")


def detail(error, kind):
    """The detail of this kind in a raw gRPC error, or None."""
    status, found = rpc_status.from_call(error), kind()
    return found if status and any(packed.Unpack(found) for packed in status.details) else None
