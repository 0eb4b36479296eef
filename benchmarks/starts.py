"""How long a new user, and a new container, wait for the solver's compilation."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tests.servers import clean_environment

from .options import Options
from .table import print_table

_HEADINGS = ["Measure", "Result", "Target"]


def first_start(options: Options) -> None:
    """The whole command with its default limits, from an empty cache and then again."""
    command = [
        Path(sys.executable).with_name("tankline"),
        "solve",
        options.data / "reeves-fuzzy/rec29.json",
        "--seed=1",
    ]

    def seconds(cache: str) -> str:
        began = time.perf_counter()
        subprocess.run(
            command, env=clean_environment(TANKLINE_CACHE_DIR=cache), capture_output=True, check=True
        )
        return f"{time.perf_counter() - began:.1f} s"

    with tempfile.TemporaryDirectory() as cache:
        rows = (
            (run, seconds(cache), target) for run, target in (("With an empty cache", "25 s"), ("Again", ""))
        )
        print_table("`tankline solve` of rec29, to the answer", _HEADINGS, rows)
