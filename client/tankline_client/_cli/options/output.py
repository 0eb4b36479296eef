"""Where a result goes."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from google.protobuf.message import Message
from typer import Option

from tankline_client import (
    Client,
    Progress,
    Schedule,
    SolveResponse,
    TanklineError,
    simulate_plans,
    to_json,
    write_report,
)
from tankline_client._cli import summary, terminal
from tankline_client._cli.command import Group
from tankline_client._common.timeline import Timeline
from tankline_client._files.output.atomic import check_writable
from tankline_client._files.place import Place
from tankline_client._files.schedules.save import save, writer_for

if TYPE_CHECKING:
    from tankline_client._cli.inputs import Inputs

# After this long the report is written without its risks, so that a busy server cannot delay it.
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
        inputs: "Inputs",
        result: SolveResponse,
        *,
        history: Sequence[Progress] = (),
        answer: Message | None = None,
    ) -> None:
        """Print a result and write its files. `answer` is what --json prints, if not `result`."""
        attempt_all(
            lambda: self._print(inputs, result, result if answer is None else answer),
            lambda: self._write_schedule(inputs, result.schedule),
            lambda: self._write_report(client, inputs, result.schedule, history),
        )

    def _print(self, inputs: "Inputs", result: SolveResponse, answer: Message) -> None:
        timeline = Timeline(inputs.problem, result.schedule)
        findings = summary.findings(timeline, inputs.previous, inputs.start)
        if self.json:
            terminal.tell(*findings)
            terminal.say_json(to_json(answer))
        else:
            terminal.say(*findings, *summary.lines(timeline, result, inputs.start))

    def _write_schedule(self, inputs: "Inputs", schedule: Schedule) -> None:
        if self.out:
            save(self.out, inputs.problem, schedule, inputs.start, inputs.entries)
            terminal.tell(f"Wrote {self.out}")

    def _write_report(
        self, client: Client, inputs: "Inputs", schedule: Schedule, history: Sequence[Progress]
    ) -> None:
        if not self.report:
            return
        problem = inputs.problem
        try:
            risks = simulate_plans(client, problem, schedule, timeout=_SIMULATION_SECONDS)
        except TanklineError as error:
            risks = {}
            terminal.tell(f"note: the report has no risks, as the plans were not simulated: {error}")
        write_report(
            self.report,
            problem,
            schedule,
            risks=risks,
            history=history,
            start=inputs.start,
            title=inputs.title,
            previous=inputs.previous,
            notes=inputs.notes,
        )
        terminal.tell(f"Wrote {self.report}")


def attempt_all(*steps: Callable[[], None]) -> None:
    """Run every step, even after one has failed, and then raise their errors as one."""
    failures = []
    for step in steps:
        try:
            step()
        except TanklineError as error:
            failures.append(str(error))
    if failures:
        raise TanklineError("\n".join(dict.fromkeys(failures)))
