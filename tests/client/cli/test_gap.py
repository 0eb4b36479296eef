from pathlib import Path

import pytest
from google.protobuf import json_format

from tankline_client import SolveResponse, to_json
from tests.problems import random_problem


def test_the_gap_to_the_lower_bound_is_counted_from_the_origin(tankline):
    origin, arguments = 10**6, ("solve", "plant.json", "--algorithm", "neh")
    Path("plant.json").write_text(to_json(random_problem(20, 5, release_time=origin)))
    progress = json_format.Parse(tankline(*arguments, "--json").stdout, SolveResponse()).progress
    gap = (progress.best_objective - progress.lower_bound) / (progress.best_objective - origin)
    result = tankline(*arguments)
    assert 0.01 < gap < 1
    assert float(result.stderr.split()[-1].rstrip("%")) == pytest.approx(100 * gap, abs=0.006)
    assert f"no schedule is more than {gap:.1%} better".replace(".0%", "%") in result.stdout
