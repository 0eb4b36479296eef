"""Plants with several units, through gRPC: the first schedule, timing again, and the largest plant."""

import argparse
import statistics
import time
from collections.abc import Callable, Iterator
from contextlib import closing
from pathlib import Path

from tankline_client import Client, Problem, load_problem
from tests.problems import after_following, wordiest_problem, works_with_units
from tests.servers import ServerProcess

from .service_probe import spread
from .table import print_measures

Row = tuple[str, str, str]


def _seconds(action: Callable[[], object]) -> float:
    began = time.perf_counter()
    action()
    return time.perf_counter() - began


def first_schedule(client: Client, problem: Problem, repeats: int) -> Row:
    seconds = []
    for _ in range(repeats):
        time.sleep(0.05)  # lets the search before it end
        with closing(client.stream(problem)) as updates:
            seconds.append(_seconds(lambda: next(updates)))
    return f"First schedule of {len(problem.products)} batches", spread(seconds), "100 ms"


def timing_again(client: Client, problem: Problem, repeats: int) -> Row:
    """A third of the way through the plan, with the floor's reports and the same unit orders."""
    plan = client.solve(problem, time_limit=0.5).schedule
    reported = after_following(problem, plan, plan.makespan.mode / 3)
    seconds = [_seconds(lambda: client.evaluate(reported, plan)) for _ in range(repeats)]
    return f"Timing {len(problem.products)} batches again", spread(seconds), "20 ms"


def large_plant(server: ServerProcess, client: Client, products: int) -> Iterator[Row]:
    """Each operation has its own time on each of its 4 units, which is the most to read."""
    problem, size = works_with_units(products, 25, 4, own_durations=True), f"{products:,} x 25 x 4"
    firsts, stops, largest = [], [], 0
    for search_seconds in (0, 0.5, 3):
        began = time.perf_counter()
        with closing(client.stream(problem, time_limit=600)) as updates:
            largest = max(largest, next(updates).ByteSize())
            firsts.append(time.perf_counter() - began)
            time.sleep(search_seconds)
        stops.append(_seconds(lambda: server.wait_for_load(running=0)))
    yield f"First schedule of {size}", f"{statistics.median(firsts):.2f} s", "2 s"
    yield f"Slowest stop of {size}, from cancel to a free slot", f"{1000 * max(stops):.0f} ms", "100 ms"
    peak = Path(f"/proc/{server.pid}/status").read_text().partition("VmHWM:")[2].split()[0]
    yield "The server's peak memory", f"{int(peak) * 1024 / 1e6:.0f} MB", "1,000 MB"
    yield f"Message with a schedule of {size}", f"{largest / 2**20:.2f} MiB", "4 MiB"


def largest_message(client: Client) -> Row:
    with closing(client.stream(wordiest_problem())) as updates:
        size = next(updates).ByteSize()
    return "The same with 500 units, 2,000 overruns and the longest names", f"{size / 2**20:.2f} MiB", "4 MiB"


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.service_units", description=__doc__)
    parser.add_argument(
        "--works", type=Path, help="a problem file (default: 60 made-up batches on 6 x 3 units)"
    )
    parser.add_argument("--products", type=int, default=2000, help="of the large plant (default 2,000)")
    parser.add_argument("--repeats", type=int, default=50, help="of each short call (default 50)")
    options = parser.parse_args()
    works = load_problem(options.works) if options.works else works_with_units(60, 6, 3)

    def rows() -> Iterator[Row]:
        with ServerProcess() as server, Client(server.ready().address) as client:
            client.solve(works, time_limit=0.2)  # waits until this kind of plant is compiled
            yield first_schedule(client, works, options.repeats)
            yield timing_again(client, works, options.repeats)
            yield from large_plant(server, client, options.products)
            yield largest_message(client)

    print_measures(rows())


if __name__ == "__main__":
    main()
