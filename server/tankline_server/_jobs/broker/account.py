"""The storage limits of the server's NATS account. A NATS server's own limit is not shown to its users."""

import json
from typing import Any, NamedTuple

from nats.aio.client import Client
from nats.js.errors import APIError

from ..tuning import CONNECTION


class Account(NamedTuple):
    """Sizes are those of one copy of each stream."""

    used: int
    limit: int | None
    stream_limit: int | None
    needs_stream_sizes: bool


async def read_account(client: Client, replicas: int) -> Account:
    info = await ask(client, "INFO")
    # A tier's limit is for one copy, and an account's for all. Both count the use of all.
    tier = (info.get("tiers") or {}).get(f"R{replicas}")
    limits = (tier or info)["limits"]
    limit, stream_limit = limits.get("max_storage", -1), limits.get("storage_max_stream_bytes", -1)
    return Account(
        used=(tier or info)["storage"] // replicas,
        limit=limit // (1 if tier else replicas) if limit > 0 else None,
        stream_limit=stream_limit if stream_limit > 0 else None,
        needs_stream_sizes=limits.get("max_bytes_required", False),
    )


async def ask(client: Client, subject: str, **query: object) -> dict[str, Any]:
    """A request to JetStream's API, where nats-py lacks one of its options."""
    body = json.dumps(query).encode() if query else b""
    reply = await client.request(f"$JS.API.{subject}", body, CONNECTION.request_seconds)
    answer: dict[str, Any] = json.loads(reply.data)
    if "error" in answer:
        APIError.from_error(answer["error"])
    return answer
