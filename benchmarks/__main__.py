"""Run the benchmarks, and print their tables as Markdown."""

import argparse
import subprocess
import sys
from functools import partial

from tankline_solver import warm_up

from . import closed_loop, gaps, quality, risk, scale, speed, starts, swarm, trade_off, works
from .options import Options, add_options

# These take every option that applies to them.
TUNABLE = {
    "rate": speed.against_baseline,
    "vector-width": speed.vector_width,
    "rate-against": speed.against_checkout,
    "shifts": speed.shifts,
    "works": works.against_long_runs,
    "works-baseline": works.against_baseline,
    "works-pyjobshop": works.against_pyjobshop,
    "hybrid": partial(gaps.to_records, set_name="hybrid", seconds=4),
    "tardiness": gaps.tardiness,
    "tardiness-alone": partial(gaps.tardiness, also_at_one=False),
    "setups": partial(gaps.to_records, set_name="setups", seconds=4),
    "reeves": partial(gaps.to_records, set_name="reeves-fuzzy", seconds=2, threads=1),
    "taillard": gaps.taillard,
    "other-taillard": gaps.other_taillard,
    "large": partial(gaps.to_records, set_name="large", seconds=10),
    "no-wait": partial(gaps.to_records, set_name="no-wait", seconds=4),
    "long-due": gaps.long_with_due_times,
    "swarm": swarm.against_one_particle,
    "closed-loop": closed_loop.three_policies,
    "trade-off": trade_off.against_weighted_solves,
}
# These have their own instances, times and threads.
FIXED = {
    "features": lambda _: speed.features(),
    "quality": quality.over_time,
    "first-start": starts.first_start,
    "image-start": starts.image_start,
    "scale": lambda _: scale.growth(),
    "risk": lambda options: risk.likely_and_safe(options.data),
}
# These have commands of their own, and start real servers.
SERVICE = ("service", "service_load", "service_units", "files", "jobs", "jobs_faults", "jobs_crowds")


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    add_options(parser)
    parts = [*TUNABLE, *FIXED, *SERVICE]
    parser.add_argument("--only", nargs="+", choices=parts, metavar="PART", help=f"of: {', '.join(parts)}")
    options = parser.parse_args(namespace=Options())
    left_out = {"tardiness-alone"} | (set() if options.against else {"rate-against"})
    chosen = options.only or [name for name in parts if name not in left_out]
    if not options.only:
        options.command("baseline"), options.command("flexible_baseline")
    if (options.seconds or options.threads or options.instances != ["*"]) and set(chosen) - set(TUNABLE):
        parser.error(f"--instances, --seconds and --threads apply only to: {', '.join(TUNABLE)}")
    warm_up()
    for name in chosen:
        if name in SERVICE:
            print(f"\n### {name}\n", flush=True)
            subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], check=True)
        else:
            (TUNABLE | FIXED)[name](options)


if __name__ == "__main__":
    main()
