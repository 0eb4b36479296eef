"""The time to read and write files at the size limit, and to write reports."""

import argparse
import csv
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import datetime
from functools import partial
from itertools import chain
from pathlib import Path
from zoneinfo import ZoneInfo

import openpyxl

from tankline_client import (
    Client,
    FileError,
    Problem,
    load_problem,
    load_schedule,
    local_server,
    save_schedule,
    simulate_plans,
    to_json,
    write_report,
)
from tests.problems import names, random_problem, works_with_units

from .table import print_measures

Row = tuple[str, str, str]
_PARTS = ("low", "mode", "high", "max_storage_time")


def seconds(work: Callable[[], object]) -> str:
    began = time.perf_counter()
    work()
    return f"{time.perf_counter() - began:.2f} s"


def long_rows(problem: Problem) -> Iterator[list]:
    yield ["product", "stage", *_PARTS]
    for product in problem.products:
        for stage, operation in zip(problem.stages, product.operations, strict=True):
            duration = operation.duration
            yield [product.name, stage.name, duration.low, duration.mode, duration.high, 10]


def wide_rows(problem: Problem) -> Iterator[list]:
    yield ["product", *(f"{stage.name} {part}" for stage in problem.stages for part in _PARTS)]
    for product in problem.products:
        durations = (operation.duration for operation in product.operations)
        yield [product.name, *(time for d in durations for time in (d.low, d.mode, d.high, 10))]


def save_table(path: Path, rows: Iterator[list]) -> Path:
    if path.suffix == ".csv":
        with path.open("w", newline="") as file:
            csv.writer(file).writerows(rows)
    else:
        book = openpyxl.Workbook(write_only=True)
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
        book.save(path)
    return path


def load_whole(path: Path) -> None:
    if sum(len(product.operations) for product in load_problem(path).products) != 50_000:
        raise SystemExit(f"{path.name} did not load whole")


def refuse(path: Path) -> None:
    with suppress(FileError):
        load_problem(path)
        raise SystemExit(f"{path.name} was not refused")


def reading(folder: Path) -> Iterator[Row]:
    largest, oversized = random_problem(2000, 25), random_problem(2400, 25)
    for suffix, target in ((".csv", "2 s"), (".xlsx", "10 s")):
        for layout, rows in (("long", long_rows), ("wide", wide_rows)):
            path = save_table(folder / f"{layout}{suffix}", rows(largest))
            yield f"Load 50,000 operations, {layout} {suffix[1:]}", seconds(partial(load_whole, path)), target
        path = save_table(folder / f"oversized{suffix}", long_rows(oversized))
        yield f"Refuse 60,000 operations, {suffix[1:]}", seconds(partial(refuse, path)), ""
    (path := folder / "plant.json").write_text(to_json(largest))
    yield "Load 50,000 operations, JSON", seconds(partial(load_whole, path)), ""


def writing(folder: Path, client: Client) -> Iterator[Row]:
    # The first report pays for importing matplotlib, as a command does.
    problem = random_problem(2000, 25)
    for label, plant, target in (
        ("100 x 20", random_problem(100, 20), "5 s"),
        ("500 x 20", random_problem(500, 20), ""),
        ("2,000 x 25", problem, ""),
        ("2,000 x 25 with 4 units each", works_with_units(2000, 25, 4), ""),
    ):
        updates = list(client.stream(plant, time_limit=0.3))
        path = folder / "report.html"
        took = seconds(partial(report, client, path, plant, updates))
        size = f"{path.stat().st_size / 1e6:.1f} MB"
        yield f"Report at {label}, with four simulations", f"{took}, {size}", target
    schedule = client.evaluate(problem, names(problem))
    for suffix in ("csv", "json", "xlsx"):
        took = seconds(partial(save_schedule, folder / f"out.{suffix}", problem, schedule))
        yield f"Save 50,000 operations, {suffix}", took, "8 s" if suffix == "xlsx" else ""
    problem.time_unit, start = "min", datetime(2027, 3, 1, 6, tzinfo=ZoneInfo("Europe/Berlin"))
    took = seconds(partial(save_schedule, folder / "out.xlsx", problem, schedule, start=start))
    yield "Save 50,000 operations, xlsx with clock times", took, "8 s"
    yield "Read that schedule back", seconds(partial(load_schedule, folder / "out.xlsx", problem)), ""


def report(client: Client, path: Path, problem: Problem, updates: list) -> None:
    schedule = updates[-1].schedule
    risks = simulate_plans(client, problem, schedule)
    write_report(path, problem, schedule, risks=risks, history=[update.progress for update in updates])


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    importing = partial(subprocess.run, [sys.executable, "-c", "import tankline_client"], check=True)
    with (
        tempfile.TemporaryDirectory() as name,
        local_server(slots=1) as server,
        Client(server.address) as client,
    ):
        rows = [("Start Python and import the SDK", seconds(importing), "")]
        print_measures(chain(rows, reading(Path(name)), writing(Path(name), client)))


if __name__ == "__main__":
    main()
