"""Fit a rush order into a plan that is already running, in the made-up creamery.

Run it with `python examples/replan.py`.
"""

from pathlib import Path

from tankline_client import Client, Problem, Schedule, Search, load_problem, local_server

NOW = 240  # minutes into the shift
RUSH_ORDER = "Rush order"
RUSH_DUE = NOW + 600


def begun(plan: Schedule, now: float) -> list[str]:
    """The products that are in the plant already. On a real floor, ask the control system."""
    return [name for name, row in zip(plan.sequence, plan.likely.rows, strict=True) if row.start[0] < now]


def with_rush_order(problem: Problem, started: list[str], now: float) -> Problem:
    changed = Problem()
    changed.CopyFrom(problem)
    recipe = problem.products[0]
    changed.products.add(
        name=RUSH_ORDER, family=recipe.family, operations=recipe.operations, due_time=RUSH_DUE, priority=10
    )
    # Pins hold the past in place. Release times keep everything else out of it.
    for product in changed.products:
        if product.name not in started:
            product.release_time = max(product.release_time, now)
    return changed


def replan(client: Client, problem: Problem, plan: Schedule, now: float, seconds: float) -> Schedule:
    started = begun(plan, now)
    # The old sequence lacks the rush order, so the search inserts it, and goes on from there.
    search = Search(initial_sequence=plan.sequence, pinned_count=len(started))
    return client.solve(with_rush_order(problem, started, now), search=search, time_limit=seconds).schedule


def main(seconds: float = 2) -> None:
    problem = load_problem(Path(__file__).with_name("creamery.json"))
    with (
        local_server(on_compiling=lambda: print("Compiling the solver, once...")) as server,
        Client(server.address) as client,
    ):
        plan = client.solve(problem, time_limit=seconds).schedule
        print(f"The first plan has {len(plan.sequence)} batches and ends at minute {plan.makespan.mode:.0f}.")
        print(f"At minute {NOW}, {len(begun(plan, NOW))} have begun, and an order comes, due at {RUSH_DUE}.")
        new = replan(client, problem, plan, NOW, seconds)

    position = list(new.sequence).index(RUSH_ORDER)
    print(f"It becomes batch {position + 1}, and is done at minute {new.likely.rows[position].end[-1]:.0f}.")
    print(f"The new plan ends at minute {new.makespan.mode:.0f}.")


if __name__ == "__main__":
    main()
