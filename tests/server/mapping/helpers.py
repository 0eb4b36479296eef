import grpc
from google.rpc.error_details_pb2 import BadRequest

from tests.servers import detail, refusal


def violations(method, request):
    error = refusal(lambda: method(request))
    assert error.code() == grpc.StatusCode.INVALID_ARGUMENT, error.details()
    listed = [f"{each.field}: {each.description}" for each in detail(error, BadRequest).field_violations]
    assert error.details().startswith(listed[0])
    return listed


def put(message, path, value):
    """Set the field at a path such as products[3].name."""
    *steps, last = path.replace("[", ".").replace("]", "").split(".")
    for step in steps:
        message = message[int(step)] if step.isdigit() else getattr(message, step)
    setattr(message, last, value)
