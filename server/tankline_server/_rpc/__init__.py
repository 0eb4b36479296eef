"""gRPC: the interceptor that every call passes through, health, and the scheduler's handlers."""
