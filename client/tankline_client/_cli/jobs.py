"""The commands for solves that go on without their caller."""

import itertools
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum
from typing import Annotated

import typer
from google.protobuf.timestamp_pb2 import Timestamp
from typer import Argument, Option

from tankline.v1 import jobs_pb2 as pb
from tankline_client import Client, Problem, Progress, SolveResponse, TanklineError, to_json
from tankline_client._cli import interrupts, summary, terminal
from tankline_client._cli.command import command
from tankline_client._cli.inputs import Inputs, keep_entries, read_inputs
from tankline_client._cli.live import LiveView
from tankline_client._cli.options import (
    Connection,
    FloorOptions,
    ObjectiveOptions,
    Output,
    ProblemFile,
    SearchOptions,
    Start,
    parsing,
)
from tankline_client._cli.options.output import Json, Quiet
from tankline_client._cli.options.problem_file import TimeZone
from tankline_client._common.clock import in_zone
from tankline_client._common.wording import counted, figure
from tankline_client._sdk.channels import DEFAULT_ADDRESS

app = typer.Typer(no_args_is_help=True, help="Hand problems to a server, and come back for them later.")


def _text(text: str) -> str:
    """Bytes that are not UTF-8 cannot be put in a message."""
    return text.encode(errors="backslashreplace").decode()


JobId = Annotated[str, Argument(metavar="ID", callback=_text, help="As `tankline jobs submit` printed it.")]


class State(StrEnum):
    QUEUED = "queued"
    RUNNING = "running"
    SUCCEEDED = "succeeded"
    FAILED = "failed"
    CANCELLED = "cancelled"


@dataclass(frozen=True)
class JobConnection(Connection):
    """A private server would end with the command, so jobs need one that is already running."""

    server: Annotated[
        str,
        Option(
            metavar="HOST:PORT",
            envvar="TANKLINE_SERVER",
            help="A server with --jobs-dir or --nats-url, or several with commas between.",
        ),
    ] = DEFAULT_ADDRESS


@app.command()
@command
def submit(
    file: ProblemFile,
    floor: FloorOptions,
    objective: ObjectiveOptions,
    search: SearchOptions,
    connection: JobConnection,
    request_id: Annotated[
        str, Option(metavar="TEXT", callback=_text, help="Submitting this again gives the same job.")
    ] = "",
    json: Json = False,
) -> None:
    """Store a problem as a job, and print the job's id."""
    inputs = read_inputs(file, floor, search.initial_sequence)
    with connection.open() as (client, _):
        job = client.jobs.submit(
            inputs.problem,
            objective=objective.message(),
            # A job is for a server that may be busy, so it is not asked to time the start first.
            search=inputs.search(search, None),
            request_id=request_id,
            timeout=connection.timeout,
        )
    terminal.say_json(to_json(job)) if json else terminal.say(job.id)


@app.command()
@command
def watch(
    job_id: JobId,
    output: Output,
    connection: JobConnection,
    start: Start = None,
    time_zone: TimeZone = None,
    quiet: Quiet = False,
) -> None:
    """Follow a job until it ends, then show its result. Ctrl-C leaves it running."""
    output.check()
    start = _on_the_clock(start, time_zone)
    with connection.open() as (client, _):
        problem = client.jobs.get_request(job_id, timeout=connection.timeout).problem
        view, job = LiveView(problem, quiet=quiet, hint="Ctrl-C leaves the job running."), pb.Job()

        def updates() -> Iterator[SolveResponse]:
            nonlocal job
            with closing(client.jobs.watch(job_id, timeout=connection.timeout)) as states:
                for job in states:
                    yield _as_update(job)

        if not quiet:
            terminal.tell(summary.heading(problem))
        try:
            view.follow(updates())
        except KeyboardInterrupt:
            terminal.tell(f"The job goes on. To end it: tankline jobs cancel {job_id}")
            raise typer.Exit(interrupts.EXIT_CODE) from None
        _deliver(client, job, problem, output, start, view.history)
    if job.state == pb.JOB_STATE_FAILED:
        raise TanklineError(f"the job failed: {job.error.message}")


@app.command()
@command
def get(
    job_id: JobId, output: Output, connection: JobConnection, start: Start = None, time_zone: TimeZone = None
) -> None:
    """Show a job as it is now, with its best schedule so far."""
    output.check()
    start = _on_the_clock(start, time_zone)
    with connection.open() as (client, _):
        job = client.jobs.get(job_id, timeout=connection.timeout)
        problem = Problem()
        if job.HasField("schedule"):
            problem = client.jobs.get_request(job_id, timeout=connection.timeout).problem
        _deliver(client, job, problem, output, start, [])


@app.command("list")
@command
def list_jobs(
    connection: JobConnection,
    state: Annotated[State | None, Option(case_sensitive=False, help="Only jobs in this state.")] = None,
    limit: Annotated[int, Option(parser=parsing.whole, metavar="N", help="The most to show; 0 is all.")] = 50,
    json: Json = False,
) -> None:
    """List jobs, newest first."""
    wanted = None if state is None else pb.JobState.Value(parsing.proto_name("JOB_STATE", state))
    with connection.open() as (client, _):
        listing = client.jobs.list(state=wanted, page_size=1000, timeout=connection.timeout)
        jobs = list(itertools.islice(listing, limit or None))
        more = next(listing, None) is not None
    if json:
        terminal.say_json(to_json(pb.ListJobsResponse(jobs=jobs)))
    elif jobs:
        header = ("Id", "State", "Submitted", "Problem", "Objective", "Searched")
        terminal.say(*terminal.table([header, *map(_row, jobs)], left=4))
    else:
        terminal.tell(f"No {state} jobs." if state else "No jobs.")
    if more:
        terminal.tell(f"These are the newest {len(jobs):,}; --limit 0 shows all.")


@app.command()
@command
def cancel(job_id: JobId, connection: JobConnection, json: Json = False) -> None:
    """End a job and keep its best schedule so far."""
    with connection.open() as (client, _):
        job = client.jobs.cancel(job_id, timeout=connection.timeout)
    terminal.say_json(to_json(job)) if json else terminal.say(_status(job))


@app.command()
@command
def delete(job_id: JobId, connection: JobConnection) -> None:
    """Remove a job with its result, and stop it if it has not ended."""
    with connection.open() as (client, _):
        client.jobs.delete(job_id, timeout=connection.timeout)
    terminal.tell(f"Deleted job {job_id}.")


def _on_the_clock(start: datetime | None, time_zone: str | None) -> datetime | None:
    if time_zone is None:
        return start
    if start is None:
        parsing.refuse("--time-zone", "it needs --start")
    return in_zone(start, time_zone)


def _deliver(
    client: Client,
    job: pb.Job,
    problem: Problem,
    output: Output,
    start: datetime | None,
    history: list[Progress],
) -> None:
    if not output.json:
        terminal.say(_status(job), *([""] if job.HasField("schedule") else []))
    if job.HasField("schedule"):
        keep_entries(output.out, problem)
        output.deliver(client, Inputs(problem, start), _as_update(job), history=history, answer=job)
        return
    if output.json:
        terminal.say_json(to_json(job))
    if output.out or output.report:
        raise TanklineError("the job has no schedule, so no file was written")


def _as_update(job: pb.Job) -> SolveResponse:
    if not job.HasField("schedule"):
        return SolveResponse()
    return SolveResponse(progress=job.progress, schedule=job.schedule, stop_reason=job.stop_reason)


def _status(job: pb.Job) -> str:
    facts = [_state(job), f"submitted {_local(job.create_time)}"]
    if job.attempts > 1:
        facts.append(counted(job.attempts, "attempt"))
    facts.append(f"objective {figure(job.schedule.objective)}" if job.HasField("schedule") else "no schedule")
    return f"Job {job.id}: {', '.join(facts)}" + (f" ({job.error.message})" if job.HasField("error") else "")


def _row(job: pb.Job) -> tuple[str, ...]:
    seconds = job.progress.elapsed.ToNanoseconds() / 1e9
    work = (figure(job.progress.best_objective), f"{seconds:.1f} s") if job.HasField("progress") else ("", "")
    return job.id, _state(job), _local(job.create_time), job.problem_name, *work


def _state(job: pb.Job) -> str:
    if job.state not in pb.JobState.values():
        return f"state {job.state}"  # from a newer server
    return pb.JobState.Name(job.state).removeprefix("JOB_STATE_").lower()


def _local(time: Timestamp) -> str:
    return f"{datetime.fromtimestamp(time.seconds):%Y-%m-%d %H:%M:%S}"
