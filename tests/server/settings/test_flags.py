import re
from pathlib import Path

import pytest
import trustme

from tankline_server._errors import StartError
from tankline_server._process.listeners import warn_if_exposed
from tankline_server._rpc.security import Tokens, tls_credentials
from tankline_server._settings.flags import _parser, parse_flags


def test_the_defaults_are_loopback_and_a_queue_of_four_to_a_slot():
    settings = parse_flags(["--slots", "3"], {})
    assert (str(settings.listen), str(settings.metrics_listen)) == ("127.0.0.1:50051", "127.0.0.1:9464")
    assert (settings.queue, settings.max_time_limit, settings.drain_seconds) == (12, 3600, 20)


def test_a_flag_beats_its_variable_and_an_empty_or_unknown_variable_is_no_setting():
    environment = {
        "TANKLINE_SLOTS": "nonsense",
        "TANKLINE_QUEUE": "0",
        "TANKLINE_METRICS_LISTEN": "off",
        "TANKLINE_LISTEN": "[::1]:7",
        "TANKLINE_DRAIN_SECONDS": "",
        "TANKLINE_PORT": "tcp://10.0.0.1:50051",
    }
    settings = parse_flags(["--slots=5"], environment)
    assert (settings.slots, settings.queue, settings.metrics_listen, settings.drain_seconds) == (
        5,
        0,
        None,
        20,
    )
    assert settings.listen == ("::1", 7)


@pytest.mark.parametrize(
    ("arguments", "environment", "message"),
    [
        (["--slots=0"], {}, "--slots: '0' is not a whole number from 1"),
        (["--queue=1.5"], {}, "--queue: '1.5' is not a whole number"),
        (["--max-time-limit=nan"], {}, "--max-time-limit: 'nan' is not a number of seconds"),
        ([], {"TANKLINE_DRAIN_SECONDS": "20s"}, "(from TANKLINE_DRAIN_SECONDS)"),
        (["--listen=50051"], {}, "--listen: '50051' is not HOST:PORT"),
        (["--listen=localhost:65536"], {}, "is not HOST:PORT"),
        (["--tls-cert=a"], {}, "--tls-cert and --tls-key go together"),
        (["--tls-client-ca=a"], {}, "--tls-client-ca needs --tls-cert"),
        (["--token-file="], {}, "--token-file: the file name is empty"),
        (["--slot=1"], {}, "unrecognized arguments: --slot=1"),
    ],
)
def test_a_bad_setting_is_named(arguments, environment, message):
    with pytest.raises(StartError, match=re.escape(message)):
        parse_flags(arguments, environment)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (None, "cannot read"),
        ("", "holds no token"),
        (" \n# none yet\n", "holds no token"),
        ("a\nsecret word", "line 2"),
    ],
)
def test_a_token_file_without_usable_tokens_stops_the_start(tmp_path, content, message):
    if content is not None:
        (tmp_path / "tokens").write_text(content)
    with pytest.raises(StartError, match=message) as raised:
        Tokens(tmp_path / "tokens")
    assert "secret" not in str(raised.value)


@pytest.mark.parametrize(
    ("files", "message"),
    [
        (("absent", "key", None), "--tls-cert: cannot read"),
        (("junk", "key", None), "--tls-cert: .* holds no PEM certificate"),
        (("key", "cert", None), "--tls-cert: .* holds no PEM certificate"),
        (("cert", "other-key", None), "--tls-key: .* is not the unencrypted PEM key of the certificate"),
        (("cert", "key", "junk"), "--tls-client-ca: .* holds no PEM certificate"),
    ],
)
def test_a_bad_certificate_file_is_named(tmp_path, files, message):
    authority = trustme.CA()
    issued = authority.issue_cert("localhost")
    issued.cert_chain_pems[0].write_to_path(tmp_path / "cert")
    issued.private_key_pem.write_to_path(tmp_path / "key")
    authority.private_key_pem.write_to_path(tmp_path / "other-key")
    (tmp_path / "junk").write_text("junk")
    with pytest.raises(StartError, match=message):
        tls_credentials(*(name and tmp_path / name for name in files))


@pytest.mark.parametrize(
    ("flags", "warning"),
    [
        ("--listen=127.0.0.1:1", None),
        ("--listen=localhost:1", None),
        ("--listen=:1", "without authentication"),
        ("--listen=[::]:1 --tls-cert=c --tls-key=k", "without authentication"),
        ("--listen=0.0.0.0:1 --token-file=t", "in the clear"),
        ("--listen=0.0.0.0:1 --token-file=t --tls-cert=c --tls-key=k", None),
        ("--listen=0.0.0.0:1 --tls-client-ca=a --tls-cert=c --tls-key=k", None),
    ],
)
def test_listening_beyond_loopback_unprotected_is_warned_of(caplog, flags, warning):
    warn_if_exposed(parse_flags(flags.split(), {}))
    warned = [
        warning in record.facts["message"] for record in caplog.records if record.levelname == "WARNING"
    ]
    assert warned == ([True] if warning else [])


def test_every_flag_is_in_the_docs():
    docs = "".join(page.read_text() for page in (Path(__file__).parents[3] / "docs").glob("*.md"))
    assert [
        flag for flag in re.findall(r"--[a-z-]+", _parser({}).format_usage()) if f"`{flag}" not in docs
    ] == []
