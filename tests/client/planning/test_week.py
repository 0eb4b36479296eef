import runpy
from itertools import pairwise
from pathlib import Path

from tankline_client import Floor, Problem, Search, load_problem

EXAMPLES = Path(__file__).parents[3] / "examples"


def test_the_week_makes_every_batch_within_its_limits_and_its_shifts(client, capsys):
    example, works = runpy.run_path(EXAMPLES / "week.py"), load_problem(EXAMPLES / "cosmetics.json")
    record = example["play"](client, Search(seed=1, max_generations=5))
    output = capsys.readouterr().out

    assert "breaks down" in output and "Rush order is new" in output
    assert {*(product.name for product in works.products), "Rush order"} <= record.keys()
    closed = {"Two shifts": works.calendars[0].closed}
    for product in record.values():
        steps = [(s, o.actual) for s, o in zip(works.stages, product.operations, strict=True) if not o.skip]
        assert all(actual.HasField("end") for _, actual in steps)
        for (stage, actual), (_, following) in pairwise(steps):
            is_spoilt = following.start - actual.end > stage.max_storage_time + 1e-6
            assert not is_spoilt or f"{product.name} may wait" in output
        for stage, actual in steps:
            windows = (window for name in stage.calendars for window in closed[name])
            assert not any(w.start + 1e-6 < actual.end and actual.start < w.end for w in windows)


def test_a_batch_that_a_new_plan_moves_takes_the_time_of_its_new_unit(client):
    times = {"Slow": 200, "Quick": 50}

    def filling(unit):
        option = {"unit": unit, "duration": dict.fromkeys(("low", "mode", "high"), times[unit])}
        return Problem(
            stages=[{"name": "Fill", "units": [{"name": name} for name in times]}],
            products=[{"name": "Milk", "release_time": 100, "operations": [{"units": [option]}]}],
        )

    plant = runpy.run_path(EXAMPLES / "week.py")["Plant"](seed=1)
    for unit, until in (("Slow", 60), ("Quick", 500)):
        floor = Floor(filling(unit))
        plant.run(floor, client.evaluate(floor.problem, ["Milk"]), until)

    actual = floor.problem.products[0].operations[0].actual
    assert (actual.unit, actual.start, actual.end) == ("Quick", 100, 150)
