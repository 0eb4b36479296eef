"""The commands that end in one schedule."""

from contextlib import closing

import typer

from tankline.v1.scheduler_pb2 import EvaluateResponse
from tankline_client import SolveResponse, TanklineError
from tankline_client._cli import interrupts, summary, terminal
from tankline_client._cli.command import command
from tankline_client._cli.inputs import read_inputs
from tankline_client._cli.live import LiveView
from tankline_client._cli.options import (
    Connection,
    FloorOptions,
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
    floor: FloorOptions,
    output: Output,
    objective: ObjectiveOptions,
    search: SearchOptions,
    connection: Connection,
    quiet: Quiet = False,
) -> None:
    """Search for the best schedule. Ctrl-C ends the search and keeps the best so far."""
    output.check(file.inputs)
    inputs = read_inputs(file, floor, search.initial_sequence, quiet=quiet, out=output.out)
    view = LiveView(inputs.problem, quiet=quiet)
    ending: Exception | None = None
    with connection.open() as (client, slots):
        settings = inputs.search(search, client, connection.timeout)
        settings.threads = search.threads_on(slots)
        if not quiet:
            terminal.tell(summary.heading(inputs.problem))
        updates = client.stream(
            inputs.problem, objective=objective.message(), search=settings, timeout=connection.timeout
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
            output.deliver(client, inputs, view.best, history=view.history)
    if ending:
        raise ending


@command
def evaluate(
    file: ProblemFile,
    floor: FloorOptions,
    sequence: SequenceOption,
    output: Output,
    objective: ObjectiveOptions,
    connection: Connection,
) -> None:
    """Time and score one plan, with its edits and the facts from the floor, without a search."""
    output.check(file.inputs)
    inputs = read_inputs(file, floor, sequence.sequence, out=output.out)
    with connection.open() as (client, _):
        schedule = inputs.evaluate(client, objective.message(), connection.timeout)
        result = SolveResponse(schedule=schedule)
        output.deliver(client, inputs, result, answer=EvaluateResponse(schedule=schedule))
