"""The commands that end in one schedule."""

from contextlib import closing
from pathlib import Path

import typer

from tankline.v1.scheduler_pb2 import EvaluateResponse
from tankline_client import SolveResponse, TanklineError
from tankline_client._cli import interrupts, summary, terminal
from tankline_client._cli.command import command
from tankline_client._cli.live import LiveView
from tankline_client._cli.options import (
    Connection,
    ObjectiveOptions,
    Output,
    ProblemFile,
    SearchOptions,
    SequenceOption,
)
from tankline_client._cli.options.output import Quiet


@command
def solve(
    file: ProblemFile,
    output: Output,
    objective: ObjectiveOptions,
    search: SearchOptions,
    connection: Connection,
    quiet: Quiet = False,
) -> None:
    """Search for the best sequence. Ctrl-C ends the search and keeps the best so far."""
    output.check(file.inputs)
    problem = file.load()
    settings = search.message(problem)
    view = LiveView(problem, quiet=quiet)
    ending: Exception | None = None
    with connection.open() as (client, slots):
        settings.threads = search.threads_on(slots)
        if not quiet:
            terminal.tell(summary.heading(problem))
        updates = client.stream(
            problem, objective=objective.message(), search=settings, timeout=connection.timeout
        )
        try:
            with closing(updates):
                view.follow(updates)
        except (KeyboardInterrupt, TanklineError) as error:
            if view.best is None:
                raise
            view.cancelled()
            ending = error if isinstance(error, TanklineError) else typer.Exit(interrupts.EXIT_CODE)
        if view.best:
            title = problem.name or Path(file.file).name
            output.deliver(client, problem, view.best, history=view.history, start=file.start, title=title)
    if ending:
        raise ending


@command
def evaluate(
    file: ProblemFile,
    sequence: SequenceOption,
    output: Output,
    objective: ObjectiveOptions,
    connection: Connection,
) -> None:
    """Score one sequence, without a search."""
    output.check(file.inputs)
    problem = file.load()
    names = sequence.names(problem)
    with connection.open() as (client, _):
        schedule = client.evaluate(problem, names, objective=objective.message(), timeout=connection.timeout)
        output.deliver(
            client,
            problem,
            SolveResponse(schedule=schedule),
            start=file.start,
            title=problem.name or Path(file.file).name,
            answer=EvaluateResponse(schedule=schedule),
        )
