"""Networks that freeze, and brokers that want TLS first."""

import asyncio
import ssl
from contextlib import suppress

import pytest
import trustme

from tankline_server._jobs.broker.address import BrokerAddress
from tankline_server._jobs.broker.failures import BrokerDownError
from tankline_server._jobs.store.queue import Queue
from tankline_server._jobs.store.requests import Requests
from tests.brokers import NatsProcess, Proxy, nats_cluster
from tests.server.jobs.helpers import connecting


@pytest.fixture(scope="module")
def tls(tmp_path_factory):
    """A broker's settings, and a context that trusts it."""
    authority, pair = trustme.CA(), tmp_path_factory.mktemp("tls") / "pair.pem"
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(pair)
    context = ssl.create_default_context()
    authority.configure_trust(context)
    return f'cert_file: "{pair}", key_file: "{pair}"', context


async def until_it_answers(broker):
    while True:
        with suppress(BrokerDownError):
            return await Queue(broker).job_ids()
        await asyncio.sleep(0.05)


def test_a_frozen_connection_is_replaced_without_waiting_for_it_to_close(tls):
    """Closing in good order takes 30 s with TLS, and for ever once the socket's buffer is full."""
    files, context = tls

    async def recover(config, trust, unsent_chunks):
        with NatsProcess(config) as nats, Proxy(nats.port) as proxy:
            async with connecting(BrokerAddress(servers=(proxy.url,), tls=trust)) as broker:
                await asyncio.wait_for(until_it_answers(broker), 60)
                before = len(proxy.connections)
                proxy.freeze()
                async with asyncio.timeout(20):
                    writes = (Requests(broker).put(f"{n}", bytes(2**18)) for n in range(unsent_chunks))
                    for outcome in await asyncio.gather(*writes, return_exceptions=True):
                        assert isinstance(outcome, BrokerDownError)
                    await until_it_answers(broker)
                assert len(proxy.connections) > before

    async def every_kind():
        await asyncio.gather(
            recover("", None, 0),
            recover("", None, 100),
            recover(f"tls {{ {files} }}", context, 0),
            recover(f"tls {{ {files}, handshake_first: true, timeout: 10 }}", context, 100),
            recover(f"tls {{ {files}, handshake_first: true, timeout: 1 }}", context, 0),
        )

    asyncio.run(every_kind())


def test_an_untrusted_broker_that_wants_tls_first_is_reported_as_that(tls):
    async def connect(url):
        async with connecting(BrokerAddress(servers=(url,))) as broker, asyncio.timeout(30):
            while True:
                await asyncio.sleep(0.05)
                with pytest.raises(BrokerDownError) as refusal, broker.connection():
                    pass
                if str(refusal.value) != "not connected":
                    return str(refusal.value)

    with NatsProcess(f"tls {{ {tls[0]}, handshake_first: true }}") as nats:
        assert "certificate verify failed" in asyncio.run(connect(nats.url))


def test_a_node_that_the_cluster_announced_takes_over_from_the_one_that_was_named():
    async def lose(named):
        async with (
            connecting(BrokerAddress(servers=(named.url,)), replicas=3) as broker,
            asyncio.timeout(120),
        ):
            await until_it_answers(broker)
            named.kill()
            assert await until_it_answers(broker) == set()

    with nats_cluster() as nodes:
        asyncio.run(lose(nodes[0]))
