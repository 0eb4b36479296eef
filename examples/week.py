"""Play a week in the made-up cosmetics works, with a breakdown and a rush order.

The floor follows the safe plan. At each change of shift it reports, and the plan is timed again; after
the breakdown and the rush order it is searched again. Run it with `python examples/week.py`.
"""

import random
from datetime import datetime, timedelta
from itertools import count
from pathlib import Path

from tankline_client import (
    Client,
    Floor,
    Goal,
    Objective,
    Problem,
    Product,
    Schedule,
    Search,
    load_problem,
    local_server,
    retime,
    review_schedule,
)

WORKS = Path(__file__).with_name("cosmetics.json")
START = datetime(2027, 1, 4, 6)  # a Monday; the works' times are minutes from then
SHIFT, DAY = 8 * 60, 24 * 60
BREAKDOWN, REPAIR = DAY + 3 * 60, 6 * 60
RUSH_ORDER, RUSH_DUE = 2 * DAY + 2 * 60, 3 * DAY + 12 * 60
SAFE = Objective(goal=Goal.GOAL_SAFE_MAKESPAN)


class Plant:
    """Stands in for the real plant, whose control system would send the same events."""

    def __init__(self, seed: int) -> None:
        self._random = random.Random(seed)
        # By product, stage, unit and start. A new plan may keep the start and take a slower or quicker unit.
        self._ends: dict[tuple[str, str, str, float], float] = {}

    def run(self, floor: Floor, plan: Schedule, until: float) -> None:
        """Start each operation at its safe start, or on arrival if later, and report all up to `until`."""
        units = {(plan.sequence[k], o.stage): o.unit for o in plan.unit_orders for k in o.positions}
        starts = {name: row.start for name, row in zip(plan.sequence, plan.safe.rows, strict=True)}
        events = []
        for product in floor.problem.products:
            arrival = 0.0
            for stage, operation, planned in zip(
                floor.problem.stages, product.operations, starts[product.name], strict=True
            ):
                if operation.skip or operation.actual.HasField("end"):
                    continue
                unit, has_begun = units[product.name, stage.name], operation.HasField("actual")
                start = operation.actual.start if has_begun else max(planned, arrival)
                if not has_begun:
                    events.append((start, "started", product.name, stage.name, unit))
                own = (each.duration for each in operation.units if each.unit == unit and each.duration.high)
                time = next(own, operation.duration)
                drawn = start + self._random.triangular(time.low, time.high, time.mode)
                arrival = self._ends.setdefault((product.name, stage.name, unit, start), drawn)
                events.append((arrival, "ended", product.name, stage.name, unit))
        planned_at = floor.problem.now
        for at, what, name, stage_name, unit in sorted(event for event in events if event[0] < until):
            if what == "started":
                floor.started(name, stage_name, at, unit=unit)
            else:
                floor.ended(name, stage_name, at)
        floor.advance(until)
        floor.cleaned_as_planned(plan, since=planned_at)


def recipe(works: Problem, name: str) -> Product:
    copy = Product()
    copy.CopyFrom(next(product for product in works.products if product.name == name))
    return copy


def break_a_mixer(floor: Floor, works: Problem) -> str:
    """The first mixer that is at work fails, and its batch has to be made again."""
    mix = [stage.name for stage in works.stages].index("Mix")
    unit, news = "Vacuum mixer 1", ""
    for product in floor.problem.products:
        operation = product.operations[mix]
        if operation.HasField("actual") and not operation.actual.HasField("end"):
            unit, name = operation.actual.unit, product.name
            floor.scrapped(name, BREAKDOWN)
            floor.new_order(recipe(works, name))
            news = f", and {name} is lost"
            break
    floor.unit_down("Mix", BREAKDOWN, BREAKDOWN + REPAIR, unit=unit)
    return f"{unit} breaks down{news}"


def take_a_rush_order(floor: Floor, works: Problem) -> str:
    order = recipe(works, "Shower gel 1")
    order.name, order.due_time, order.priority = "Rush order", RUSH_DUE, 10
    floor.new_order(order)
    return f"a rush order comes, due {clock(RUSH_DUE)}"


def clock(time: float) -> str:
    return f"{START + timedelta(minutes=time):%a %H:%M}"


def play(client: Client, search: Search, seed: int = 1) -> dict[str, Product]:
    """Returns each batch with all that it did."""
    works = load_problem(WORKS)
    floor, plant, record = Floor(works), Plant(seed), {}
    plan = client.solve(works, objective=SAFE, search=search).schedule
    print(f"{clock(0)}  {len(plan.sequence)} batches, safely done by {clock(plan.safe_makespan)}")
    surprises = {BREAKDOWN: break_a_mixer, RUSH_ORDER: take_a_rush_order}
    for now in (time for time in count(60, 60) if time % SHIFT == 0 or time in surprises):
        plant.run(floor, plan, now)
        news = surprises[now](floor, works) if now in surprises else None
        record |= {product.name: recipe(floor.problem, product.name) for product in floor.problem.products}
        floor.drop_finished()
        if not floor.problem.products:
            break
        previous, plan = plan, retime(client, floor.problem, plan, objective=SAFE)
        if news:
            plan = client.solve(floor.problem, objective=SAFE, start=plan, search=search).schedule
        print(f"{clock(now)}  {news or 'timed again'}: safely done by {clock(plan.safe_makespan)}")
        findings = review_schedule(floor.problem, plan, previous=previous, start=START)
        for sentence in (*findings.overruns, *findings.warnings, *(findings.moves[:4] if news else ())):
            print(f"           {sentence}")
    ends = {name: max(each.actual.end for each in product.operations) for name, product in record.items()}
    rush, last = clock(ends["Rush order"]), clock(max(ends.values()))
    print(f"The rush order was done {rush}, and the last batch {last}.")
    return record


if __name__ == "__main__":
    with (
        local_server(on_compiling=lambda: print("Compiling the solver, once...")) as server,
        Client(server.address) as client,
    ):
        play(client, Search(time_limit=timedelta(seconds=2)))
