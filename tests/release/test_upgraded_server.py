"""The guards that need a server. They share one, which runs on the job store of the release."""

import shutil

import pytest

from tankline_client import Client, JobState
from tests.release import commands, metrics, stored


@pytest.fixture
def client(upgraded):
    with Client(upgraded.address) as connected:
        yield connected


def test_every_metric_keeps_its_name_type_and_labels(release, upgraded):
    assert metrics.breaks(release.read("metrics"), metrics.describe(upgraded.metrics_text())) == []


@pytest.mark.parametrize(
    ("old", "new", "finding"),
    [
        ("tankline_slots_busy", "tankline_busy_slots", "tankline_slots_busy is gone"),
        ("stop_reason=", "reason=", "lost the label stop_reason"),
        ('"Canceled"', '"Cancelled"', 'lost grpc_code="Canceled"'),
        ("tankline_slots gauge", "tankline_slots untyped", "was a gauge"),
    ],
)
def test_a_changed_metric_is_noticed(release, upgraded, old, new, finding):
    changed = metrics.describe(upgraded.metrics_text().replace(old, new))
    assert finding in "\n".join(metrics.breaks(release.read("metrics"), changed))


def test_the_variables_without_a_flag_are_still_read(release, upgraded, tmp_path):
    current = commands.variables(upgraded.address, tmp_path)
    assert commands.variable_breaks(release.read("variables"), current) == []


def test_stored_problems_and_schedules_open_whole(release, upgraded):
    assert stored.losses(release.read("files"), stored.read_files(release.folder, upgraded.address)) == []


def test_a_file_that_opens_differently_is_noticed(release, upgraded, tmp_path):
    folder = shutil.copytree(release.folder, tmp_path / "copy")
    problem = folder / "problem.json"
    problem.write_bytes(problem.read_bytes().replace(b'"priority": 3', b'"priority": 4'))
    found = stored.losses(release.read("files"), stored.read_files(folder, upgraded.address))
    assert "/problem.json/products/2/priority was 3.0 and is 4.0" in found


def test_ended_jobs_open_whole(release, client):
    jobs = release.read("jobs")
    opened = {job_id: stored.read_job(client, job_id) for job_id in jobs["ended"]}
    assert stored.losses(jobs["ended"], opened) == []
    assert {job.id for job in client.jobs.list()} == {*jobs["ended"], jobs["unfinished"]["id"]}


def test_a_stored_request_id_still_finds_its_job(release, client):
    job_id = next(iter(release.read("jobs")["ended"]))
    request = client.jobs.get_request(job_id)
    again = client.jobs.submit(request.problem, objective=request.objective, request_id="succeeded")
    assert again.id == job_id


def test_an_unfinished_job_goes_on_from_its_best(release, client):
    unfinished = release.read("jobs")["unfinished"]
    job = client.jobs.wait(unfinished["id"], timeout=200)
    assert job.state == JobState.JOB_STATE_SUCCEEDED
    assert job.schedule.objective <= unfinished["objective"] + 1e-9
    assert stored.losses(unfinished["request"], stored.read_job(client, job.id)["request"]) == []


@pytest.mark.parametrize("opened", [{"rows": [1.0]}, {"rows": [1.0, 2.1]}, {}])
def test_a_loss_is_noticed(opened):
    assert stored.losses({"rows": [1.0, 2.0]}, opened)
