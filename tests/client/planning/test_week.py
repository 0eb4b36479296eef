import runpy
from itertools import pairwise
from pathlib import Path

from tankline_client import load_problem

EXAMPLES = Path(__file__).parents[3] / "examples"


def test_the_week_makes_every_batch_within_its_limits_and_its_shifts(client, capsys):
    example, works = runpy.run_path(EXAMPLES / "week.py"), load_problem(EXAMPLES / "cosmetics.json")
    record = example["play"](client, seconds=0.2)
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
