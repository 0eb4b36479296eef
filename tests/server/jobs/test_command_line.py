"""`tankline jobs`."""

import json
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

from tankline.v1.scheduler_pb2 import SolveRequest
from tankline_client import to_json
from tankline_client._cli.app import app
from tests.problems import dairy
from tests.server.jobs.helpers import RUNNING, fill_slots, searching, store_directly, submit_endless
from tests.servers import clean_environment, eventually


@pytest.fixture
def jobs(site, tmp_path, monkeypatch):
    """Runs a command in a folder that holds dairy.json, and checks its exit code."""
    monkeypatch.chdir(tmp_path)
    Path("dairy.json").write_text(to_json(dairy()))

    def run(*words, code=0):
        variables = {"TANKLINE_SERVER": site.replicas[0].address, "COLUMNS": "200", "NO_COLOR": "1"}
        result = CliRunner().invoke(app, ["jobs", *words], env=variables, catch_exceptions=False)
        assert result.exit_code == code, result.output
        return result

    return run


def test_a_job_is_submitted_watched_saved_and_deleted(jobs, site):
    options = "--request-id", "monday", "--max-storage-time", "0", "--seed", "7"
    job_id = jobs("submit", "dairy.json", *options).stdout.strip()
    assert json.loads(jobs("submit", "dairy.json", *options, "--json").stdout)["id"] == job_id
    assert "different request" in jobs("submit", "dairy.json", *options[:2], code=1).stderr
    request = site.a.jobs.get_request(job_id)
    assert (request.search.seed, request.problem.stages[0].max_storage_time) == (7, 0)

    watched = jobs("watch", job_id).stdout
    got = jobs("get", job_id, "--json", "--out", "plan.csv", "--report", "plan.html").stdout

    assert watched.startswith(f"Job {job_id}: succeeded") and "Yoghurt" in watched
    assert json.loads(got) == json.loads(to_json(site.a.jobs.get(job_id)))
    assert all("Yoghurt" in Path(name).read_text("utf-8") for name in ("plan.csv", "plan.html"))
    jobs("delete", job_id)
    for command in ("get", "watch", "cancel", "delete"):
        assert f"there is no job {job_id}" in jobs(command, job_id, code=1).stderr


def test_a_queued_job_is_listed_and_cancelled_and_has_no_file_to_write(jobs, site):
    assert "No jobs." in jobs("list").stderr
    running = fill_slots(site)
    problem = dairy()
    problem.name = "[red]Night\x1b[2J"
    queued = site.a.jobs.submit(problem)

    _, first, *rest = jobs("list").stdout.splitlines()

    assert first.split()[:2] == [queued.id, "queued"] and "[red]Night" in first and first.isprintable()
    assert [line.split()[0] for line in rest] == [job.id for job in reversed(running)]
    limited = jobs("list", "--state", "running", "--limit", "1", "--json")
    assert [job["id"] for job in json.loads(limited.stdout)["jobs"]] == [running[1].id]
    assert "--limit 0 shows all" in limited.stderr
    assert "no schedule" in jobs("get", queued.id, "--out", "plan.csv", code=1).stderr
    assert not Path("plan.csv").exists()
    assert f"Job {queued.id}: cancelled" in jobs("cancel", queued.id).stdout
    assert json.loads(jobs("cancel", running[0].id, "--json").stdout)["schedule"]["sequence"]


def test_a_failed_job_is_shown_with_its_reason_even_if_its_request_is_lost(jobs, site):
    job_id = store_directly(site.nats, SolveRequest(problem=dairy()), with_request=False)
    site.a.jobs.wait(job_id)
    assert "failed" in (shown := jobs("get", job_id).stdout) and "lost the job's request" in shown
    assert "lost the job's request" in jobs("watch", job_id, code=1).stderr


def test_ctrl_c_ends_the_watch_and_not_the_job(site, tmp_path):
    job = searching(site.a, submit_endless(site.a).id)
    command = [Path(sys.executable).with_name("tankline"), "jobs", "watch", job.id]
    variables, log = clean_environment(TANKLINE_SERVER=site.replicas[1].address), tmp_path / "log"
    with log.open("wb") as output, subprocess.Popen(command, env=variables, stderr=output) as watch:
        try:
            eventually(lambda: "objective" in log.read_text().lower(), seconds=90)
        finally:
            watch.send_signal(signal.SIGINT)
    assert watch.returncode == 130 and f"tankline jobs cancel {job.id}" in log.read_text()
    assert site.a.jobs.get(job.id).state == RUNNING
