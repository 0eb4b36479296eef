"""NATS: where it is, the connection to it, its streams, and the private nats-server of --jobs-dir."""
