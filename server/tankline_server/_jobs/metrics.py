"""The metrics of jobs. They exist only on a server that has a broker."""

from prometheus_client import CollectorRegistry, Counter, Gauge

from tankline.v1.jobs_pb2 import JobState

from .states import FINAL_STATES, state_name


class JobMetrics:
    def __init__(self, registry: CollectorRegistry, backlog_limit: int) -> None:
        def gauge(name: str, meaning: str) -> Gauge:
            return Gauge(f"tankline_{name}", meaning, registry=registry)

        def counter(name: str, meaning: str, *labels: str) -> Counter:
            return Counter(f"tankline_{name}", meaning, labels, registry=registry)

        self.broker_up = gauge("broker_up", "Whether this replica can use NATS.")
        self.backlog = gauge("jobs_backlog", "Queued and running jobs, of all replicas.")
        gauge("jobs_backlog_limit", "The backlog at which submissions are refused.").set(backlog_limit)
        self.oldest_age = gauge("jobs_oldest_age_seconds", "Time since the oldest queued job was submitted.")
        self.store_full = gauge("job_store_full", "Whether this replica refuses jobs for lack of storage.")
        self.store_used = gauge("job_store_used_ratio", "Use of the nearest known storage limit.")
        self.watchers = gauge("job_watchers", "WatchJob calls on this replica.")
        self.watchers_limit = gauge("job_watchers_limit", "The watchers at which more are refused.")
        self.running = gauge("jobs_running", "Jobs that this replica runs.")
        self.redeliveries = counter("job_redeliveries", "Jobs taken over from a lost worker.")
        self.handovers = counter("job_handovers", "Jobs put back in the queue for a drain or a call.")
        self._ended = counter("jobs", "Jobs that this replica ended.", "state")
        for state in FINAL_STATES:
            self._ended.labels(state_name(state))

    def ended(self, state: JobState.ValueType) -> None:
        self._ended.labels(state_name(state)).inc()
