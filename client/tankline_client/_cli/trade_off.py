"""The command that finds the plans between the shortest and the cheapest, for a planner to choose from."""

from contextlib import closing
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Annotated

import typer
from typer import Option

from tankline.v1.search_pb2 import STOP_REASON_COMPLETED, STOP_REASON_OPTIMAL
from tankline_client import (
    Client,
    Objective,
    Problem,
    SolveResponse,
    TanklineError,
    TradeOffAxis,
    TradeOffResponse,
    evaluate_points,
    to_json,
    write_trade_off_report,
)
from tankline_client._cli import interrupts, summary, terminal
from tankline_client._cli.command import command
from tankline_client._cli.front_view import FrontView, front_table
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
from tankline_client._cli.options.output import Quiet, attempt_all
from tankline_client._common import front
from tankline_client._common.plant import is_running
from tankline_client._common.wording import counted, listed, quoted
from tankline_client._planning.findings import calendar_warnings, running_warnings

# The deadline of each call for a point's timetables, unless --timeout gives one.
_EVALUATION_SECONDS = 60
_PICKS = ("knee", "first", "last")


class Axis(StrEnum):
    TARDINESS = "tardiness"
    UNCERTAINTY = "uncertainty"
    CHANGEOVER_TIME = "changeover-time"

    @property
    def number(self) -> TradeOffAxis.ValueType:
        return TradeOffAxis.Value(parsing.proto_name("TRADE_OFF_AXIS", self))


@dataclass(frozen=True)
class GoalOptions(ObjectiveOptions):
    omitted = ("uncertainty_weight", "tardiness_weight", "changeover_weight", "overrun_weight")

    def __post_init__(self) -> None:
        """Unlike a solve, a trade-off can measure uncertainty under the safe goal too."""


@dataclass(frozen=True)
class FrontSearchOptions(SearchOptions):
    omitted = ("target_objective", "algorithm", "population_size", "elite_fraction", "stagnation_generations")


def _pick(text: str) -> str:
    word = text.strip().casefold()
    if word not in _PICKS and not (word.isascii() and word.isdigit() and len(word) < 9 and int(word)):
        raise typer.BadParameter(f"{quoted(text)} is not {', '.join(_PICKS)} or the number of a point")
    return word


@command
def trade_off(
    file: ProblemFile,
    floor: FloorOptions,
    output: Output,
    goal: GoalOptions,
    search: FrontSearchOptions,
    connection: Connection,
    axis: Annotated[
        Axis, Option(case_sensitive=False, help="The cost to set against the makespan.")
    ] = Axis.TARDINESS,
    pick: Annotated[
        str | None,
        Option(
            parser=_pick,
            metavar="knee|first|last|N",
            help="Print this point's schedule and write it to --out, as solve would.",
        ),
    ] = None,
    quiet: Quiet = False,
) -> None:
    """Find the plans that trade makespan against lateness, uncertainty or cleaning. Ctrl-C keeps them."""
    if goal.uncertainty_measure and axis is not Axis.UNCERTAINTY:
        parsing.refuse("--uncertainty-measure", "it needs --axis uncertainty")
    if output.out and pick is None:
        parsing.refuse("--out", "it holds one schedule, so choose a point, as in --pick knee")
    output.check(file.inputs)
    inputs = read_inputs(file, floor, search.initial_sequence, quiet=quiet, out=output.out)
    objective = goal.message()
    view = FrontView(_column_names(inputs.problem, objective, axis), quiet=quiet)
    ending: Exception | None = None
    with connection.open() as (client, slots):
        settings = inputs.search(search, client, connection.timeout)
        settings.threads = search.threads_on(slots)
        if not quiet:
            terminal.tell(summary.heading(inputs.problem))
        updates = client.stream_trade_off(
            inputs.problem, axis=axis.number, objective=objective, search=settings, timeout=connection.timeout
        )
        try:
            with closing(updates):
                view.follow(updates)
        except (KeyboardInterrupt, TanklineError) as error:
            if view.latest is None:
                raise
            view.cancelled()
            ending = error if isinstance(error, TanklineError) else typer.Exit(interrupts.EXIT_CODE)
        if view.latest:
            timeout = connection.timeout or _EVALUATION_SECONDS
            _Result(client, timeout, inputs, objective, axis, view.latest).deliver(output, pick, quiet)
    if ending:
        raise ending


def _column_names(problem: Problem, objective: Objective, axis: Axis) -> tuple[str, str]:
    unit = f" ({problem.time_unit})" if problem.time_unit else ""
    return front.makespan_name(objective.goal) + unit, front.cost_name(axis.number) + unit


@dataclass(frozen=True)
class _Result:
    """The front that a search ended with, and all that it takes to print and write it."""

    client: Client
    timeout: float
    inputs: Inputs
    objective: Objective
    axis: Axis
    answer: TradeOffResponse

    def deliver(self, output: Output, pick: str | None, quiet: bool) -> None:
        attempt_all(
            lambda: self._print_front(output.json) if pick is None else self._tell_front(quiet),
            lambda: self._deliver_point(output, pick),
            lambda: self._write_report(output, pick),
        )

    def _print_front(self, json: bool) -> None:
        if json:
            terminal.tell(*self._warnings(), *self._why_one_point())
            terminal.say_json(to_json(self.answer))
        else:
            search = f"Search: {summary.search_line(self.answer.progress, self.answer.stop_reason)}"
            terminal.say(*self._warnings(), *self._table(), "", *self._why_one_point(), search)

    def _tell_front(self, quiet: bool) -> None:
        """Standard output is left to the picked point."""
        terminal.tell(*([] if quiet else self._table()), *self._why_one_point())

    def _table(self) -> list[str]:
        return front_table(self.answer.points, _column_names(self.inputs.problem, self.objective, self.axis))

    def _warnings(self) -> list[str]:
        schedules = [point.schedule for point in self.answer.points]
        names = dict.fromkeys(each.sequence[o.position] for each in schedules for o in each.overruns)
        lines = (
            [f"Overruns: even in the safe plan, {listed(list(names))} may wait too long."] if names else []
        )
        if numbers := [number for number, each in enumerate(schedules, 1) if each.past_calendar]:
            warnings = calendar_warnings(self.inputs.problem, schedules[numbers[0] - 1], self.inputs.clock)
            lines += [f"Point {listed(list(map(str, numbers)))}: {warning}" for warning in warnings]
        lines += self._running_warnings()
        return [*lines, ""] if lines else []

    def _running_warnings(self) -> list[str]:
        """They hold for every point, but take the timetables of one."""
        problem, first = self.inputs.problem, self.answer.points[0].schedule
        if not any(is_running(each) for product in problem.products for each in product.operations):
            return []
        try:
            timed = self.client.evaluate(problem, first, objective=self.objective, timeout=self.timeout)
        except TanklineError as error:
            return [f"The running operations were not checked: {error}"]
        return running_warnings(problem, timed, self.inputs.clock)

    def _why_one_point(self) -> list[str]:
        problem, points = self.inputs.problem, self.answer.points
        if len(points) > 1:
            return []
        proved = self.answer.stop_reason == STOP_REASON_OPTIMAL
        why = front.why_one_point(problem, points[0], self.axis.number, proved=proved)
        others = [f"--axis {a}" for a in Axis if a is not self.axis and front.has_cost(problem, a.number)]
        return [f"There is nothing to trade: {why}." + (f" Try {' or '.join(others)}." if others else "")]

    def _index(self, pick: str | None) -> int | None:
        """None if nothing was picked, or a number beyond the front."""
        points = self.answer.points
        if pick is None:
            return None
        named = {"knee": front.knee(points) or 0, "first": 0, "last": len(points) - 1}
        index = named[pick] if pick in named else int(pick) - 1
        return index if index < len(points) else None

    def _deliver_point(self, output: Output, pick: str | None) -> None:
        if pick is None:
            return
        points, index = self.answer.points, self._index(pick)
        if index is None:
            raise TanklineError(f"--pick {pick}: the front has only {counted(len(points), 'point')}")
        if pick == "knee" and len(points) > 1 and front.knee(points) is None:
            terminal.tell("note: this front has no knee, so the shortest plan is picked")
        terminal.tell(f"Picked point {index + 1} of {len(points)}.")
        schedule = self.client.evaluate(
            self.inputs.problem, points[index].schedule, objective=self.objective, timeout=self.timeout
        )
        result = SolveResponse(
            schedule=schedule, progress=self.answer.progress, stop_reason=self.answer.stop_reason
        )
        # The search's bound and proof are about the front, and say nothing of this point's objective.
        result.progress.best_objective = schedule.objective
        result.progress.ClearField("lower_bound")
        if result.stop_reason == STOP_REASON_OPTIMAL:
            result.stop_reason = STOP_REASON_COMPLETED
        replace(output, report=None).deliver(self.client, self.inputs, result)

    def _write_report(self, output: Output, pick: str | None) -> None:
        if not output.report:
            return
        inputs, points = self.inputs, list(self.answer.points)
        try:
            points = evaluate_points(
                self.client, inputs.problem, points, objective=self.objective, timeout=self.timeout
            )
        except TanklineError as error:
            terminal.tell(f"note: the report has no Gantt charts, as the points were not timed: {error}")
        write_trade_off_report(
            output.report,
            inputs.problem,
            points,
            axis=self.axis.number,
            goal=self.objective.goal,
            chosen=self._index(pick),
            start=inputs.start,
            title=inputs.title,
            notes=inputs.notes,
        )
        terminal.tell(f"Wrote {output.report}")
