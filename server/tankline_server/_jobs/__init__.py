"""Durable jobs on NATS JetStream. docs/jobs.md has the guarantees and the stored format."""
