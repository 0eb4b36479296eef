"""The list of commands."""

import os
from importlib.metadata import version
from typing import Annotated

import typer

from tankline_client._cli import interrupts, jobs, terminal
from tankline_client._cli.files import convert, template
from tankline_client._cli.simulate import simulate
from tankline_client._cli.solve import evaluate, solve
from tankline_client._cli.sweep import sweep
from tankline_client._cli.trade_off import trade_off

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for function in (solve, evaluate, simulate, sweep, trade_off, convert, template):
    app.command()(function)
app.add_typer(jobs.app, name="jobs")


def _show_version(wanted: bool) -> None:
    if wanted:
        terminal.say(f"tankline {version('tankline')}")
        raise typer.Exit


@app.callback()
def _tankline(
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Schedule a batch plant whose times are uncertain and whose products spoil while they wait."""


def main() -> None:
    # gRPC's own log would repeat, less clearly, what the errors say.
    os.environ.setdefault("GRPC_VERBOSITY", "NONE")
    terminal.prepare()
    interrupts.install()
    app(prog_name="tankline")
