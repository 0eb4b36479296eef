"""The command that solves once for each value of a parameter."""

from collections.abc import Callable, Iterable
from contextlib import closing
from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import BadParameter, Option

from tankline_client import (
    SweepParameter,
    SweepResponse,
    TanklineError,
    to_json,
    write_sweep_report,
)
from tankline_client._cli import summary, terminal
from tankline_client._cli.command import command
from tankline_client._cli.inputs import Inputs, read_inputs
from tankline_client._cli.options import (
    Connection,
    FloorOptions,
    ObjectiveOptions,
    Output,
    ProblemFile,
    SearchOptions,
    parsing,
)
from tankline_client._cli.options.output import Json, Quiet, Report
from tankline_client._common.wording import figure, storage_limit
from tankline_client._planning.findings import doubts, running_warnings

_COLUMNS = ("objective", "low", "likely", "high", "safe makespan")
_WIDTHS = (13, 12, 12, 12, 12, 14)


class Parameter(StrEnum):
    MAX_STORAGE_TIME = "max-storage-time"
    UNCERTAINTY_WEIGHT = "uncertainty-weight"


@command
def sweep(
    file: ProblemFile,
    floor: FloorOptions,
    objective: ObjectiveOptions,
    search: SearchOptions,
    connection: Connection,
    values: Annotated[str, Option(metavar="A,B,...", help="The values to try, as in 0,10,30,unlimited.")],
    parameter: Annotated[
        Parameter, Option(case_sensitive=False, help="What to vary.")
    ] = Parameter.MAX_STORAGE_TIME,
    json: Json = False,
    report: Report = None,
    quiet: Quiet = False,
) -> None:
    """Solve for each storage limit or uncertainty weight. The search's limits apply to each value."""
    of_storage = parameter is Parameter.MAX_STORAGE_TIME
    if (file.max_storage_time if of_storage else objective.uncertainty_weight) is not None:
        parsing.refuse(f"--{parameter}", "the sweep replaces it; put its value among --values")
    numbers = _numbers(values, parsing.limit if of_storage else parsing.amount)
    Output(report=report).check(file.inputs)
    inputs = read_inputs(file, floor, search.initial_sequence, quiet=quiet)
    problem = inputs.problem
    varied = SweepParameter.Value(parsing.proto_name("SWEEP_PARAMETER", parameter))
    points: list[SweepResponse] = []
    with connection.open() as (client, slots):
        settings = inputs.search(search, client, connection.timeout)
        settings.threads = search.threads_on(slots)
        if not quiet:
            terminal.tell(summary.heading(problem))
        stream = client.sweep(
            problem,
            numbers,
            parameter=varied,
            objective=objective.message(),
            search=settings,
            timeout=connection.timeout,
        )
        try:
            with closing(stream):
                _follow(stream, points, "storage limit" if of_storage else "weight", json=json, quiet=quiet)
        except (KeyboardInterrupt, TanklineError):
            if points:
                _deliver(inputs, points, varied, json, report)
            raise
    _deliver(inputs, points, varied, json, report)


def _numbers(values: str, parse: Callable[[str], float]) -> list[float]:
    try:
        return [parse(text) for text in values.replace(",", " ").split()]
    except BadParameter as error:
        parsing.refuse("--values", error.message)


def _follow(
    stream: Iterable[SweepResponse], points: list[SweepResponse], name: str, *, json: bool, quiet: bool
) -> None:
    for point in stream:
        points.append(point)
        schedule = point.schedule
        makespan = schedule.makespan
        figures = (schedule.objective, makespan.low, makespan.mode, makespan.high, schedule.safe_makespan)
        row = (storage_limit(point.value), *map(figure, figures))
        rows = [*([(name, *_COLUMNS)] if len(points) == 1 else []), row]
        lines = [" ".join(f"{cell:>{width}}" for cell, width in zip(r, _WIDTHS, strict=True)) for r in rows]
        remark = ", ".join(doubts(schedule))
        lines[-1] += f"  ({remark})" if remark else ""
        if not json:
            terminal.say(*lines)
        elif remark or not quiet:
            terminal.tell(*lines)


def _deliver(
    inputs: Inputs,
    points: list[SweepResponse],
    parameter: SweepParameter.ValueType,
    json: bool,
    report: Path | None,
) -> None:
    problem = inputs.problem
    terminal.tell(
        *(f"warning: {text}" for text in running_warnings(problem, points[0].schedule, inputs.clock))
    )
    if json:
        terminal.say_json("[" + ", ".join(map(to_json, points)) + "]")
    elif points[-1].HasField("threshold"):
        threshold = storage_limit(points[-1].threshold, problem.time_unit)
        terminal.say("", f"Threshold: {threshold} is the smallest limit within 1% of the best objective.")
    if report:
        write_sweep_report(
            report, problem, points, parameter=parameter, title=inputs.title, notes=inputs.notes
        )
        terminal.tell(f"Wrote {report}")
