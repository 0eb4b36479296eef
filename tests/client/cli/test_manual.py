"""The pages for planners say what the command line does."""

import re
import shlex
from pathlib import Path

import pytest

DOCS = Path(__file__).parents[3] / "docs"


def examples(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (DOCS / page).read_text(encoding="utf-8"), re.DOTALL)


@pytest.mark.parametrize(
    "command", ["solve", "evaluate", "simulate", "sweep", "trade-off", "convert", "template"]
)
def test_every_option_is_in_the_manual(tankline, command):
    def options(text):
        return set(re.findall(r"--[a-z][a-z-]+", text))

    offered = options(tankline(command, "--help").stdout)
    assert "--help" in offered
    assert offered <= options((DOCS / "cli.md").read_text(encoding="utf-8"))


def test_the_manual_s_commands_run_one_after_another(tankline):
    for line in "".join(examples("cli.md", "sh")).splitlines():
        tankline(*shlex.split(line, comments=True)[1:])
    assert {path.name for path in Path().iterdir()} == {
        "plan.xlsx",
        "plan.html",
        "schedule.xlsx",
        "sweep.html",
    }


def test_the_example_files_fit_together(tankline):
    names = ("long", "wide", "orders", "stages", "units", "listed", "matrix", "shifts", "json")
    for name, text in zip(names, examples("files.md", "(?:csv|json)"), strict=True):
        Path(name).write_text(text)
    for options in (
        "--stages stages --changeovers listed --shifts shifts --start 2027-01-04 --time-unit min",
        "--stages units --changeovers matrix --orders orders",
    ):
        assert "note:" not in tankline("convert", "long", *options.split()).stderr
    assert "Custard #2" in tankline("convert", "wide").stdout
    assert "Custard" in tankline("evaluate", "json").stdout
