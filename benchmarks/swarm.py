"""What the swarm adds to a single particle, in the same time on one thread."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from statistics import mean
from unittest.mock import patch

from tankline_solver import Goal, Objective, Search, SwarmSettings, solve
from tankline_solver._engines.flexible.engine import FlexibleEngine
from tankline_solver._engines.line.engine import LineEngine

from .gaps import with_means
from .options import Options
from .sets import load
from .table import print_table

LINES = [("reeves-fuzzy", "rec31"), ("tardiness", "I_0.2_0.2_50_10_1"), ("tardiness", "I_0.4_0.2_50_30_1")]


@contextmanager
def without_diversity() -> Iterator[None]:
    """One guide throughout, and ever longer coolings that never start at random. No setting does that."""
    with (
        patch.object(FlexibleEngine, "draw_guide", lambda *_: None),
        patch.object(FlexibleEngine, "settling_work", math.ldexp(1, 60)),
        patch.object(LineEngine, "settling_work", math.ldexp(1, 60)),
    ):
        yield


def against_one_particle(options: Options) -> None:
    seconds, threads = options.seconds or 2, options.threads or 1
    plants = [("works-safe", name) for name in options.names("works-safe")]
    plants += [line for line in LINES if options.wants(line[1])]

    def rows() -> Iterator[Sequence[object]]:
        for set_name, name in plants:
            plant = load(options.data, set_name, name).plant
            objective = Objective(goal=Goal.SAFE_MAKESPAN) if set_name == "works-safe" else Objective()
            rounds = []
            for seed in options.seeds:
                limits = {"seed": seed, "time_limit": seconds, "threads": threads}
                default = solve(plant, objective, Search(**limits))
                with without_diversity():
                    single = solve(plant, objective, Search(swarm=SwarmSettings(population_size=1), **limits))
                rounds.append((default.schedule.objective, single.schedule.objective))
            ours, alone = map(mean, zip(*rounds, strict=True))
            yield name, f"{ours:.1f}", f"{alone:.1f}", 100 * (ours / alone - 1)

    headings = ["Plant", "Default", "One particle", "Difference in %"]
    print_table(f"The swarm, {seconds:g} s on {threads} thread(s)", headings, with_means(rows()))
