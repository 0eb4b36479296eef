"""All that a command reads: the problem, the facts from the floor, and the plan to start from."""

import csv
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import cache
from pathlib import Path

from typer import BadParameter

from tankline.v1.search_pb2 import Search
from tankline_client import Client, Objective, Problem, Schedule
from tankline_client._cli import terminal
from tankline_client._cli.options import FloorOptions, ProblemFile, SearchOptions, parsing
from tankline_client._common.clock import Clock, clock_change_fault, moment_text
from tankline_client._common.plant import has_begun, has_floor, units_of
from tankline_client._common.wording import listed, quoted
from tankline_client._files.place import Place, noting
from tankline_client._files.schedules.actuals import Entries
from tankline_client._files.schedules.load import SavedPlan, draft_of, holds_entries, read_floor, read_plan
from tankline_client._files.schedules.name_lists import as_spelt
from tankline_client._planning.fitting import fit, nearest
from tankline_client._planning.orders import Draft, Orders

_FILE_ENDINGS = (".json", ".csv", ".tsv", ".xlsx", ".txt")
_OVERWRITTEN = (
    "has entries from the floor, which would be overwritten unread; give it as --actuals, "
    "or choose another name for --out"
)


@dataclass(frozen=True)
class Inputs:
    problem: Problem
    # The time 0 of the plan, and how the tables were read.
    start: datetime | None = None
    notes: list[str] = field(default_factory=list)
    title: str | None = None
    # The orders to start from, and whether they may be changed to suit the floor or their own edits.
    draft: Draft | None = None
    is_to_be_fitted: bool = False
    # The plan to compare the result with, and the entries that the next file keeps.
    previous: Schedule | None = None
    entries: Entries | None = None

    @property
    def clock(self) -> Clock | None:
        return Clock.of(self.start, self.problem.time_unit) if self.start else None

    def orders(self) -> Schedule:
        """The draft as it stands, or else the order of the problem's file."""
        if self.draft is None:
            return Schedule(sequence=[product.name for product in self.problem.products])
        return self.draft.orders.message(self.problem)

    def evaluate(self, client: Client, objective: Objective | None, timeout: float | None) -> Schedule:
        def timed(orders: Schedule) -> Schedule:
            return client.evaluate(self.problem, orders, objective=objective, timeout=timeout)

        if self.draft is None or not self.is_to_be_fitted:
            return timed(self.orders())
        schedule, obstacle = fit(timed, self.problem, self.draft)
        unmet = self.draft.unmet(Orders.of(schedule)) if self.draft.implied else {}
        cause = obstacle or "what has begun comes first"
        notes = [
            f"{name} could not take its new place on {listed(units)}, since {cause}"
            for name, units in unmet.items()
        ]
        if obstacle and self.draft.edited and not unmet:
            notes.append(f"more had to move than was edited, since {obstacle}")
        terminal.tell(*(f"note: {note}" for note in notes))
        self.notes.extend(notes)
        return schedule

    def search(self, options: SearchOptions, client: Client | None, timeout: float | None = None) -> Search:
        """The settings of a search, with its start. Without a client, the server fits that to the floor."""
        search, draft, problem = options.message(), self.draft, self.problem
        if draft is None:
            return search
        pinned = set(draft.orders.sequence[: options.pinned_count])
        if not draft.edited <= pinned:
            terminal.tell("note: the search starts from the edits and may undo them; `evaluate` keeps them")
        units = {(stage.name, unit.name) for stage in problem.stages for unit in units_of(stage)}
        has_lost_units = any(queue and key not in units for key, queue in draft.orders.queues.items())
        if self.is_to_be_fitted and client and draft.orders.queues:
            start = Orders.of(self.evaluate(client, None, timeout)).message(problem)
        elif self.is_to_be_fitted or (has_lost_units and _is_known(draft, problem)):
            start = nearest(problem, draft).message(problem)
        else:
            start = self.orders()
        search.initial_sequence.extend(start.sequence)
        search.initial_unit_orders.extend(start.unit_orders)
        if options.pinned_count <= len(draft.orders.sequence):
            # Products may have gone from among the pinned ones, or have begun ahead of them.
            search.pinned_count = max(
                (k + 1 for k, name in enumerate(start.sequence) if name in pinned), default=0
            )
        return search


def read_inputs(
    file: ProblemFile,
    floor: FloorOptions,
    sequence: str | None,
    *,
    quiet: bool = False,
    out: Path | None = None,
) -> Inputs:
    """`sequence` is a file or names with commas between. `out` is a file that the command will replace."""
    problem, start, notes = file.read(quiet=quiet)
    if floor.now is not None:
        problem.now = _now(floor.now, problem, start)
    with noting() as file_notes:

        @cache
        def other_plan() -> SavedPlan | None:
            if sequence is None or _is_same_file(sequence, floor.actuals):
                return None
            return _read_sequence(sequence, problem, start, file_notes)

        facts = None
        if floor.actuals is not None:
            place, cleaned = Place(floor.actuals, file_notes), floor.cleaned_as_planned
            facts = read_floor(place, problem, start=start, cleaned_as_planned=cleaned, other_plan=other_plan)
        plan, clock = other_plan() or facts, Clock.of(start, problem.time_unit) if start else None
        if plan and plan is not facts and plan.has_entries:
            place = Place(sequence or "", file_notes)
            if facts and _is_same_file(place.file, out):
                raise place.error(_OVERWRITTEN)
            _pass_over_entries(place, problem, has_actuals=facts is not None)
        if plan and plan.now > problem.now + (1 / clock.seconds if clock else 0):
            then, now = (moment_text(time, problem.time_unit, clock) for time in (plan.now, problem.now))
            Place(sequence or floor.actuals or "", file_notes).note(
                f"was planned from {then} on, and this plan goes back to {now}; check --now"
            )
    if facts is None:
        keep_entries(out, problem)
    draft, on_floor = plan.draft if plan else None, has_floor(problem) or facts is not None
    # A misspelt name must not pass for a product that has left the plan.
    is_known = draft is not None and _is_known(draft, problem, facts)
    previous = next((each.previous for each in (facts, plan) if each and each.previous), None)
    is_whole_plan = previous is not None and bool(previous.unit_orders or previous.safe.rows)
    return Inputs(
        problem,
        start,
        [*notes, *dict.fromkeys(file_notes)],
        title=problem.name or Path(file.file).name,
        draft=draft,
        is_to_be_fitted=is_known and draft is not None and (on_floor or bool(draft.edited)),
        previous=previous if on_floor or is_whole_plan else None,
        entries=facts.kept if facts else None,
    )


def keep_entries(out: Path | None, problem: Problem) -> None:
    """Refuse to replace a file that has entries from the floor by a plan that knows of none."""
    if out and out.exists() and not _has_reports(problem) and holds_entries(out):
        raise Place(str(out)).error(_OVERWRITTEN)


def _has_reports(problem: Problem) -> bool:
    units = (unit for stage in problem.stages for unit in stage.units)
    return any(map(has_begun, problem.products)) or any(unit.HasField("cleaning") for unit in units)


def _pass_over_entries(place: Place, problem: Problem, *, has_actuals: bool) -> None:
    """Without any facts in their place, the plan would make again what has been made."""
    cause = "has entries from the floor, which only --actuals reads"
    if not has_actuals and not _has_reports(problem):
        raise place.error(
            f"{cause}; give it as --actuals with --now, or empty them to plan from the beginning"
        )
    place.note(cause)


def _is_known(draft: Draft, problem: Problem, facts: SavedPlan | None = None) -> bool:
    names = draft.orders.sequence
    known = {*(product.name for product in problem.products), *(facts.names if facts else ())}
    return known.issuperset(names) and len(set(names)) == len(names)


def _is_same_file(first: str, second: str | Path | None) -> bool:
    try:
        return second is not None and Path(first).samefile(second)
    except (OSError, ValueError):
        return False


def _read_sequence(text: str, problem: Problem, start: datetime | None, notes: list[str]) -> SavedPlan:
    try:
        is_file = Path(text).exists() and not Path(text).is_dir()
    except OSError:
        is_file = False
    is_name = any(product.name == text for product in problem.products)
    if not is_name and (is_file or text.lower().endswith(_FILE_ENDINGS)):
        plan = read_plan(Place(text, notes), problem, start=start)
        draft_of(plan, Place(text))
        return plan
    # Bytes that are not UTF-8 cannot be put in a message.
    lines = text.encode(errors="replace").decode().splitlines()
    typed = (name.strip() for row in csv.reader(lines, skipinitialspace=True) for name in row)
    names = [text] if is_name else as_spelt(filter(None, typed), problem)
    return SavedPlan(Draft(Orders(names)), Schedule(sequence=names))


def _now(text: str, problem: Problem, start: datetime | None) -> float:
    clock = Clock.of(start, problem.time_unit) if start else None
    try:
        now = _time(text.strip(), clock)
    except BadParameter as error:
        parsing.refuse("--now", error.message)
    except ValueError as error:
        parsing.refuse("--now", f"{quoted(text)} {error}")
    if now < 0:
        parsing.refuse("--now", f"{quoted(text)} is before --start")
    for calendar in problem.calendars:
        if calendar.HasField("known_until") and now >= calendar.known_until:
            until = moment_text(calendar.known_until, problem.time_unit, clock)
            parsing.refuse("--now", f"the calendar {quoted(calendar.name)} ends before it, at {until}")
    return now


def _time(text: str, clock: Clock | None) -> float:
    try:
        float(text)
    except ValueError:
        moment = None if text.casefold() == "now" else parsing.moment(text)
    else:
        return parsing.amount(text)
    if clock is None:
        raise ValueError('is a clock time, so give the time 0 of the plan, as in --start "2027-01-04 06:00"')
    zone = clock.start.tzinfo
    if moment is None:
        return clock.time(datetime.now(UTC if zone else None).replace(microsecond=0))
    if not moment.tzinfo and (fault := clock_change_fault(moment.replace(tzinfo=zone))):
        raise ValueError(fault)
    return clock.time(moment)
