"""TLS, mutual TLS and tokens, between the SDK and real servers."""

import asyncio
from dataclasses import replace

import grpc
import pytest
import trustme
from grpc_health.v1.health_pb2 import HealthCheckRequest, HealthCheckResponse
from grpc_health.v1.health_pb2_grpc import HealthStub
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import ProtoReflectionDescriptorDatabase

from tankline.v1.scheduler_pb2_grpc import SchedulerServiceStub
from tankline_client import AsyncClient, AuthenticationError, Client, Tls, UnavailableError
from tests.problems import dairy, names, solve_request
from tests.servers import ServerProcess, health, refusal

TOKENS = ["first-secret", "second-secret"]


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder, authority, stranger = tmp_path_factory.mktemp("secrets"), trustme.CA(), trustme.CA()
    authority.cert_pem.write_to_path(folder / "ca.crt")
    stranger.cert_pem.write_to_path(folder / "stranger-ca.crt")
    for name, issuer in (("server", authority), ("client", authority), ("stranger", stranger)):
        issued = issuer.issue_cert("127.0.0.1", "tankline.test")
        issued.cert_chain_pems[0].write_to_path(folder / f"{name}.crt")
        issued.private_key_pem.write_to_path(folder / f"{name}.key")
    (folder / "tokens").write_text("\r\n".join(["# planning", TOKENS[0], "", f" {TOKENS[1]} "]), "utf-8-sig")
    return folder


def serving_tls(files, *flags):
    return ServerProcess("--tls-cert", files / "server.crt", "--tls-key", files / "server.key", *flags)


@pytest.fixture(scope="module")
def with_tokens(files):
    with serving_tls(files, "--token-file", files / "tokens", "--log-level=debug") as process:
        yield process.ready()


@pytest.fixture(scope="module")
def mutual(files):
    with serving_tls(files, "--tls-client-ca", files / "ca.crt", "--health-listen=127.0.0.1:0") as process:
        yield process.ready()


def solve(server, **options):
    with Client(server.address, retry=None, **options) as client:
        return client.solve(dairy()).schedule.objective


def test_any_token_of_the_file_works_in_both_clients(with_tokens, files):
    tls = Tls(ca_file=files / "ca.crt")

    async def solve_async():
        async with AsyncClient(with_tokens.address, token=TOKENS[1] + "\n", tls=tls) as client:
            return (await client.solve(dairy())).schedule.objective

    by_name = replace(tls, server_name="tankline.test")
    assert solve(with_tokens, token=TOKENS[0], tls=by_name) == asyncio.run(solve_async()) > 0


@pytest.mark.parametrize("token", [None, "wrong-secret", "first-secre", "first-secret2", "#"])
def test_no_call_works_without_a_token_and_none_is_logged(with_tokens, files, token):
    with Client(with_tokens.address, token=token, tls=Tls(ca_file=files / "ca.crt")) as client:
        for call in (
            lambda: client.solve(dairy()),
            lambda: client.evaluate(dairy(), names(dairy())),
            lambda: client.simulate(dairy(), names(dairy())),
            lambda: list(client.sweep(dairy(), [1])),
            lambda: client.jobs.get("any"),
        ):
            with pytest.raises(AuthenticationError, match="token") as raised:
                call()
            assert with_tokens.events("call", request_id=raised.value.request_id, code="UNAUTHENTICATED")
    assert "-secre" not in with_tokens.output() + with_tokens.metrics_text() + str(raised.value)


def test_health_needs_no_token_but_reflection_does(with_tokens, files):
    credentials = grpc.ssl_channel_credentials((files / "ca.crt").read_bytes())
    with grpc.secure_channel(with_tokens.address, credentials) as channel:
        assert HealthStub(channel).Check(HealthCheckRequest()).status == HealthCheckResponse.SERVING
        error = refusal(ProtoReflectionDescriptorDatabase(channel).get_services)
    assert error.code() == grpc.StatusCode.UNAUTHENTICATED


@pytest.mark.parametrize(
    ("authority", "name", "cause"),
    [
        (None, None, "it may need TLS"),
        ("stranger-ca.crt", None, "not signed by an authority that this client trusts"),
        ("ca.crt", "other.test", "its certificate is for another name"),
    ],
)
def test_a_failed_handshake_says_why(with_tokens, files, authority, name, cause):
    tls = authority and Tls(ca_file=files / authority, server_name=name)
    with pytest.raises(UnavailableError, match=cause):
        solve(with_tokens, token=TOKENS[0], tls=tls)


def test_tls_to_a_plain_server_says_so(server, files):
    with pytest.raises(UnavailableError, match="it does not use TLS"):
        solve(server, tls=Tls(ca_file=files / "ca.crt"))


def test_mutual_tls_admits_only_certificates_of_its_authority(mutual, files):
    anonymous = Tls(ca_file=files / "ca.crt")
    known, stranger = (
        replace(anonymous, cert_file=files / f"{name}.crt", key_file=files / f"{name}.key")
        for name in ("client", "stranger")
    )
    for tls in (anonymous, stranger):
        with pytest.raises(UnavailableError, match="client certificate"):
            solve(mutual, tls=tls)
    assert not mutual.events("call")
    assert solve(mutual, tls=known) > 0


def test_the_health_port_is_plain_and_has_nothing_else(mutual):
    assert health(mutual.health_address) == "SERVING"
    with grpc.insecure_channel(mutual.health_address) as channel:
        error = refusal(lambda: SchedulerServiceStub(channel).Solve(solve_request()))
    assert error.code() == grpc.StatusCode.UNIMPLEMENTED


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"ca_file": "absent"}, "cannot read"),
        ({"ca_file": "tokens"}, "holds no PEM certificate"),
        ({"cert_file": "client.crt"}, "go together"),
        ({"cert_file": "client.crt", "key_file": "server.key"}, "not a PEM certificate and its"),
    ],
)
def test_a_clients_bad_file_is_named_before_any_call(files, given, message):
    with pytest.raises(AuthenticationError, match=message):
        Client(tls=Tls(**{field: files / name for field, name in given.items()}))
