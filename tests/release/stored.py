"""Files and jobs as a release stored them, and whether they still open whole. The plant is made up."""

import json
import math
import shutil
import subprocess
import sys
from datetime import datetime
from pathlib import Path

from google.protobuf.json_format import MessageToDict

from tankline_client import (
    Client,
    Goal,
    JobState,
    Objective,
    Search,
    StoragePolicy,
    build_problem,
    fuzzify,
    load_problem,
    load_sequence,
    save_schedule,
    to_json,
    write_template,
)
from tests.servers import ServerProcess, clean_environment, eventually

PROBLEM_FILES = ("problem.json", "workbook.xlsx")
SCHEDULE_FILES = (
    *(
        f"{name}.{ending}"
        for name in ("schedule", "schedule_by_the_clock")
        for ending in ("json", "csv", "xlsx")
    ),
    "solve_response.json",
)
_OBJECTIVE = Objective(goal=Goal.GOAL_SAFE_MAKESPAN, tardiness_weight=2)


def job_server(folder):
    """With the longest retention, or the stored jobs would expire as soon as they were opened."""
    return ServerProcess("--jobs-dir", folder, "--job-retention-seconds", 10**9, "--drain-seconds", 0)


def write_files(folder, address):
    """Write the files, and return what they hold."""
    problem = _dairy()
    write_template(folder / "workbook.xlsx")
    (folder / "problem.json").write_text(to_json(problem), encoding="utf-8")
    command = [Path(sys.executable).with_name("tankline"), "solve", folder / "problem.json", "--json"]
    with (folder / "solve_response.json").open("wb") as response:
        subprocess.run([*command, "--server", address], stdout=response, env=clean_environment(), check=True)
    sequence = json.loads((folder / "solve_response.json").read_bytes())["schedule"]["sequence"]
    with Client(address) as client:
        schedule = client.evaluate(problem, sequence)
    for name in SCHEDULE_FILES[:-1]:
        save_schedule(
            folder / name, problem, schedule, start=datetime(2027, 1, 4, 6) if "clock" in name else None
        )
    return read_files(folder, address)


def read_files(folder, address):
    held = {name: _fields(load_problem(folder / name)) for name in PROBLEM_FILES}
    problem = load_problem(folder / "problem.json")
    with Client(address) as client:
        for name in SCHEDULE_FILES:
            held[name] = _fields(client.evaluate(problem, load_sequence(folder / name, problem)))
    return held


def write_jobs(archive, folder):
    """Store a job in each state that a caller can bring about, and return what they hold."""
    with job_server(folder) as server, Client(server.ready().address) as client:
        jobs, both_slots = client.jobs, Search(threads=2, seed=1)

        def begin(request_id, seconds):
            job = jobs.submit(_long_line(), search=both_slots, time_limit=seconds, request_id=request_id)
            eventually(lambda: jobs.get(job.id).HasField("schedule"))
            return job.id

        ended = [jobs.wait(jobs.submit(_dairy(), objective=_OBJECTIVE, request_id="succeeded").id).id]
        running = begin("cancelled while running", 600)
        ended += [jobs.cancel(jobs.submit(_dairy(), request_id="cancelled while queued").id).id, running]
        jobs.cancel(running)
        held = {"ended": {job_id: read_job(client, job_id) for job_id in ended}}
        job_id = begin("handed over", 2)
        job, request = jobs.get(job_id), jobs.get_request(job_id)
        server.terminate()
        server.exit_code()
        assert job.state == JobState.JOB_STATE_RUNNING
        held["unfinished"] = {"id": job_id, "objective": job.schedule.objective, "request": _fields(request)}
    # The rest of the broker's folder is its token, lock and log.
    shutil.make_archive(archive.with_suffix(""), "zip", folder, "broker/jetstream")
    return held


def read_job(client, job_id):
    return {"job": _fields(client.jobs.get(job_id)), "request": _fields(client.jobs.get_request(job_id))}


def losses(stored, opened, place=""):
    """Where `opened` lacks or changes something of `stored`. It may hold more fields."""
    if isinstance(stored, dict) and isinstance(opened, dict):
        return [loss for key in stored for loss in losses(stored[key], opened.get(key), f"{place}/{key}")]
    if isinstance(stored, list) and isinstance(opened, list) and len(stored) == len(opened):
        return [loss for k, item in enumerate(stored) for loss in losses(item, opened[k], f"{place}/{k}")]
    if isinstance(stored, float) and isinstance(opened, float) and math.isclose(stored, opened, abs_tol=1e-9):
        return []
    return [] if stored == opened else [f"{place} was {stored!r:.80} and is {opened!r:.80}"]


def _fields(message):
    # Zeros too, so that one which turns into another number is noticed.
    fields = MessageToDict(
        message, preserving_proto_field_name=True, always_print_fields_with_no_presence=True
    )
    return json.loads(json.dumps(fields))


def _dairy():
    """Uses every field of a problem, with names that spreadsheets like to change."""
    times = [[20, 35, 10, 8], [12, 50, 14, 6], [25, 18, 9, 12], [8, 42, 20, 5], [16, 30, 11, 15]]
    problem = build_problem(
        [[(0.75 * time, time, 1.25 * time + j) for j, time in enumerate(row)] for row in times],
        name="Dairy (made up)",
        time_unit="min",
        products=["Crème fraîche", "007", "=Kefir", "酸奶", "Milk, whole"],
        stages=["Mix", "Ferment", "Cool", "Fill"],
        storage=[
            StoragePolicy.STORAGE_POLICY_SINGLE_TANK,
            StoragePolicy.STORAGE_POLICY_IN_UNIT,
            StoragePolicy.STORAGE_POLICY_UNLIMITED,
            StoragePolicy.STORAGE_POLICY_SINGLE_TANK,
        ],
        max_storage_time=[30, 10, math.inf, math.inf],
        available_time=[0, 15, 0, 40],
        family=["Cream", "Plain", "Plain", "Fruit", "Plain"],
        changeovers={
            "Mix": {("Cream", "Plain"): 6, ("Fruit", "Plain"): 9},
            "Fill": {("Plain", "Fruit"): 2.5},
        },
        release_time=[0, 10, 0, 45, 0],
        due_time=[150, math.inf, 120, 260, 200],
        priority=[1, 1, 3, 0.5, 1],
    )
    problem.products[1].operations[0].max_storage_time = 0
    return problem


def _long_line():
    """Too many products to try every order, so its search runs until it is stopped."""
    times = [[1 + (37 * i + 11 * j * (i + 3)) % 53 for j in range(3)] for i in range(16)]
    return fuzzify(build_problem(times, max_storage_time=10))
