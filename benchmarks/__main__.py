"""Run the benchmarks, and print their tables as Markdown."""

import argparse
import subprocess
import sys
from pathlib import Path

from tankline_solver import warm_up

from . import quality, risk, scale, speed

# These have commands of their own, and start real servers.
SERVICE = ("service", "service_load", "files", "jobs", "jobs_faults")


def main() -> None:
    parts = {
        "rate": lambda: speed.against_baseline(options.data, options.baseline),
        "features": speed.features,
        "quality": lambda: quality.over_time(options.data, options.baseline, options.seeds),
        "reeves": lambda: quality.reeves(options.data, options.seeds),
        "taillard": lambda: quality.taillard(options.data, options.seeds),
        "scale": scale.growth,
        "risk": lambda: risk.likely_and_safe(options.data),
    }
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument(
        "--data", type=Path, required=True, help="the folder with reeves-fuzzy/ and taillard/"
    )
    parser.add_argument("--baseline", required=True, help="a command that takes PROBLEM.json SECONDS SEED")
    parser.add_argument("--seeds", type=int, default=3, help="runs of each solver on each plant (default 3)")
    parser.add_argument("--only", nargs="+", choices=[*parts, *SERVICE], default=[*parts, *SERVICE])
    options = parser.parse_args()
    for folder in ("reeves-fuzzy", "taillard"):
        if not (options.data / folder / "best-known.csv").is_file():
            parser.error(f"--data: {options.data} has no {folder}/best-known.csv")
    warm_up()
    for name in options.only:
        if name in parts:
            parts[name]()
        else:
            print(f"\n### {name}\n", flush=True)
            subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], check=True)


if __name__ == "__main__":
    main()
