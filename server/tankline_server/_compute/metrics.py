"""The tankline_ metrics: load, run time and convergence."""

import threading
from collections.abc import Callable, Iterator
from typing import Protocol, TypeVar

from prometheus_client import REGISTRY, CollectorRegistry, Counter, Gauge, Histogram
from prometheus_client.core import CounterMetricFamily, Metric
from prometheus_client.registry import Collector

from tankline_solver import Algorithm, Progress, StopReason

from .slots import Slots

SECONDS = (0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 15, 30, 60, 120, 300, 900, 1800, 3600)
_RATIOS = (0, 0.001, 0.0025, 0.005, 0.01, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.5, 0.75, 1)


class _HasProgress(Protocol):
    @property
    def progress(self) -> Progress: ...


Result = TypeVar("Result", bound=_HasProgress)
"""What a search yields: an improvement, or a front."""
_Result_co = TypeVar("_Result_co", bound=_HasProgress, covariant=True)


class Searching(_HasProgress, Protocol[_Result_co]):
    """The solver's `Run`, or its `TradeOff`."""

    @property
    def best(self) -> _Result_co | None: ...

    @property
    def stop_reason(self) -> StopReason | None: ...

    def stop(self, reason: StopReason = ...) -> None: ...

    def __iter__(self) -> Iterator[_Result_co]: ...


class Metrics:
    def __init__(self, slots: Slots, registry: CollectorRegistry = REGISTRY) -> None:
        self.registry = registry
        by = ["algorithm"]
        self._solves = Counter("tankline_solves", "Finished solves.", [*by, "stop_reason"], registry=registry)
        self._duration = self._histogram("solve_duration_seconds", "Run time of a solve.", by)
        self._time_to_best = self._histogram("time_to_best_seconds", "When a solve's last gain came.", by)
        self._ratio = self._histogram("improvement_ratio", "(first - final) / first objective.", by, _RATIOS)
        self.first_schedule = self._histogram("first_schedule_seconds", "From request to first schedule.", [])
        self._improvements = Counter("tankline_improvements", "Better schedules found.", registry=registry)
        self._effort = _Effort()
        registry.register(self._effort)
        self._gauge("solves_running", "Calls that hold slots.", lambda: slots.running)
        self._gauge("solves_waiting", "Calls that wait for slots.", lambda: slots.waiting)
        self._gauge("slots", "Threads that may compute at once.", lambda: slots.total)
        self._gauge("slots_busy", "Slots in use.", lambda: slots.busy)
        # A series that first appears at 1 has no rate, so each starts at 0.
        for algorithm in Algorithm:
            for histogram in (self._duration, self._time_to_best, self._ratio):
                histogram.labels(algorithm.name.lower())
            for reason in StopReason:
                self._solves.labels(algorithm.name.lower(), reason.name.lower())

    def metered(self, run: Searching[Result], algorithm: Algorithm, origin: float) -> Iterator[Result]:
        """The improvements of a run, counted as they pass."""
        first = None
        self._effort.add(run)
        try:
            for improvement in run:
                if first is None:
                    first = improvement
                else:
                    self._improvements.inc()
                yield improvement
        finally:
            self._effort.settle(run)
        assert first is not None and run.stop_reason is not None
        began, ended = first.progress.best_objective, improvement.progress.best_objective
        label, span = algorithm.name.lower(), began - origin
        self._solves.labels(label, run.stop_reason.name.lower()).inc()
        self._duration.labels(label).observe(run.progress.elapsed)
        self._time_to_best.labels(label).observe(improvement.progress.elapsed)
        self._ratio.labels(label).observe(max(0.0, began - ended) / span if span > 0 else 0)

    def _histogram(
        self, name: str, meaning: str, labels: list[str], buckets: tuple[float, ...] = SECONDS
    ) -> Histogram:
        return Histogram(f"tankline_{name}", meaning, labels, buckets=buckets, registry=self.registry)

    def _gauge(self, name: str, meaning: str, read: Callable[[], float]) -> None:
        Gauge(f"tankline_{name}", meaning, registry=self.registry).set_function(read)


class _Effort(Collector):
    """Counters that are read off the running searches at each scrape, which costs those nothing."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._counted: dict[_HasProgress, tuple[int, int]] = {}
        self._generations = self._evaluations = 0

    def add(self, run: _HasProgress) -> None:
        with self._lock:
            self._counted[run] = 0, 0

    def settle(self, run: _HasProgress) -> None:
        with self._lock:
            self._count(run)
            del self._counted[run]

    def collect(self) -> Iterator[Metric]:
        with self._lock:
            for run in self._counted:
                self._count(run)
        yield CounterMetricFamily("tankline_generations", "Generations completed.", self._generations)
        yield CounterMetricFamily("tankline_evaluations", "Candidates scored.", self._evaluations)

    def _count(self, run: _HasProgress) -> None:
        progress, (generations, evaluations) = run.progress, self._counted[run]
        self._counted[run] = max(generations, progress.generation), max(evaluations, progress.evaluations)
        self._generations += self._counted[run][0] - generations
        self._evaluations += self._counted[run][1] - evaluations
