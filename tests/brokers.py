"""Real nats-server processes for tests and benchmarks."""

import asyncio
import socket
import subprocess
import sys
import tempfile
import threading
from contextlib import ExitStack, contextmanager
from pathlib import Path

import nats

from tankline.v1.jobs_pb2 import JobEvent
from tests.servers import eventually, free_port

NATS_SERVER = Path(sys.executable).with_name("nats-server")


class NatsProcess:
    """One node with JetStream on a loopback port. It keeps its port and its data over a restart."""

    def __init__(self, config="", env=None):
        self._env = env
        self._folder = tempfile.TemporaryDirectory(prefix="tankline-nats-")
        self.folder, self.port = Path(self._folder.name), free_port()
        self.url = f"nats://127.0.0.1:{self.port}"
        listen = f'listen: "127.0.0.1:{self.port}"\njetstream {{ store_dir: "." }}\n'
        (self.folder / "nats.conf").write_text(listen + config)
        self.process = None

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.kill()
        self._folder.cleanup()

    def start(self):
        command = [NATS_SERVER, "--config", "nats.conf", "--log", "nats.log"]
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
def nats_cluster(size=3):
    """Nodes named n0, n1, ..., in that order."""
    ports = [free_port() for _ in range(size)]
    routes = ", ".join(f"nats://127.0.0.1:{port}" for port in ports)

    def node(number):
        cluster = f'name: test, listen: "127.0.0.1:{ports[number]}", routes: [{routes}]'
        return NatsProcess(f"server_name: n{number}\ncluster {{ {cluster} }}")

    with ExitStack() as nodes:
        yield [nodes.enter_context(node(number)) for number in range(size)]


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
