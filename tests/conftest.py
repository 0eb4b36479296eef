from contextlib import ExitStack

import grpc
import pytest
from hypothesis.internal.conjecture import providers
from hypothesis.internal.constants_ast import Constants

from tankline.v1.scheduler_pb2_grpc import SchedulerServiceStub
from tankline_client import Client
from tests.servers import ServerProcess


@pytest.fixture(scope="session", autouse=True)
def same_examples_every_time():
    """Even with a seed, Hypothesis draws from the literals of whichever of our modules are imported by then.

    Its examples would change with the tests that ran before, and with any edit. No setting turns that off.
    """
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(providers, "_get_local_constants", Constants)
        yield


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
