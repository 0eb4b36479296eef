from pathlib import Path

import pytest
import trustme

from tests.client.sheets import LONG
from tests.servers import ServerProcess, free_port


@pytest.fixture(autouse=True)
def plan(tankline):
    Path("plan.csv").write_text(LONG)


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    """A server that wants a client certificate and a token, and the folder with those."""
    folder = tmp_path_factory.mktemp("secrets")
    authority = trustme.CA()
    authority.cert_pem.write_to_path(folder / "ca.pem")
    for name, identity in (("server", "plant.test"), ("client", "planner.test")):
        leaf = authority.issue_cert(identity)
        leaf.cert_chain_pems[0].write_to_path(folder / f"{name}.pem")
        leaf.private_key_pem.write_to_path(folder / f"{name}.key")
    (folder / "tokens").write_text("a-made-up-token-for-tests\n")
    flags = ("--tls-cert=server.pem", "--tls-key=server.key", "--tls-client-ca=ca.pem", "--token-file=tokens")
    with ServerProcess(*flags, cwd=folder) as server:
        trust = [
            "--server",
            server.ready().address,
            "--tls-ca",
            folder / "ca.pem",
            "--tls-server-name",
            "plant.test",
        ]
        yield trust, ["--tls-cert", folder / "client.pem", "--tls-key", folder / "client.key"]


def test_mutual_tls_with_a_token_from_a_file_or_a_variable(tankline, guarded):
    options = [*guarded[0], *guarded[1]]
    Path("token").write_text("a-made-up-token-for-tests\r\n", encoding="utf-16")
    assert "Safe makespan" in tankline("evaluate", "plan.csv", *options, "--token-file", "token").stdout
    assert (
        "Safe makespan"
        in tankline("solve", "plan.csv", *options, TANKLINE_TOKEN="a-made-up-token-for-tests").stdout
    )


def test_a_wrong_token_is_refused_and_not_shown(tankline, guarded):
    result = tankline("evaluate", "plan.csv", *guarded[0], *guarded[1], code=1, TANKLINE_TOKEN="not-the-one")
    assert "token" in result.stderr
    assert "not-the-one" not in result.output


def test_a_missing_client_certificate_is_refused(tankline, guarded):
    result = tankline("evaluate", "plan.csv", *guarded[0], "--no-retry", code=1)
    assert result.stderr.splitlines()[-1].startswith("error: ")
    assert guarded[0][1] in result.stderr


def test_an_unreachable_server_is_named(tankline):
    address = f"127.0.0.1:{free_port()}"
    result = tankline("solve", "plan.csv", "--server", address, "--no-retry", "--quiet", code=1)
    assert result.stderr.startswith(f"error: cannot reach the server at {address}")


def test_credentials_without_a_server_are_not_ignored(tankline):
    assert "need a server" in tankline("solve", "plan.csv", "--tls", code=2, TANKLINE_SERVER=None).stderr
