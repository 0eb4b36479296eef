"""Durable jobs on NATS JetStream. docs/jobs.md has the guarantees and the stored format."""

from .lifecycle import jobs_of

__all__ = ["jobs_of"]
