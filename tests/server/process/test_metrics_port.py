"""Metrics answer wherever gRPC does."""

import errno
import socket
import urllib.request

import pytest
from prometheus_client import CollectorRegistry, Gauge

from tankline_server._errors import StartError
from tankline_server._process.metrics_port import serve_metrics
from tankline_server._settings.address import parse_address
from tests.servers import free_port, health

DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def has_ipv6_loopback():
    try:
        socket.create_server(("::1", 0), family=socket.AF_INET6).close()
    except OSError:
        return False
    return True


needs_ipv6 = pytest.mark.skipif(not has_ipv6_loopback(), reason="needs IPv6 on loopback")


def serve(address):
    Gauge("answer", "", registry=(registry := CollectorRegistry())).set(42)
    return serve_metrics(parse_address(address), registry).port


def answers(host, port):
    try:
        with DIRECT.open(f"http://{host}:{port}/metrics", timeout=30) as response:
            return b"answer 42" in response.read()
    except OSError:
        return False


@pytest.fixture
def without_ipv6(monkeypatch):
    """As on a kernel started with ipv6.disable=1."""

    class Ipv4Socket(socket.socket):
        def __init__(self, family=socket.AF_INET, *more, **options):
            if family == socket.AF_INET6:
                raise OSError(errno.EAFNOSUPPORT, "Address family not supported by protocol")
            super().__init__(family, *more, **options)

    monkeypatch.setattr(socket, "socket", Ipv4Socket)


@needs_ipv6
@pytest.mark.parametrize(
    ("address", "families"),
    [
        ("0.0.0.0:0", [True, True]),
        (":0", [True, True]),
        ("[::]:0", [True, True]),
        ("127.0.0.1:{port}", [True, False]),
        ("[::1]:{port}", [False, True]),
    ],
)
def test_a_wildcard_is_both_families_and_an_address_only_itself(address, families):
    # Port 0 is free in its own family only, and another server may answer on it in the other.
    port = serve(address.format(port=free_port()))
    assert [answers(host, port) for host in ("127.0.0.1", "[::1]")] == families


@pytest.fixture
def localhost_in_both_families(monkeypatch):
    resolve = socket.getaddrinfo

    def both(host, *more, **options):
        hosts = ["::1", "127.0.0.1"] if host == "localhost" else [host]
        return [found for each in hosts for found in resolve(each, *more, **options)]

    monkeypatch.setattr(socket, "getaddrinfo", both)


@needs_ipv6
@pytest.mark.usefixtures("localhost_in_both_families")
def test_a_name_is_all_of_its_addresses():
    port = serve("localhost:0")
    assert answers("127.0.0.1", port) and answers("[::1]", port)


@needs_ipv6
@pytest.mark.usefixtures("localhost_in_both_families")
def test_a_name_gets_another_port_if_the_first_is_taken_on_one_of_its_addresses(monkeypatch):
    create, offers = socket.create_server, [taken := free_port()]

    def offering_the_taken_one_first(place, **options):
        return create((place[0], offers.pop()) if offers else place, **options)

    with create(("127.0.0.1", taken)):
        monkeypatch.setattr(socket, "create_server", offering_the_taken_one_first)
        port = serve("localhost:0")
    assert answers("127.0.0.1", port) and answers("[::1]", port)


@pytest.mark.usefixtures("without_ipv6")
@pytest.mark.parametrize("address", ["0.0.0.0:0", "[::]:0", "localhost:0"])
def test_a_kernel_without_ipv6_serves_ipv4(address):
    assert answers("127.0.0.1", serve(address))


@pytest.mark.usefixtures("without_ipv6")
def test_an_address_of_a_missing_family_is_refused_with_the_cause():
    with pytest.raises(StartError, match=r"cannot listen on \[::1\]:0: Address family not supported"):
        serve("[::1]:0")


@needs_ipv6
def test_a_server_with_the_addresses_of_the_manifests_is_probed_and_scraped_over_ipv6(start_server):
    server = start_server("--health-listen=0.0.0.0:0", "--metrics-listen=0.0.0.0:0", wait=False)
    probes, metrics = (parse_address(each).port for each in (server.health_address, server.metrics_address))
    assert health(f"[::1]:{probes}", "liveness") == "SERVING"
    with DIRECT.open(f"http://[::1]:{metrics}/metrics", timeout=30) as response:
        assert b"tankline_slots 2" in response.read()
