"""Too much work for one server: many callers at once, a third of whom cancel at random."""

import argparse
import asyncio
import random
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AsyncExitStack, aclosing, closing

import psutil

from tankline_client import AsyncClient, Client, OverloadedError, Problem, TanklineError
from tests.problems import random_problem
from tests.servers import ServerProcess

from .service_probe import probing_health, spread
from .service_rules import keeps_the_rules, plant
from .table import print_measures

Row = tuple[str, str, str]
SOLVE_SECONDS = 0.02
GAUGES = ("tankline_solves_running", "tankline_solves_waiting", "tankline_slots_busy")


async def one_solve(client: AsyncClient, problem: Problem, chance: random.Random, cancel: bool) -> str:
    """Half of those who cancel do so at any moment, which is mostly before their turn; half in the search."""
    early = cancel and chance.random() < 0.5
    try:
        async with (
            asyncio.timeout(chance.uniform(0, 0.5) if early else None) as patience,
            aclosing(client.stream(problem, time_limit=60 if cancel else SOLVE_SECONDS)) as updates,
        ):
            async for update in updates:
                best = update
                if cancel and patience.when() is None:
                    patience.reschedule(asyncio.get_running_loop().time() + chance.uniform(0, SOLVE_SECONDS))
    except TimeoutError:
        return "cancelled"
    except OverloadedError:
        return "refused"
    except TanklineError as error:
        return f"FAILED ({error})"
    return "schedule" if keeps_the_rules(problem, best.schedule) else "FAILED (breaks a rule)"


async def crowd(server: ServerProcess, callers: int, solves: int) -> tuple[Counter[str], list[int]]:
    """The outcomes, and the server's memory after each solve. Each caller has its own connection."""
    chance, process = random.Random(0), psutil.Process(server.pid)
    problems = [plant(seed) for seed in range(10)]
    work = iter(chance.sample([n % 3 == 0 for n in range(solves)], solves))
    outcomes, memory = Counter[str](), []

    async def caller(client: AsyncClient) -> None:
        for cancel in work:
            outcomes[await one_solve(client, chance.choice(problems), chance, cancel)] += 1
            memory.append(process.memory_info().rss)

    async with AsyncExitStack() as stack:
        clients = [await stack.enter_async_context(AsyncClient(server.address)) for _ in range(callers)]
        await asyncio.gather(*map(caller, clients))
    return outcomes, memory


def under_load(callers: int, solves: int, slots: int) -> Iterator[Row]:
    with ServerProcess(f"--slots={slots}") as server:
        with probing_health(server.ready().address) as latencies:
            began = time.perf_counter()
            outcomes, memory = asyncio.run(crowd(server, callers, solves))
            seconds = time.perf_counter() - began
        told = ", ".join(f"{count:,} {outcome}" for outcome, count in outcomes.most_common())
        yield (
            f"{solves:,} solves by {callers} callers on {slots} slots",
            f"{told}, in {seconds:.0f} s",
            "no failure",
        )
        codes = Counter(record["code"] for record in server.events("call"))
        yield (
            "Calls as the server saw them",
            ", ".join(f"{n:,} {code}" for code, n in codes.most_common()),
            "",
        )
        yield "Health meanwhile", spread(latencies), "50 ms at the 99th"
        quarters = ", ".join(f"{memory[len(memory) * n // 4 - 1] / 1e6:.0f}" for n in range(1, 5))
        yield "Memory after each quarter of the solves", f"{quarters} MB", "flat"
        time.sleep(0.1)
        yield (
            "Running, waiting and busy gauges 0.1 s later",
            ", ".join(f"{server.metric(g):g}" for g in GAUGES),
            "0",
        )


def slot_handover(products: int, stages: int) -> Row:
    """From a cancellation to the whole answer of a tiny solve that waited for the only slot."""
    problem, tiny, seconds = random_problem(products, stages), random_problem(3, 2), []
    with (
        ServerProcess("--slots=1") as server,
        Client(server.ready().address) as client,
        ThreadPoolExecutor(1) as pool,
    ):
        for _ in range(20):
            with closing(client.stream(problem, time_limit=60)) as updates:
                next(updates)
                waiter = pool.submit(client.solve, tiny)
                server.wait_for_load(running=1, waiting=1)
                time.sleep(random.uniform(0, 0.2))
                began = time.perf_counter()
            waiter.result()
            seconds.append(time.perf_counter() - began)
    return f"A cancelled solve of {products:,} x {stages} frees its slot", spread(seconds), "100 ms"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--callers", type=int, default=200)
    parser.add_argument("--solves", type=int, default=2000)
    parser.add_argument("--slots", type=int, default=2)
    arguments = parser.parse_args()
    print_measures([*under_load(**vars(arguments)), slot_handover(100, 20), slot_handover(2000, 25)])
