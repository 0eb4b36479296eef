"""Submit a job and follow it with a NATS client and the generated messages, without gRPC or the SDK.

NATS_URL=$(cat jobs/broker/url) python examples/nats_jobs.py examples/creamery.json
"""

import argparse
import asyncio
import os
import sys
from pathlib import Path

import nats
from google.protobuf import json_format

from tankline.v1 import jobs_pb2 as pb

UNFINISHED = (pb.JOB_STATE_QUEUED, pb.JOB_STATE_RUNNING)


async def follow(file: Path, url: str, seconds: float) -> bool:
    """Returns whether the job succeeded."""
    submission = pb.SubmitJobRequest()
    json_format.Parse(file.read_bytes(), submission.request.problem)
    submission.request.search.time_limit.FromMilliseconds(round(seconds * 1000))

    async with await nats.connect(url) as connection:
        # Events are not stored, so listen before there is a job to hear of.
        events = await connection.subscribe("tankline.v1.jobs.*.events")
        reply = await connection.request("tankline.v1.jobs.submit", submission.SerializeToString(), 30)
        answer = pb.SubmitJobResponse.FromString(reply.data)
        if answer.HasField("error"):
            print(f"refused: {answer.error.message}", file=sys.stderr)
            return False

        seen = 0
        async for message in events.messages:
            event = pb.JobEvent.FromString(message.data)
            if event.job.id != answer.job.id or event.revision <= seen:
                continue
            job, seen = event.job, event.revision
            best = f"objective {job.schedule.objective:.3f}" if job.HasField("schedule") else "no schedule"
            print(f"{job.id}  {pb.JobState.Name(job.state)}  {best}", flush=True)
            if job.state not in UNFINISHED:
                return job.state == pb.JOB_STATE_SUCCEEDED
    return False


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("file", type=Path, help="a problem, as `tankline convert` prints it")
    parser.add_argument("--seconds", type=float, default=3, help="the job's time limit")
    options = parser.parse_args()
    # Not an argument: it may hold a secret, and other users can read a command line.
    if not (url := os.environ.get("NATS_URL")):
        parser.error("set NATS_URL to the broker's address")
    sys.exit(0 if asyncio.run(follow(options.file, url, options.seconds)) else 1)
