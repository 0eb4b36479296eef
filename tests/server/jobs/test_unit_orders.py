"""Jobs on plants with several units: what is stored, who may read it, and how it resumes."""

import grpc
import pytest

from tankline.store.v1.record_pb2 import JobRecord
from tankline.v1.scheduler_pb2 import SolveRequest
from tankline_client import Client, Job, Search, TanklineError
from tests.brokers import NatsClient, NatsProcess
from tests.problems import dairy, names, wordiest_problem, works, works_with_units
from tests.server.jobs.helpers import (
    FAILED,
    QUICK,
    SUCCEEDED,
    events_to_the_end,
    fill_slots,
    job_when,
    store_directly,
)
from tests.servers import eventually

TIMETABLES = ("optimistic", "likely", "pessimistic", "safe")


def record_of(nats, job_id):
    return JobRecord.FromString(
        nats.run(nats.js.get_last_msg("TANKLINE_JOBS", f"tankline.store.job.{job_id[:24]}")).data
    )


def without_timetables(schedule):
    return type(schedule)(
        **{field.name: value for field, value in schedule.ListFields() if field.name not in TIMETABLES}
    )


def queue(nats, job_id):
    nats.run(nats.js.publish(f"tankline.store.ticket.{job_id}"))
    return job_id


@pytest.mark.parametrize(
    ("problem", "version"), [(dairy(), 1), (works_with_units(12, 3, 2), 2)], ids=["line", "units"]
)
def test_a_result_is_stored_with_its_unit_orders_in_the_oldest_format_that_is_safe(site, problem, version):
    job = site.b.jobs.wait(site.a.jobs.submit(problem, search=QUICK).id)
    record = record_of(site.nats, job.id)
    assert record.format_version == version
    assert (
        record.job.schedule
        == without_timetables(job.schedule)
        == events_to_the_end(site.nats, job.id)[-1].schedule
    )
    assert job.schedule.unit_orders and job.schedule == site.a.evaluate(problem, job.schedule)
    assert 0 < job.progress.lower_bound <= job.schedule.objective


def on_the_last_units(client, problem):
    """A schedule that no choice of units for its sequence would give."""
    narrowed = type(problem)()
    narrowed.CopyFrom(problem)
    for product in narrowed.products:
        for stage, operation in zip(narrowed.stages, product.operations, strict=True):
            if not operation.skip:
                operation.units.add(unit=stage.units[-1].name)
    return client.evaluate(narrowed, names(problem))


def test_a_finished_job_keeps_the_units_that_it_was_stored_with(site):
    problem = works_with_units(12, 3, 2)
    stored = on_the_last_units(site.a, problem)
    assert site.a.evaluate(problem, stored.sequence).objective < stored.objective
    job = Job(state=SUCCEEDED, schedule=without_timetables(stored))
    job_id = store_directly(site.nats, SolveRequest(problem=problem), job=job, format_version=2)
    assert site.a.jobs.get(job_id).schedule == stored


def test_a_resumed_job_starts_from_its_unit_orders(site):
    problem = works_with_units(12, 3, 2)
    stored = on_the_last_units(site.a, problem)
    pinned = Search(max_generations=3, initial_sequence=names(problem)[:4], pinned_count=4)
    job = Job(schedule=without_timetables(stored), progress={"generation": 1, "seed": 5}, attempts=1)
    job_id = store_directly(
        site.nats, SolveRequest(problem=problem, search=pinned), job=job, format_version=2
    )
    ended = site.a.jobs.wait(queue(site.nats, job_id))
    assert ended.state == SUCCEEDED and ended.schedule.objective < stored.objective
    for before, after in zip(stored.unit_orders, ended.schedule.unit_orders, strict=True):
        assert [k for k in after.positions if k < 4] == [k for k in before.positions if k < 4]


def test_a_job_that_an_old_server_accepted_without_understanding_it_gives_no_schedule(site):
    job = site.a.jobs.wait(queue(site.nats, store_directly(site.nats, SolveRequest(problem=works()))))
    assert (job.state, job.error.code) == (FAILED, grpc.StatusCode.FAILED_PRECONDITION.value[0])
    assert "stages[0].units" in job.error.message and not job.HasField("schedule")

    misread = Job(state=SUCCEEDED, schedule={"sequence": names(works())})
    with pytest.raises(TanklineError, match="too old to know it"):
        site.a.jobs.get(store_directly(site.nats, SolveRequest(problem=works()), job=misread))


def test_a_repeated_submission_does_not_vouch_for_what_an_old_server_stored(site):
    fill_slots(site)
    job_id = site.a.jobs.submit(works(), search=QUICK, request_id="again").id
    record = record_of(site.nats, job_id)
    record.format_version = 1
    site.nats.run(site.nats.js.publish(f"tankline.store.job.{job_id[:24]}", record.SerializeToString()))
    with pytest.raises(TanklineError, match=f"job {job_id} uses .* too old to know it"):
        site.a.jobs.submit(works(), search=QUICK, request_id="again")


def test_a_job_runs_although_an_old_worker_keeps_its_message(site):
    fillers = fill_slots(site)
    job_id = site.a.jobs.submit(works(), search=QUICK).id
    pulls = site.nats.run(site.nats.js.pull_subscribe_bind("workers", "TANKLINE_QUEUE"))
    [message] = site.nats.run(pulls.fetch(1, 20))
    assert message.subject.endswith(job_id)
    for filler in fillers:
        site.a.jobs.cancel(filler.id)
    job = job_when(site.a, job_id, lambda job: site.nats.run(message.in_progress()) or job.state == SUCCEEDED)
    assert job.attempts == 1
    eventually(lambda: not site.nats.subjects("TANKLINE_QUEUE"))


def test_the_largest_result_fits_the_smallest_broker_that_the_docs_allow(start_server):
    problem = wordiest_problem()
    with NatsProcess("max_payload: 524288") as broker, NatsClient(broker.url) as nats:
        server = start_server("--nats-url", broker.url)
        with Client(server.address) as client:
            job = client.jobs.wait(client.jobs.submit(problem, time_limit=0, request_id="x" * 1024).id)
        assert job.state == SUCCEEDED and job.ByteSize() < 4 * 2**20 - 16
        assert job.schedule.unit_orders[-1].unit == problem.stages[-1].units[-1].name
        told = events_to_the_end(nats, job.id)[-1].schedule
        assert [each.positions for each in told.unit_orders] == [
            each.positions for each in job.schedule.unit_orders
        ]
        assert told.overruns == job.schedule.overruns and len(told.overruns) == 2000
        server.close()
