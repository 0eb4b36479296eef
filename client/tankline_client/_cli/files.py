"""The commands that need no server."""

from pathlib import Path
from typing import Annotated
from zoneinfo import ZoneInfo

from typer import Argument, Option

from tankline_client import to_json, write_template
from tankline_client._cli import terminal
from tankline_client._cli.command import command
from tankline_client._cli.options import ProblemFile
from tankline_client._files.output.atomic import check_writable
from tankline_client._files.place import Place


@command
def convert(file: ProblemFile) -> None:
    """Print a file's problem as JSON, just as it would be solved."""
    problem, start, _ = file.read()
    if start and file.start is None:
        terminal.tell(
            f'note: JSON has no clock; for clock times, give --start "{start:%Y-%m-%d %H:%M}"'
            + (f" --time-zone {start.tzinfo}" if isinstance(start.tzinfo, ZoneInfo) else "")
        )
    terminal.say_json(to_json(problem))


@command
def template(
    path: Annotated[Path, Argument(metavar="FILE.xlsx", help="Where to write it.")] = Path("plan.xlsx"),
    force: Annotated[bool, Option("--force", help="Replace the file if it exists.")] = False,
) -> None:
    """Write a filled-in workbook to start from."""
    check_writable(path)
    if path.exists() and not force:
        raise Place(str(path)).error("exists already; choose another name, or replace it with --force")
    write_template(path)
    terminal.say(f"Wrote {path}. Put in your plant, then run: tankline solve {path} --report plan.html")
