"""What replicas share through the broker: each job's record and request, and the work queue."""
