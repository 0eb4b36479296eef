"""The streams and subjects on NATS. Stored jobs and other services depend on every name here."""

import logging

from nats.js import JetStreamContext, api
from nats.js.errors import NotFoundError

from ..._logs import log

SUBMIT_SUBJECT = "tankline.v1.jobs.submit"
INBOX_PREFIX = "tankline.inbox"
STORE_PREFIX = "tankline.store"
OWN_PREFIXES = ("tankline.v1.", f"{INBOX_PREFIX}.", f"{STORE_PREFIX}.")

RECORDS, RECORD_SUBJECTS = "TANKLINE_JOBS", f"{STORE_PREFIX}.job"
REQUESTS, REQUEST_SUBJECTS = "TANKLINE_REQUESTS", f"{STORE_PREFIX}.request"
QUEUE, QUEUE_SUBJECTS = "TANKLINE_QUEUE", f"{STORE_PREFIX}.ticket"
WORKERS = "workers"
CHANGE_SUBJECTS = f"{STORE_PREFIX}.changed"

# A record names up to 2,000 products of 128 bytes each.
LARGEST_MESSAGE = 512 * 1024


def events_subject(job_id: str) -> str:
    return f"tankline.v1.jobs.{job_id}.events"


async def create_streams(js: JetStreamContext, replicas: int, lease_seconds: float) -> None:
    """Create what is missing. Any number of servers may do this at once."""
    # The broker itself tells every replica of a stored change, so a writer's crash cannot lose the news.
    changes = api.RePublish(
        src=f"{RECORD_SUBJECTS}.*", dest=CHANGE_SUBJECTS + ".{{wildcard(1)}}", headers_only=True
    )
    for config in (
        api.StreamConfig(
            name=RECORDS, subjects=[f"{RECORD_SUBJECTS}.*"], max_msgs_per_subject=1, republish=changes
        ),
        api.StreamConfig(name=REQUESTS, subjects=[f"{REQUEST_SUBJECTS}.*.*"], max_msgs_per_subject=1),
        api.StreamConfig(
            name=QUEUE, subjects=[f"{QUEUE_SUBJECTS}.*"], retention=api.RetentionPolicy.WORK_QUEUE
        ),
    ):
        await _create_stream(js, config, replicas)
    workers = api.ConsumerConfig(
        name=WORKERS,
        durable_name=WORKERS,
        ack_policy=api.AckPolicy.EXPLICIT,
        ack_wait=lease_seconds,
        max_ack_pending=-1,
    )
    await js.add_consumer(QUEUE, workers)


async def _create_stream(js: JetStreamContext, config: api.StreamConfig, replicas: int) -> None:
    assert config.name is not None
    try:
        existing = (await js.stream_info(config.name)).config
    except NotFoundError:
        await js.add_stream(config, storage=api.StorageType.FILE, num_replicas=replicas)
        return
    copies = existing.num_replicas or 1
    if copies < replicas:
        await js.update_stream(existing, num_replicas=replicas)
    elif copies > replicas:
        # One server that lacks the flag must not take everyone's redundancy away.
        message = f"{config.name} keeps its {copies} copies; --nats-replicas only raises their number"
        log("replicas_kept", level=logging.WARNING, message=message)
