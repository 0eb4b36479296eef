"""Made-up works with several units a stage, beside a baseline in C++ and beside PyJobShop."""

import hashlib
import json
from collections.abc import Iterator, Sequence
from importlib.metadata import version
from pathlib import Path
from statistics import mean

from tankline_client import Problem
from tankline_solver import Goal

from .options import Options
from .rivals.command import run_baseline
from .runs import Request, run
from .sets import load, works_problem
from .table import print_table

RIVAL_SECONDS = 30


def _objectives(options: Options, request: Request) -> list[float]:
    return [run(options.data, request._replace(seed=seed)).objective for seed in options.seeds]


def _compared(ours: Sequence[float], theirs: float | None) -> list[str]:
    difference = "" if theirs is None else f"{100 * (mean(ours) / theirs - 1):+z.2f}"
    return [f"{mean(ours):.1f}", " ".join(f"{objective:.0f}" for objective in ours), difference]


def against_long_runs(options: Options) -> None:
    seconds, threads = options.seconds or 4, options.threads or 2

    def rows() -> Iterator[Sequence[object]]:
        for goal in [options.goal] if options.goal else ["safe", "fuzzy"]:
            for name in options.names(set_name := f"works-{goal}"):
                ours = _objectives(
                    options, Request(set_name, name, seconds, threads, f"{goal.upper()}_MAKESPAN")
                )
                theirs = load(options.data, set_name, name).best_known
                yield name, goal, f"{theirs:g}", *_compared(ours, theirs)

    headings = ["Works", "Goal", "Baseline's best", "Our mean", "By seed", "Difference in %"]
    print_table(f"works, {seconds:g} s on {threads} thread(s)", headings, rows())


def against_baseline(options: Options) -> None:
    """In equal time on one thread, with the baseline in each of its two modes."""
    seconds, command = options.seconds or 4, options.command("flexible_baseline")

    def rows() -> Iterator[Sequence[object]]:
        for name in options.names("works-crisp"):  # those without shifts
            problem = works_problem(options.data, name)
            request = Request("works-safe", name, seconds, options.threads or 1, Goal.SAFE_MAKESPAN.name)
            rounds = [
                (
                    run(options.data, request._replace(seed=seed)).objective,
                    *(
                        run_baseline(command, problem, seconds, seed, overtakes)["objective"]
                        for overtakes in (0, 1)
                    ),
                )
                for seed in options.seeds
            ]
            ours, *modes = zip(*rounds, strict=True)
            yield name, *(f"{mean(mode):.1f}" for mode in modes), *_compared(ours, min(map(mean, modes)))

    headings = [
        "Works",
        "Baseline, behind all",
        "Baseline, into gaps",
        "Our mean",
        "By seed",
        "Difference in %",
    ]
    print_table(f"works without shifts, safe goal, {seconds:g} s each", headings, rows())


def against_pyjobshop(options: Options) -> None:
    seconds, threads = options.seconds or 0.5, options.threads or 2

    def rows() -> Iterator[Sequence[object]]:
        for name in options.names("works-crisp"):
            theirs = _saved_pyjobshop(options.saved, works_problem(options.data, name, crisp=True))
            ours = _objectives(options, Request("works-crisp", name, seconds, threads))
            yield (
                name,
                *(f"{theirs[key]:g}" for key in ("start", "objective", "bound")),
                *_compared(ours, theirs["objective"]),
            )

    headings = [
        "Works",
        "Its start",
        f"PyJobShop, {RIVAL_SECONDS} s",
        "Its bound",
        "Our mean",
        "By seed",
        "Difference in %",
    ]
    print_table(f"Crisp works, ours at {seconds:g} s on {threads} thread(s)", headings, rows())


def _saved_pyjobshop(path: Path, problem: Problem) -> dict[str, float]:
    """It runs again only for another problem, another model or another version of itself."""
    from .rivals import pyjobshop

    content = problem.SerializeToString(deterministic=True) + Path(pyjobshop.__file__).read_bytes()
    versions = f"pyjobshop {version('pyjobshop')}, ortools {version('ortools')}"
    key = f"{problem.name}; {RIVAL_SECONDS} s; {versions}; {hashlib.sha256(content).hexdigest()[:12]}"
    saved = json.loads(path.read_bytes()) if path.exists() else {}
    if key not in saved:
        saved[key] = pyjobshop.solve_works(problem, RIVAL_SECONDS)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(saved, indent=1), encoding="utf-8")
    return saved[key]
