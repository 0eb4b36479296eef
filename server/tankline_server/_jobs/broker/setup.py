"""Creates the streams and the consumer that are missing. Any number of servers may do this at once."""

import logging
from dataclasses import dataclass

from nats.aio.client import Client
from nats.js import JetStreamContext, api
from nats.js.errors import APIError, NotFoundError

from ..._logs import log
from ..tuning import CONNECTION, MIB, STORAGE
from . import layout
from .account import read_account
from .failures import TOO_MANY_STREAMS, describe, is_lack_of_room

_QUEUE_MESSAGE_BYTES = 256
_SMALLEST_STREAM = MIB // 4


@dataclass(frozen=True, kw_only=True)
class StreamSettings:
    replicas: int
    lease_seconds: float
    storage_bytes: int
    backlog: int


async def create_streams(client: Client, settings: StreamSettings) -> bool:
    """Returns whether the reserve's stream is among them. The jobs can do without that."""
    js = client.jetstream(timeout=CONNECTION.request_seconds)
    creator = _Creator(client, js, settings.replicas)
    queue = api.StreamConfig(
        name=layout.QUEUE, subjects=[f"{layout.QUEUE_SUBJECTS}.*"], retention=api.RetentionPolicy.WORK_QUEUE
    )
    requests = _table(layout.REQUESTS, f"{layout.REQUEST_SUBJECTS}.*.*")
    records = _table(layout.RECORDS, f"{layout.RECORD_SUBJECTS}.*")
    # The broker itself tells every replica of a stored change, so a writer's crash cannot lose the news.
    records.republish = api.RePublish(
        src=f"{layout.RECORD_SUBJECTS}.*", dest=layout.CHANGE_SUBJECTS + ".{{wildcard(1)}}", headers_only=True
    )
    reserve = _table(layout.RESERVE, f"{layout.RESERVE_SUBJECTS}.*")
    reserve_bytes = (STORAGE.reserve_chunks + 1) * layout.CHUNK_BYTES
    # --job-storage-mib should be met before the margin of the stream's own limit.
    request_bytes = round(settings.storage_bytes * (1 + 2 * STORAGE.margin_share)) + STORAGE.least_margin

    await creator.create(queue, _SMALLEST_STREAM + settings.backlog * _QUEUE_MESSAGE_BYTES, leaving=8)
    await creator.create(requests, request_bytes, leaving=0.5, and_bytes=reserve_bytes)
    await creator.create(records, request_bytes // 2, and_bytes=reserve_bytes)
    workers = api.ConsumerConfig(
        name=layout.WORKERS,
        durable_name=layout.WORKERS,
        ack_policy=api.AckPolicy.EXPLICIT,
        ack_wait=settings.lease_seconds,
        max_ack_pending=-1,
    )
    await js.add_consumer(layout.QUEUE, workers)
    try:
        await creator.create(reserve, reserve_bytes, least=reserve_bytes)
    except APIError as error:
        if error.err_code != TOO_MANY_STREAMS and not is_lack_of_room(error):
            raise
        message = f"without {layout.RESERVE}, running jobs may not end once NATS is full: {describe(error)}"
        log("reserve_missing", level=logging.WARNING, message=message)
        return False
    return True


def _table(name: str, subjects: str) -> api.StreamConfig:
    return api.StreamConfig(name=name, subjects=[subjects], max_msgs_per_subject=1)


class _Creator:
    def __init__(self, client: Client, js: JetStreamContext, replicas: int) -> None:
        self._client, self._js, self._replicas = client, js, replicas

    async def create(
        self,
        config: api.StreamConfig,
        size: int,
        *,
        least: int = _SMALLEST_STREAM,
        leaving: float = 0,
        and_bytes: int = 0,
    ) -> None:
        """Only where the account demands it, the stream gets a size: `size`, or what fits down to `least`.

        A size fits if `leaving` times as much, `and_bytes` more, remains for the streams that follow.
        NATS does not say what is left, so the stream asks for the sum and then gives the rest back.
        """
        if await self._exists(config):
            return
        config = config.evolve(storage=api.StorageType.FILE, num_replicas=self._replicas)
        account = await read_account(self._client, self._replicas)
        if not account.needs_stream_sizes:
            await self._js.add_stream(config)
            return
        # By default, a full stream would drop its oldest jobs.
        config = config.evolve(discard=api.DiscardPolicy.NEW)
        while True:
            asked = round(size * (1 + leaving)) + and_bytes
            asked = min(asked, account.stream_limit or asked)
            try:
                created = await self._js.add_stream(config, max_bytes=asked)
                break
            except APIError as error:
                if not is_lack_of_room(error) or size <= least:
                    raise
                size = max(least, size * 3 // 4)
        if size < asked:
            await self._js.update_stream(created.config, max_bytes=size)
        log("stream_sized", stream=config.name, max_bytes=min(size, asked))

    async def _exists(self, config: api.StreamConfig) -> bool:
        """Also raises an existing stream's number of copies."""
        assert config.name is not None
        try:
            existing = (await self._js.stream_info(config.name)).config
        except NotFoundError:
            return False
        copies = existing.num_replicas or 1
        if copies < self._replicas:
            await self._js.update_stream(existing, num_replicas=self._replicas)
        elif copies > self._replicas:
            # One server that lacks the flag must not take everyone's redundancy away.
            message = f"{config.name} keeps its {copies} copies; --nats-replicas only raises their number"
            log("replicas_kept", level=logging.WARNING, message=message)
        return True
