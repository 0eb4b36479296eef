from contextlib import ExitStack

import grpc
import pytest

from tankline.v1.scheduler_pb2_grpc import SchedulerServiceStub
from tankline_client import Client
from tests.servers import ServerProcess


@pytest.fixture(scope="session")
def server():
    """One ready server with two slots, for the tests that leave it as they found it."""
    with ServerProcess() as process:
        yield process.ready()


@pytest.fixture
def client(server):
    with Client(server.address) as connected:
        yield connected


@pytest.fixture
def stub(server):
    """The shared server as any gRPC client sees it, without the SDK."""
    with grpc.insecure_channel(server.address) as channel:
        yield SchedulerServiceStub(channel)


@pytest.fixture
def start_server():
    """Starts servers that end with the test. Takes the arguments of ServerProcess, and `wait=False`."""
    with ExitStack() as started:

        def start(*flags, wait=True, **options):
            process = started.enter_context(ServerProcess(*flags, **options))
            return process.ready() if wait else process

        yield start
