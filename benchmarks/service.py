"""What the server adds to the solver: start-up, latency, memory and evaluation rate."""

import argparse
import mmap
import statistics
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

import grpc

import tankline_solver as solver
from tankline.v1.scheduler_pb2 import EvaluateRequest, SolveRequest
from tankline_client import Client, Search
from tests.problems import largest_problem, names, random_durations, random_problem
from tests.servers import ServerProcess

from .service_probe import probing_health, spread
from .table import print_measures

Row = tuple[str, str, str]


def start_up(label: str, target: str, environment: dict[str, str]) -> Iterator[Row]:
    began = time.perf_counter()
    with ServerProcess("--slots=1", env=environment) as server:
        server.ready()
        yield f"{label} start, until SERVING", f"{time.perf_counter() - began:.1f} s", target
        yield f"Memory while solving 500 x 20, after a {label.lower()} start", _memory(server), "400 MB"


def _memory(server: ServerProcess) -> str:
    peak = 0
    with Client(server.address) as client:
        for _ in client.stream(random_problem(500, 20), time_limit=4):
            pages = int(Path(f"/proc/{server.pid}/statm").read_text().split()[1])
            peak = max(peak, pages * mmap.PAGESIZE)
    return f"{peak / 1e6:.0f} MB"


def first_schedule(client: Client) -> Row:
    problem, seconds = random_problem(100, 20), []
    for _ in range(50):
        time.sleep(0.05)  # lets the search before it end
        began = time.perf_counter()
        with closing(client.stream(problem)) as updates:
            next(updates)
            seconds.append(time.perf_counter() - began)
    return "First schedule at 100 x 20, through the SDK", spread(seconds), "50 ms"


def evaluation_rate(client: Client) -> Row:
    """The two take turns with the same seeds, so that a change in the machine's speed falls on both."""
    solver.warm_up()
    plant, problem = solver.Plant(random_durations(100, 20), max_storage_time=10), random_problem(100, 20)
    inside, streamed = [], []
    for seed in range(5):
        own = solver.solve(plant, search=solver.Search(seed=seed, time_limit=2)).progress
        inside.append(own.evaluations / own.elapsed)
        served = client.solve(problem, search=Search(seed=seed), time_limit=2).progress
        streamed.append(served.evaluations / served.elapsed.ToTimedelta().total_seconds())
    ours, theirs = statistics.median(streamed), statistics.median(inside)
    result = f"{ours / theirs:.1%}: {ours / 1e6:.1f} against {theirs / 1e6:.1f} million a second"
    return "Streamed against in-process evaluations at 100 x 20", result, "95%"


def health_at_the_size_limit(server: ServerProcess) -> Iterator[Row]:
    problem = largest_problem(changeovers=True)
    evaluate = EvaluateRequest(problem=problem, sequence=names(problem)).SerializeToString()
    solve = SolveRequest(problem=problem, search={"time_limit": {"seconds": 1}}).SerializeToString()
    seconds = []
    with grpc.insecure_channel(server.address) as channel, probing_health(server.address) as latencies:
        for _ in range(5):
            began = time.perf_counter()
            channel.unary_unary("/tankline.v1.SchedulerService/Evaluate")(evaluate)
            seconds.append(time.perf_counter() - began)
            for _ in channel.unary_stream("/tankline.v1.SchedulerService/Solve")(solve):
                pass
    yield "Evaluate at 2,000 x 25 with 250,000 changeovers", f"{statistics.median(seconds):.2f} s", ""
    yield "Health while that problem is checked, solved and encoded", spread(latencies), "50 ms at the 99th"


def measures(cold: bool) -> Iterator[Row]:
    with ServerProcess("--slots=1") as server, Client(server.ready().address) as client:
        yield first_schedule(client)
        yield evaluation_rate(client)
        yield from health_at_the_size_limit(server)
    yield from start_up("Warm", "3 s", {})
    if cold:
        with tempfile.TemporaryDirectory() as cache:
            yield from start_up("Cold", "60 s", {"TANKLINE_CACHE_DIR": cache})


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--skip-cold", action="store_true", help="leave out the start with an empty cache")
    print_measures(measures(cold=not parser.parse_args().skip_cold))
