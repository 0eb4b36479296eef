"""Pages of a listing. A token names the last job seen, so it works on any replica and survives changes."""

import base64
import re
from contextlib import suppress

from tankline.v1 import jobs_pb2 as pb

from .._mapping.violations import Violations
from .store.index import Index, Position

_DEFAULT_SIZE, _LARGEST_SIZE = 100, 1000
_TOKEN = re.compile(r"(\d) (\d{1,20}) ([0-9a-f]{32})")


async def list_page(index: Index, request: pb.ListJobsRequest) -> pb.ListJobsResponse:
    faults = Violations()
    if request.state not in pb.JobState.values():
        faults.add("state", f"{request.state} is not a JobState that this server knows")
    after = _position(request, faults) if request.page_token else None
    faults.raise_if_any()
    size = min(request.page_size or _DEFAULT_SIZE, _LARGEST_SIZE)
    await index.refresh()
    entries = index.page(size + 1, request.state, after)
    response = pb.ListJobsResponse(jobs=[pb.Job.FromString(entry.job) for entry in entries[:size]])
    if len(entries) > size:
        created, job_id = entries[size - 1].position
        response.next_page_token = base64.urlsafe_b64encode(
            f"{request.state} {created} {job_id}".encode()
        ).decode()
    return response


def _position(request: pb.ListJobsRequest, faults: Violations) -> Position | None:
    match = None
    with suppress(ValueError):
        match = _TOKEN.fullmatch(base64.urlsafe_b64decode(request.page_token[:200]).decode("ascii"))
    if match is None:
        faults.add("page_token", "it is not the next_page_token of an earlier page")
        return None
    if int(match[1]) != request.state:
        faults.add("page_token", "it belongs to a listing with another state filter")
    return int(match[2]), match[3]
