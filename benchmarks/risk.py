"""What the safe plan costs, and what it buys."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from tankline_solver import Goal, Objective, Plan, Search, simulate, solve

from .instances import fuzzy_reeves, plant_of
from .table import print_table

EXAMPLE = Path(__file__).parents[1] / "examples/creamery.json"


def likely_and_safe(data: Path) -> None:
    def rows() -> Iterator[Sequence[str]]:
        for name, plant in (
            ("Example creamery", plant_of(EXAMPLE)),
            ("rec29", fuzzy_reeves(data)["rec29"].plant),
        ):
            for goal, plan in ((Goal.FUZZY_MAKESPAN, Plan.LIKELY), (Goal.SAFE_MAKESPAN, Plan.SAFE)):
                schedule = solve(plant, Objective(goal=goal), Search(seed=1, time_limit=5)).schedule
                risk = simulate(plant, schedule.sequence, plan=plan, seed=1)
                planned = schedule.safe_makespan if plan is Plan.SAFE else schedule.makespan.mode
                spoiled = f"{risk.product_spoil_probability.sum():.1f} of {plant.products}"
                figures = (
                    f"{planned:.0f}",
                    f"{risk.makespan_mean:.0f}",
                    f"{risk.spoil_probability:.1%}",
                    spoiled,
                )
                yield name, plan.name.lower(), *figures

    headings = ["Plant", "Plan", "Planned makespan", "Mean replayed", "Runs that spoil", "Products spoiled"]
    print_table("The likely plan and the optimised safe plan", headings, rows())
