"""How long a new user, and a new container, wait for the solver's compilation."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from tests.servers import ServerProcess, clean_environment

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


def image_start(_: Options) -> None:
    """The Dockerfile's step that compiles, then its command with an empty cache, both without a container."""

    def rows(kernels: Path) -> Iterator[tuple[str, str, str]]:
        began = time.perf_counter()
        prebuild = [sys.executable, "-m", "tankline_solver._warm_up.prebuild", kernels]
        subprocess.run(prebuild, env=clean_environment(), stdout=subprocess.DEVNULL, check=True)
        yield "Compiling, as the image is built", f"{time.perf_counter() - began:.0f} s", ""
        for number in (1, 2, 3):
            places = {"TANKLINE_PREBUILT_DIR": kernels, "TANKLINE_CACHE_DIR": kernels.with_name(str(number))}
            began = time.perf_counter()
            with ServerProcess(env=places) as server:
                server.ready()
                yield f"New container {number}, to `SERVING`", f"{time.perf_counter() - began:.1f} s", "5 s"

    with tempfile.TemporaryDirectory() as folder:
        print_table("The image's command", _HEADINGS, rows(Path(folder) / "kernels"))
