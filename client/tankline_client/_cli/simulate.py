"""The command that replays a plan with random durations."""

from enum import StrEnum
from typing import Annotated

from typer import Option

from tankline_client import Problem, SimulateResponse, to_json
from tankline_client._cli import summary, terminal
from tankline_client._cli.command import command
from tankline_client._cli.inputs import read_inputs
from tankline_client._cli.options import Connection, FloorOptions, ProblemFile, SequenceOption, parsing
from tankline_client._cli.options.output import Json
from tankline_client._common.plant import has_floor
from tankline_client._common.timeline import PLANS, Timeline
from tankline_client._common.wording import amount, chance, counted

_MOST_LISTED = 20


class Plan(StrEnum):
    LIKELY = "likely"
    OPTIMISTIC = "optimistic"
    PESSIMISTIC = "pessimistic"
    SAFE = "safe"


@command
def simulate(
    file: ProblemFile,
    floor: FloorOptions,
    sequence: SequenceOption,
    connection: Connection,
    plan: Annotated[
        Plan, Option(case_sensitive=False, help="The plan that the floor follows.")
    ] = Plan.LIKELY,
    runs: Annotated[int, Option(parser=parsing.count, metavar="N", help="The number of replays.")] = 10_000,
    seed: Annotated[
        int | None, Option(parser=parsing.whole, metavar="N", help="Repeats a simulation.")
    ] = None,
    json: Json = False,
) -> None:
    """Replay a plan with random durations, for its risks of spoiling, lateness and overtime."""
    inputs = read_inputs(file, floor, sequence.sequence)
    problem, orders = inputs.problem, inputs.orders()
    with connection.open() as (client, _):
        # Only a timed schedule shows what had to move, what overruns, and whether the calendars reach.
        if inputs.is_to_be_fitted or problem.calendars or has_floor(problem):
            orders = inputs.evaluate(client, None, connection.timeout)
            previous = inputs.previous if inputs.is_to_be_fitted else None
            terminal.tell(*summary.findings(Timeline(problem, orders), previous, inputs.start))
        risk = client.simulate(
            problem, orders, plan=PLANS[plan], runs=runs, seed=seed, timeout=connection.timeout
        )
    if json:
        terminal.say_json(to_json(risk))
        return
    order = " of the file's own order" if inputs.draft is None else ""
    terminal.say(
        f"The {plan} plan{order}, in {counted(risk.runs, 'replay')} with seed {risk.seed}",
        "",
        *_overall(risk, problem),
        *_by_stage(risk),
        *_overtime(risk),
        *_by_product(risk, problem),
    )


def _overall(risk: SimulateResponse, problem: Problem) -> list[str]:
    unit = problem.time_unit
    facts = [
        ("Mean makespan", amount(risk.makespan_mean, unit)),
        ("Median makespan", amount(risk.makespan_p50, unit)),
        ("95th percentile", amount(risk.makespan_p95, unit)),
        ("Spoil risk", f"{chance(risk.spoil_probability)} that any product waits too long"),
    ]
    if problem.calendars:
        facts.append(
            ("Overtime risk", f"{chance(risk.overtime_probability)} that any operation runs into closed time")
        )
    return terminal.table(facts, left=2)


def _by_stage(risk: SimulateResponse) -> list[str]:
    rows = [(stage.name, chance(stage.spoil_probability)) for stage in risk.stages if stage.spoil_probability]
    return ["", *terminal.table([("Waiting after", "Spoil risk"), *rows])] if rows else []


def _overtime(risk: SimulateResponse) -> list[str]:
    rows = [
        (stage.name, chance(stage.overtime_probability))
        for stage in risk.stages
        if stage.overtime_probability
    ]
    return ["", *terminal.table([("Working on", "Overtime risk"), *rows])] if rows else []


def _by_product(risk: SimulateResponse, problem: Problem) -> list[str]:
    at_risk = [product for product in risk.products if product.spoil_probability or product.late_probability]
    if not at_risk:
        return ["", "No product spoiled or was late."]
    at_risk.sort(key=lambda product: -max(product.spoil_probability, product.late_probability))
    rows = [("Product", "Spoil risk", "Late risk")]
    rows += [
        (p.name, chance(p.spoil_probability), chance(p.late_probability)) for p in at_risk[:_MOST_LISTED]
    ]
    columns = 3 if any(product.HasField("due_time") for product in problem.products) else 2
    more = [f"and {len(at_risk) - _MOST_LISTED:,} more; --json has all"] if at_risk[_MOST_LISTED:] else []
    return ["", *terminal.table([row[:columns] for row in rows]), *more]
