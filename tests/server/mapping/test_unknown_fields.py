"""Fields of a later release are refused, and every answer says which model the server knows."""

import grpc
import pytest
from google.rpc.error_details_pb2 import BadRequest

from tankline.v1 import jobs_pb2 as jobs
from tankline.v1 import scheduler_pb2 as rpc
from tankline.v1.jobs_pb2_grpc import JobServiceStub
from tankline.v1.scheduler_pb2_grpc import SchedulerServiceStub
from tests.problems import dairy, names, solve_request
from tests.servers import detail, refusal

FIELD_99 = b"\x98\x06\x01"
METHODS = [
    (stub, method)
    for stub, file in ((SchedulerServiceStub, rpc), (JobServiceStub, jobs))
    for service in file.DESCRIPTOR.services_by_name.values()
    for method in service.methods
]


@pytest.mark.parametrize(("kind", "method"), METHODS, ids=[method.name for _, method in METHODS])
def test_every_call_refuses_an_unknown_field_and_names_its_model(server, kind, method):
    name = method.input_type.name
    request = (getattr(rpc, name, None) or getattr(jobs, name)).FromString(FIELD_99)
    with grpc.insecure_channel(server.address) as channel:
        error = refusal(lambda: getattr(kind(channel), method.name)(request))
    assert error.code() is grpc.StatusCode.INVALID_ARGUMENT
    assert f"field number 99 of {name} is unknown" in error.details()
    assert ("tankline-model", "2") in error.initial_metadata()


@pytest.mark.parametrize(
    ("path", "part"),
    [
        ("problem", lambda request: request.problem),
        (
            "products[2].operations[1].duration",
            lambda request: request.problem.products[2].operations[1].duration,
        ),
        ("stages[1].units[0].cleaning", lambda request: request.problem.stages[1].units.add().cleaning),
        ("search.time_limit", lambda request: request.search.time_limit),
        ("objective", lambda request: request.objective),
    ],
)
def test_an_unknown_field_is_found_at_any_depth(server, stub, path, part):
    request = solve_request(problem=dairy())
    part(request).MergeFromString(FIELD_99)
    with grpc.insecure_channel(server.address) as channel:
        submission = refusal(
            lambda: JobServiceStub(channel).SubmitJob(jobs.SubmitJobRequest(request=request))
        )
    for error in (refusal(lambda: stub.Solve(request)), submission):
        assert [each.field for each in detail(error, BadRequest).field_violations] == [path]


def test_answers_and_streams_have_the_model_header(stub):
    _, unary = stub.Evaluate.with_call(rpc.EvaluateRequest(problem=dairy(), sequence=names(dairy())))
    stream = stub.Solve(solve_request(problem=dairy()))
    for call in (unary, stream):
        assert ("tankline-model", "2") in call.initial_metadata()
    stream.cancel()
