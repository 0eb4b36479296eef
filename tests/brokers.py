"""Real nats-server processes for tests and benchmarks."""

import asyncio
import socket
import subprocess
import sys
import tempfile
import threading
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import nats

from tankline.v1.jobs_pb2 import JobEvent
from tests.servers import eventually, free_port

NATS_SERVER = Path(sys.executable).with_name("nats-server")
# Debian 12's, which scripts/install_test_tools.sh unpacks without installing it.
OLD_NATS_SERVER = Path(sys.prefix) / "old-nats" / "usr" / "sbin" / "nats-server"


class NatsProcess:
    """One node with JetStream on a loopback port. It keeps its port and its data over a restart."""

    def __init__(self, config="", env=None, *, jetstream="", program=NATS_SERVER):
        self._env, self._program = env, program
        self._folder = tempfile.TemporaryDirectory(prefix="tankline-nats-")
        self.folder, self.port = Path(self._folder.name), free_port()
        self.url = f"nats://127.0.0.1:{self.port}"
        listen = f'listen: "127.0.0.1:{self.port}"\njetstream {{ store_dir: "."\n{jetstream} }}\n'
        (self.folder / "nats.conf").write_text(listen + config)
        self.process = None

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.kill()
        self._folder.cleanup()

    def start(self):
        command = [self._program, "--config", "nats.conf", "--log", "nats.log"]
        self.process = subprocess.Popen(command, cwd=self.folder, env=self._env)
        eventually(self._listens, what="nats-server listens")
        return self

    def kill(self):
        self.process.kill()
        self.process.wait()

    def _listens(self):
        assert self.process.poll() is None, "nats-server ended"
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0


@contextmanager
def nats_cluster(size=3, **options):
    """Nodes named n0, n1, ..., in that order."""
    ports = [free_port() for _ in range(size)]
    routes = ", ".join(f"nats://127.0.0.1:{port}" for port in ports)

    def node(number):
        cluster = f'name: test, listen: "127.0.0.1:{ports[number]}", routes: [{routes}]'
        return NatsProcess(f"server_name: n{number}\ncluster {{ {cluster} }}", **options)

    with ExitStack() as nodes:
        yield [nodes.enter_context(node(number)) for number in range(size)]


def account_with(limits):
    """Configuration in which every client is in one account with these JetStream limits."""
    users = "users: [{ user: plant, password: plant }]"
    return f"accounts {{ PLANT {{ jetstream {{ {limits} }}, {users} }} }}\nno_auth_user: plant"


class Proxy:
    """Forwards a loopback port to a broker's. A frozen connection stays open, and new ones work."""

    def __init__(self, port):
        self._target, self._listener = port, socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        self.url = f"nats://127.0.0.1:{self.port}"
        self.connections = []
        self.freeze_after = lambda sent: False
        """Once this is true of what a client sends, that arrives, and nothing else on its connection."""

    def __enter__(self):
        threading.Thread(target=self._accept, daemon=True).start()
        return self

    def __exit__(self, *_):
        for each in (self._listener, *(end for _, *ends in self.connections for end in ends)):
            with each, suppress(OSError):
                each.shutdown(socket.SHUT_RDWR)

    def freeze(self):
        for frozen, *_ in self.connections:
            frozen.set()

    def _accept(self):
        with suppress(OSError):
            while True:
                client, frozen = self._listener.accept()[0], threading.Event()
                broker = socket.create_connection(("127.0.0.1", self._target))
                self.connections.append((frozen, client, broker))
                for way in ((client, broker, frozen, True), (broker, client, frozen, False)):
                    threading.Thread(target=self._forward, args=way, daemon=True).start()

    def _forward(self, source, sink, frozen, from_client):
        with suppress(OSError):
            while (data := source.recv(2**16)) and not frozen.is_set():
                if from_client and self.freeze_after(data):
                    frozen.set()
                sink.sendall(data)
            if not frozen.is_set():
                sink.shutdown(socket.SHUT_WR)


class NatsClient:
    """Another service, with nothing but a NATS client. `run` waits for one of its coroutines."""

    def __init__(self, *urls):
        self._urls = list(urls)
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        self._events = []

    def __enter__(self):
        async def quiet(_):
            pass

        async def note(message):
            self._events.append((message.subject, JobEvent.FromString(message.data)))

        self._thread.start()
        options = {"error_cb": quiet, "reconnect_time_wait": 0.1, "max_reconnect_attempts": 600}
        self.connection = self.run(nats.connect(self._urls, **options))
        self.js = self.connection.jetstream(timeout=30)
        self.run(self.connection.subscribe("tankline.v1.jobs.*.events", cb=note))
        self.run(self.connection.flush())
        return self

    def __exit__(self, *_):
        self.run(self.connection.close())
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    def run(self, coroutine):
        return asyncio.run_coroutine_threadsafe(coroutine, self._loop).result(90)

    def events(self, job_id):
        """The events of a job so far, in order of arrival."""
        return [event for subject, event in self._events if subject == f"tankline.v1.jobs.{job_id}.events"]

    def subjects(self, stream):
        """The number of stored messages for each subject."""
        return self.run(self.js.stream_info(stream, subjects_filter=">")).state.subjects or {}
