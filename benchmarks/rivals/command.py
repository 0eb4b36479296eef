"""A baseline that is a command."""

import json
import shlex
import subprocess
import tempfile
from pathlib import Path

from tankline_client import Problem, to_json


def run_baseline(command: str, problem: Problem, seconds: float, *more: int) -> dict[str, float]:
    """Run `command PROBLEM.json SECONDS SEED...`, which prints its figures as JSON."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "problem.json"
        path.write_text(to_json(problem), encoding="utf-8")
        arguments = [*shlex.split(command), path, str(seconds), *map(str, more)]
        return json.loads(subprocess.run(arguments, stdout=subprocess.PIPE, check=True).stdout)
