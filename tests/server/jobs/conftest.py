from contextlib import ExitStack
from typing import NamedTuple

import pytest

from tankline_client import Client
from tests.brokers import NatsClient, NatsProcess
from tests.servers import ServerProcess, eventually


class Site(NamedTuple):
    """Two replicas on one broker, a client of each, and a plain NATS client."""

    replicas: list[ServerProcess]
    a: Client
    b: Client
    nats: NatsClient

    def metric(self, name, **labels):
        return sum(replica.metric(name, **labels) for replica in self.replicas)


@pytest.fixture(scope="package")
def shared_site():
    with ExitStack() as stack:
        broker = stack.enter_context(NatsProcess())
        # The longest retention, or the ended job in format_1.json would expire as soon as it was stored.
        flags = "--nats-url", broker.url, "--queue", 0, "--job-retention-seconds", 10**9
        replicas = [stack.enter_context(ServerProcess(*flags)) for _ in range(2)]
        clients = [stack.enter_context(Client(replica.ready().address)) for replica in replicas]
        yield Site(replicas, *clients, stack.enter_context(NatsClient(broker.url)))


@pytest.fixture
def site(shared_site):
    """Each replica has two slots and no queue for calls. A test starts without jobs."""
    yield shared_site
    for job in list(shared_site.a.jobs.list()):
        shared_site.a.jobs.delete(job.id)
    eventually(lambda: shared_site.metric("tankline_slots_busy") == 0)


@pytest.fixture
def broker():
    with NatsProcess() as process:
        yield process


@pytest.fixture
def nats(broker):
    with NatsClient(broker.url) as connected:
        yield connected
