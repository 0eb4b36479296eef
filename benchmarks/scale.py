"""How time and memory grow with the plant. Each size runs in a process of its own."""

import multiprocessing
import threading
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from tankline_solver import Run, Search, simulate, warm_up

from .instances import made_up
from .table import print_table

MOMENTS = (0.5, 1, 2, 5, 10)


def _peak_memory() -> str:
    # getrusage would report the parent's peak, which a child inherits.
    kibibytes = Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]
    return f"{int(kibibytes) * 1024 / 1e6:.0f} MB"


def _stop_delay(run: Run, after: float) -> float:
    asked = []
    threading.Timer(after, lambda: (asked.append(time.perf_counter()), run.stop())).start()
    for _ in run:
        pass
    return time.perf_counter() - asked[0]


def _search(products: int, stages: int, dues: bool) -> list[str]:
    warm_up()
    plant = made_up(products, stages, dues=dues).plant
    found = list(Run(plant, search=Search(seed=1, time_limit=max(MOMENTS))))
    last = found[-1].objective
    best_by = [
        min(best.objective for best in found if best.progress.elapsed <= moment) for moment in MOMENTS[:-1]
    ]
    delays = [
        _stop_delay(Run(plant, search=Search(time_limit=10)), after) for after in (0.05, 0.2, 0.7, 1.5, 3)
    ]
    return [
        f"{products:,} x {stages}{', due times' if dues else ''}",
        f"{1000 * found[0].progress.elapsed:.0f} ms",
        " / ".join(f"{100 * (objective / last - 1):.1f}" for objective in best_by),
        str(len(found)),
        f"{1000 * max(delays):.0f} ms",
        _peak_memory(),
    ]


def _simulation(runs: int) -> list[str]:
    warm_up()
    plant, began = made_up(100, 20).plant, time.perf_counter()
    simulate(plant, range(100), runs=runs)
    return [f"{runs:,}", f"{time.perf_counter() - began:.2f} s", _peak_memory()]


def growth() -> None:
    sizes = [(50, 25, False), (500, 25, False), (2000, 25, False), (2000, 25, True)]
    above = f"% above the result at 10 s, after {' / '.join(map(str, MOMENTS[:-1]))} s"
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        rows = (pool.submit(_search, *size).result() for size in sizes)
        print_table("Growth", ["Size", "First schedule", above, "Gains", "Slowest stop", "Peak memory"], rows)
        rows = (pool.submit(_simulation, runs).result() for runs in (10_000, 200_000))
        print_table("Simulation of 100 x 20", ["Runs", "Time", "Peak memory"], rows)
