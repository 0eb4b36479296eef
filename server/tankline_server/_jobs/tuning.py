"""The timings and sizes of the job side that no flag sets, each with what it trades."""

from dataclasses import dataclass

MIB = 2**20


@dataclass(frozen=True)
class ConnectionTuning:
    request_seconds: float = 3.0
    """How long NATS has to answer, or to show any sign of life. Less gives up on a broker that is slow."""
    ping_seconds: float = 1.0
    """The pause between pings. A frozen connection is replaced within this and `request_seconds`."""
    retry_seconds: float = 0.25
    """The pause after a failure. Less comes back sooner, and loads a broker that is recovering."""
    start_seconds: float = 5.0
    """How long a starting server waits for NATS before it serves without jobs."""


@dataclass(frozen=True)
class StorageTuning:
    reserve_chunks: int = 4
    """The reserve's size in chunks of 256 KiB. It must exceed the largest record; more wastes storage."""
    margin_share: float = 0.05
    """The share of a known limit that new jobs leave free, for replicas that submit at the same instant."""
    least_margin: int = MIB
    most_margin: int = 256 * MIB
    disk_margin_share: float = 1 / 3
    """The same for a disk, up to `most_margin`. It is larger since NATS's files keep replaced records."""
    disk_reserve: int = 16 * MIB
    """The private broker's reserve file. NATS rewrites blocks of up to 8 MB when it removes messages."""
    probe_seconds: float = 600.0
    """How often a cluster's free room is probed, and ten times as often when it is half used. Each probe
    makes and deletes a stream."""
    retry_seconds: float = 10.0
    """After the broker refused a write, how long until the next try if nothing was deleted."""
    full_seconds: float = 900.0
    """How long the store counts as full after a refusal, if no job is accepted or deleted meanwhile."""


@dataclass(frozen=True)
class WorkerTuning:
    rest_seconds: float = 0.5
    """No job starts this soon after a call took a job's slots, since more calls tend to follow."""
    hold_seconds: float = 0.5
    """How long a worker holds a job that it cannot start yet. Meanwhile no other replica can take it."""
    hand_over_seconds: float = 4.0
    """How long a stopping server tries to store its jobs. Past that, they resume from a checkpoint."""
    passed_over_seconds: float = 1.0
    """How long a job that older workers cannot read waits for its message, before it is taken without."""
    suspect_wait_seconds: float = 2.0
    """How long a suspect waits for a replica without jobs, before it displaces the jobs of one."""
    trial_seconds: float = 10.0
    """How long a job runs alone after its first lost worker. More finds a slow culprit one crash sooner,
    and leaves slots idle for longer after every ordinary crash."""


@dataclass(frozen=True)
class CallTuning:
    at_once: int = 32
    """Job calls that use the broker at once. More makes the workers' checkpoints wait behind a burst."""
    poll_seconds: float = 2.0
    """How often a watched job is read without news of a change, in case the news was lost."""
    cancel_seconds: float = 1.5
    """How long CancelJob waits for the worker to store its last best."""
    watched_bytes: int = 1024 * MIB
    """The most for one message to every watcher, which is what gRPC holds if they all stop reading."""
    retry_seconds: float = 2.0
    """The pause that a refused caller is asked for."""


@dataclass(frozen=True)
class UpkeepTuning:
    round_seconds: float = 1.0
    """The pause between rounds. Each walks the whole index, and the gauges are this stale."""
    cleanup_seconds: float = 300.0
    """The age at which a request without a record is removed. No submission may take this long."""
    removals_a_round: int = 200
    """More clears expired jobs sooner, and delays the gauges."""


CONNECTION = ConnectionTuning()
STORAGE = StorageTuning()
WORKER = WorkerTuning()
CALLS = CallTuning()
UPKEEP = UpkeepTuning()
