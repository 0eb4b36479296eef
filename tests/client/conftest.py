import pytest
from typer.testing import CliRunner

from tankline_client._cli.app import app


@pytest.fixture
def tankline(request, tmp_path, monkeypatch):
    """Runs the command line in this process, in an empty folder, and checks its exit code.

    It uses the shared server, unless the command needs none or names another.
    """
    monkeypatch.chdir(tmp_path)

    def run(*arguments, code=0, **variables):
        words = [str(argument) for argument in arguments]
        environment = {"TANKLINE_TOKEN": None, "TANKLINE_SERVER": None, "COLUMNS": "200", "NO_COLOR": "1"}
        if words[0] not in ("convert", "template", "--version") and "--server" not in words:
            environment["TANKLINE_SERVER"] = request.getfixturevalue("server").address
        result = CliRunner().invoke(app, words, env=environment | variables, catch_exceptions=False)
        assert result.exit_code == code, result.output
        return result

    return run
