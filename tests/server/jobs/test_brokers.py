"""Starting the private broker, and joining one that asks for credentials."""

import asyncio
import base64
import json
import os
import signal
import socket
import stat
from urllib.parse import quote

import nats.errors
import nkeys
import psutil
import pytest
import trustme

from tankline_client import Client
from tankline_server._errors import StartError
from tankline_server._jobs.broker.address import broker_address
from tankline_server._jobs.broker.failures import BrokerDownError
from tankline_server._jobs.broker.program import find_program
from tankline_server._settings.flags import parse_flags
from tests.brokers import NATS_SERVER, OLD_NATS_SERVER, NatsClient, NatsProcess
from tests.problems import dairy
from tests.server.jobs.helpers import SUCCEEDED, connecting, searching, seconds_used, submit_endless
from tests.servers import eventually


def runs_a_job(server):
    with Client(server.address) as client:
        return client.jobs.wait(client.jobs.submit(dairy()).id, timeout=60).state == SUCCEEDED


def broker_of(server):
    supervisor, broker = psutil.Process(server.pid).children(recursive=True)
    return supervisor, broker


def has_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_the_private_broker_is_closed_to_others_and_to_a_second_server(start_server, tmp_path):
    folder = tmp_path / 'night "jobs" 夜'
    server = start_server("--jobs-dir", folder, umask=0)
    second = start_server("--jobs-dir", folder, wait=False)
    url = (folder / "broker" / "url").read_text().strip()
    token, _, address = url.removeprefix("nats://").partition("@")

    for path in (folder, *folder.rglob("*")):
        assert stat.S_IMODE(path.stat().st_mode) & 0o077 == 0, path
    supervisor, broker = broker_of(server)
    assert token not in str([supervisor.cmdline(), broker.cmdline(), broker.environ(), server.output()])
    assert {each.laddr.ip for each in broker.net_connections()} == {"127.0.0.1"}
    with NatsClient(url) as owner:
        assert owner.subjects("TANKLINE_JOBS") == {}
        with pytest.raises(nats.errors.Error, match="Authorization"):
            owner.run(nats.connect(f"nats://{address}", allow_reconnect=False))

    # The server is paused, so that the port is another program's before it can notice.
    os.kill(server.pid, signal.SIGSTOP)
    broker.kill()
    eventually(lambda: has_gone(supervisor))
    with socket.create_server(("127.0.0.1", int(address.partition(":")[2]))) as successor:
        os.kill(server.pid, signal.SIGCONT)
        eventually(lambda: server.events("broker_trouble"))
        assert runs_a_job(server)
        successor.setblocking(False)
        with pytest.raises(BlockingIOError):
            successor.accept()
    assert token not in (folder / "broker" / "url").read_text()
    assert second.exit_code() == 2 and "another server is using" in second.output()


def test_private_jobs_outlive_their_server_and_the_broker_does_not(start_server, tmp_path):
    first = start_server("--jobs-dir", tmp_path, start_new_session=True)
    with Client(first.address) as client:
        before = searching(client, submit_endless(client).id)
    children = broker_of(first)
    os.killpg(first.pid, signal.SIGINT)  # Ctrl-C
    assert first.exit_code() == 0 and all(map(has_gone, children))

    second = start_server("--jobs-dir", tmp_path)
    with Client(second.address) as client:
        job = searching(client, before.id)
        assert job.attempts == 1 and seconds_used(job) > seconds_used(before)
    children = broker_of(second)
    second.kill()
    eventually(lambda: all(map(has_gone, children)))


def test_a_missing_nats_server_is_named(monkeypatch):
    monkeypatch.setattr("shutil.which", lambda *_, **__: None)
    with pytest.raises(StartError, match=r"nats-server.*`jobs` extra"):
        find_program()


def path_with(folder, version_line):
    """A PATH whose nats-server can only print its version."""
    program = folder / "nats-server"
    program.write_text(f"#!/bin/sh\necho '{version_line}'\n")
    program.chmod(0o700)
    return str(folder)


def test_the_extras_nats_server_is_preferred_only_to_an_old_one(monkeypatch, tmp_path):
    for version, chosen in (("2.9.10", NATS_SERVER), ("2.10.0", tmp_path / "nats-server")):
        monkeypatch.setenv("PATH", path_with(tmp_path, f"nats-server: v{version}"))
        assert chosen.samefile(find_program().path)


@pytest.mark.parametrize(
    ("line", "cause"),
    [("nats-server: v2.8.4", r"\(version 2.8.4\) is too old"), ("", "does not print a version")],
)
def test_a_nats_server_that_cannot_work_is_named(monkeypatch, tmp_path, line, cause):
    monkeypatch.setenv("PATH", path_with(tmp_path, line))
    monkeypatch.setattr("sysconfig.get_path", lambda _: str(tmp_path))
    with pytest.raises(StartError, match=f"{tmp_path}/nats-server {cause}"):
        find_program()


@pytest.mark.skipif(not OLD_NATS_SERVER.exists(), reason="needs Debian 12's nats-server")
def test_nats_server_2_9_alone_serves_as_the_private_broker(start_server, tmp_path):
    old = {
        "env": {"PATH": OLD_NATS_SERVER.parent},
        "prelude": "import sysconfig as s; p = s.get_path\n"
        "s.get_path = lambda name, *a, **k: '/none' if name == 'scripts' else p(name, *a, **k)",
    }
    server = start_server("--jobs-dir", tmp_path, **old)
    assert runs_a_job(server) and "version 2.9." in server.wait_for("broker_old")["message"]
    server.close()

    with Client(start_server("--jobs-dir", tmp_path).address) as client:
        assert [job.state for job in client.jobs.list()] == [SUCCEEDED]
    later = tmp_path / "later" / "broker"
    later.mkdir(parents=True)
    (later / "nats.conf").write_text((tmp_path / "broker" / "nats.conf").read_text())
    downgraded = start_server("--jobs-dir", later.parent, wait=False, **old)
    assert downgraded.exit_code() == 2 and "a later nats-server than" in downgraded.output()


def test_a_broker_with_a_password_and_mutual_tls_is_joined_and_no_password_is_logged(start_server, tmp_path):
    authority, password = trustme.CA(), "p@ss/w,rd-hunter2"
    ca, pair = tmp_path / "ca.pem", tmp_path / "pair.pem"
    authority.cert_pem.write_to_path(ca)
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(pair)
    # No more than docs/jobs.md asks for.
    permissions = 'publish: ["$JS.API.>", "$JS.ACK.>", "tankline.>"], subscribe: "tankline.>"'
    user = f'user: plant, password: "{password}", permissions: {{ {permissions} }}'
    config = f"""
        authorization {{ users: [{{ {user} }}] }}
        tls {{ cert_file: "{pair}", key_file: "{pair}", ca_file: "{ca}", verify: true }}
    """
    tls = "--nats-tls-ca", ca, "--nats-tls-cert", pair, "--nats-tls-key", pair
    with NatsProcess(config) as broker:
        right, wrong = (
            start_server(
                "--nats-url",
                f"tls://plant:{secret}@127.0.0.1:{broker.port}",
                *tls,
                "--log-level=debug",
                wait=False,
            )
            for secret in (quote(password, safe=""), "wrong-hunter2")
        )
        assert runs_a_job(right.ready()) and "permissions" not in right.output()
        assert "Authorization" in wrong.wait_for("broker_trouble")["message"]
    assert "hunter2" not in right.output() + wrong.output()


@pytest.mark.parametrize("scheme", ["tls", "nats"])
def test_a_broker_without_tls_is_refused_when_tls_was_asked_for(broker, tmp_path, scheme):
    trustme.CA().cert_pem.write_to_path(tmp_path / "ca.pem")
    flags = [f"--nats-url={scheme}://plant:hunter2@127.0.0.1:{broker.port}"]
    flags += [f"--nats-tls-ca={tmp_path / 'ca.pem'}"] if scheme == "nats" else []

    async def connect():
        async with connecting(broker_address(parse_flags(flags, {}))) as link:
            while True:
                await asyncio.sleep(0.01)
                with pytest.raises(BrokerDownError) as refusal, link.connection():
                    pass
                if "secure connection" in str(refusal.value):
                    return

    asyncio.run(asyncio.wait_for(connect(), 30))


def key_pair(prefix):
    return nkeys.from_seed(nkeys.encode_seed(os.urandom(32), prefix))


def jwt(issuer, subject, **claims):
    def encode(raw):
        return base64.urlsafe_b64encode(raw).decode().rstrip("=")

    body = {
        "iss": issuer.public_key.decode(),
        "sub": subject.public_key.decode(),
        "nats": claims | {"version": 2},
    }
    text = ".".join(
        encode(json.dumps(part).encode()) for part in ({"typ": "JWT", "alg": "ed25519-nkey"}, body)
    )
    return f"{text}.{encode(issuer.sign(text.encode()))}"


def test_a_broker_is_joined_with_a_credentials_file(start_server, tmp_path):
    operator, user = key_pair(nkeys.PREFIX_BYTE_OPERATOR), key_pair(nkeys.PREFIX_BYTE_USER)
    system, account = key_pair(nkeys.PREFIX_BYTE_ACCOUNT), key_pair(nkeys.PREFIX_BYTE_ACCOUNT)
    unlimited = dict.fromkeys(("subs", "data", "payload"), -1)
    limits = unlimited | dict.fromkeys(("conn", "disk_storage", "streams", "consumer"), -1)
    config = f"""
        operator: "{jwt(operator, operator, type="operator")}"
        system_account: {system.public_key.decode()}
        resolver: MEMORY
        resolver_preload: {{
            {system.public_key.decode()}: "{jwt(operator, system, type="account")}"
            {account.public_key.decode()}: "{jwt(operator, account, type="account", limits=limits)}"
        }}
    """
    token = jwt(account, user, type="user", **unlimited)
    (tmp_path / "user.creds").write_text(
        f"-----BEGIN NATS USER JWT-----\n{token}\n------END NATS USER JWT------\n\n"
        f"-----BEGIN USER NKEY SEED-----\n{user.seed.decode()}\n------END USER NKEY SEED------\n"
    )
    with NatsProcess(config) as broker:
        assert runs_a_job(start_server("--nats-url", broker.url, "--nats-creds", tmp_path / "user.creds"))


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--nats-url=nats://h --jobs-dir=d", "give one of them"),
        ("--jobs-dir=d --nats-replicas=3", "--nats-replicas needs --nats-url"),
        ("--job-backlog=5", "--job-backlog needs --jobs-dir or --nats-url"),
        ("--nats-url=", "--nats-url is empty"),
        ("--nats-url=http://u:hunter2@h", "expected nats://"),
        ("--nats-url=nats://u:hunter2/x@h", "percent-encode"),
        ("--nats-url=nats://u:12,hunter2@h", "percent-encode"),
        ("--nats-url=nats://u:hunter2@h:port", "expected nats://"),
        ("--nats-url=nats://u:hunter2@h,nats://u:other@i", "same credentials"),
        ("--nats-url=h --nats-tls-cert=c", "go together"),
        ("--nats-url=h --nats-tls-ca=missing.pem", "missing.pem"),
        ("--nats-url=h --nats-creds=missing.creds", "missing.creds"),
    ],
)
def test_flags_that_cannot_work_are_refused_without_showing_a_password(flags, cause):
    with pytest.raises(StartError, match=cause) as refusal:
        broker_address(parse_flags(flags.split(), {}))
    assert "hunter2" not in str(refusal.value)
