"""Where a result goes."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Annotated

from google.protobuf.message import Message
from typer import Option

from tankline_client import (
    Client,
    Problem,
    Progress,
    Schedule,
    SolveResponse,
    TanklineError,
    save_schedule,
    simulate_plans,
    to_json,
    write_report,
)
from tankline_client._cli import summary, terminal
from tankline_client._cli.command import Group
from tankline_client._files.output.atomic import check_writable
from tankline_client._files.place import Place
from tankline_client._files.schedules.save import writer_for

# A busy server must not hold back the report for long.
_SIMULATION_SECONDS = 60

Json = Annotated[bool, Option("--json", help="Print the answer as JSON, alone on standard output.")]
Report = Annotated[Path | None, Option(metavar="FILE.html", help="Write a report with charts.")]
Quiet = Annotated[bool, Option("--quiet", "-q", help="Show no progress.")]


@dataclass(frozen=True)
class Output(Group):
    title = "Output"

    json: Json = False
    out: Annotated[
        Path | None, Option(metavar="FILE.json|csv|xlsx", help="Write the times of every operation.")
    ] = None
    report: Report = None

    def check(self, inputs: Iterable[str] = ()) -> None:
        """Refuse, before any time is spent, a path that cannot be written or that is one of the inputs."""
        if self.out:
            writer_for(self.out)
        if self.report and self.report.suffix.lower() not in (".html", ".htm"):
            raise Place(str(self.report)).error("must end in .html")
        sources = [Path(path) for path in inputs if Path(path).exists()]
        for target in filter(None, (self.out, self.report)):
            check_writable(target)
            if target.exists() and any(map(target.samefile, sources)):
                raise Place(str(target)).error("is an input, which would be overwritten; choose another name")

    def deliver(
        self,
        client: Client,
        problem: Problem,
        result: SolveResponse,
        *,
        history: Sequence[Progress] = (),
        start: datetime | None = None,
        title: str | None = None,
        answer: Message | None = None,
    ) -> None:
        """Print a result and write its files. `answer` is what --json prints, if not `result`."""

        def show() -> None:
            if self.json:
                terminal.say_json(to_json(result if answer is None else answer))
            else:
                terminal.say(*summary.lines(problem, result, start))

        _attempt_all(
            show,
            lambda: self._write_out(problem, result.schedule, start),
            lambda: self._write_report(client, problem, result.schedule, history, start, title),
        )

    def _write_out(self, problem: Problem, schedule: Schedule, start: datetime | None) -> None:
        if self.out:
            save_schedule(self.out, problem, schedule, start=start)
            terminal.tell(f"Wrote {self.out}")

    def _write_report(
        self,
        client: Client,
        problem: Problem,
        schedule: Schedule,
        history: Sequence[Progress],
        start: datetime | None,
        title: str | None,
    ) -> None:
        if not self.report:
            return
        try:
            risks = simulate_plans(client, problem, schedule.sequence, timeout=_SIMULATION_SECONDS)
        except TanklineError as error:
            risks = {}
            terminal.tell(f"note: the report has no spoil risk, as the plans were not simulated: {error}")
        write_report(self.report, problem, schedule, risks=risks, history=history, start=start, title=title)
        terminal.tell(f"Wrote {self.report}")


def _attempt_all(*steps: Callable[[], None]) -> None:
    """A step that fails does not cost the user the others."""
    failures = []
    for step in steps:
        try:
            step()
        except TanklineError as error:
            failures.append(str(error))
    if failures:
        raise TanklineError("\n".join(dict.fromkeys(failures)))
