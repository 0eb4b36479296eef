"""The search of one turn: it starts where the job's last worker stopped, and adds to its progress."""

import math
from collections.abc import Callable
from contextlib import aclosing
from dataclasses import replace

import tankline_solver as solver
from tankline.v1.jobs_pb2 import Job
from tankline.v1.schedule_pb2 import Schedule

from ..._compute.live_search import LiveSolve
from ..._compute.metrics import Searching
from ..._compute.runner import Runner
from ..._compute.slots import Reservation
from ..._mapping.encode import encode_progress
from ..._mapping.requests import SolveTask
from ..._mapping.unit_orders import stored_start
from ..broker.layout import LARGEST_MESSAGE

# Leaves time for the write, within the promise of one checkpoint a second.
_LONGEST_UPDATE_INTERVAL = 0.8
# Leaves room for the rest of a record or an event, and for the headers of its message.
_LARGEST_SCHEDULE = LARGEST_MESSAGE - 16 * 1024


class JobSearch:
    def __init__(self, runner: Runner, job: Job, loan: Reservation) -> None:
        self._runner, self._earlier, self._loan = runner, job, loan
        self._run: Searching[solver.Improvement] | None = None
        self._best: Schedule | None = None
        self.stopped: solver.StopReason | None = None

    def stop(self, reason: solver.StopReason) -> None:
        """End the search and free its slots, without waiting for the broker."""
        self.stopped = self.stopped or reason
        if self._run is None:
            self._loan.release()
        else:
            self._run.stop(reason)

    async def run(self, task: SolveTask, on_better: Callable[[], None]) -> solver.StopReason:
        rest = self.stopped or rest_of(task, self._earlier, self._runner.max_time_limit)
        if isinstance(rest, solver.StopReason):
            return rest
        interval = min(task.min_update_interval, _LONGEST_UPDATE_INTERVAL)
        task = replace(task, search=replace(rest, threads=self._loan.count), min_update_interval=interval)
        async with LiveSolve(self._runner, task).running() as search, aclosing(search.updates()) as updates:
            self._run = search.run
            search.done.add_done_callback(lambda _: self._loan.release())
            async for update in updates:
                if update.HasField("schedule"):
                    self._best = as_stored(update.schedule)
                    if not update.stop_reason:
                        on_better()
        assert search.run.stop_reason is not None
        return search.run.stop_reason

    def improves(self, job: Job) -> bool:
        stored = job.schedule.objective if job.HasField("schedule") else math.inf
        return self._best is not None and self._best.objective < stored

    def write_into(self, job: Job) -> None:
        if self._run is None or self._best is None:
            return
        if self.improves(job):
            job.schedule.CopyFrom(self._best)
        progress, earlier = (
            encode_progress(self._run.progress, job.schedule.objective),
            self._earlier.progress,
        )
        progress.elapsed.FromNanoseconds(progress.elapsed.ToNanoseconds() + earlier.elapsed.ToNanoseconds())
        progress.generation += earlier.generation
        progress.evaluations += earlier.evaluations
        progress.lower_bound = min(max(progress.lower_bound, earlier.lower_bound), progress.best_objective)
        job.progress.CopyFrom(progress)


def rest_of(task: SolveTask, job: Job, max_time_limit: float) -> solver.Search | solver.StopReason:
    """What is left of a job's search, or the limit that it has reached. The SDK resumes by the same rules."""
    if not job.HasField("schedule"):
        return task.search
    search, used = task.search.with_default_limits(), job.progress
    allowed = min(max_time_limit, math.inf if search.time_limit is None else search.time_limit)
    seconds = allowed - used.elapsed.ToNanoseconds() / 1e9
    generations = search.max_generations and search.max_generations - used.generation
    if generations is not None and generations <= 0:
        return solver.StopReason.MAX_GENERATIONS
    if seconds <= 0:
        return solver.StopReason.TIME_LIMIT
    time_limit = None if seconds == math.inf else seconds
    search = replace(search, seed=used.seed, time_limit=time_limit, max_generations=generations)
    if search.algorithm is solver.Algorithm.NEH:
        return search  # given a whole sequence, it would have nothing left to construct
    sequence, unit_orders = stored_start(job.schedule, task.problem.names)
    # On a line, products that have begun stand ahead of the pinned ones. They cannot move either.
    pinned = set(search.initial_sequence[: search.pinned_count])
    count = max((position + 1 for position, product in enumerate(sequence) if product in pinned), default=0)
    return replace(
        search, initial_sequence=sequence, initial_unit_orders=unit_orders or (), pinned_count=count
    )


def as_stored(schedule: Schedule) -> Schedule:
    """Without timetables, and small enough for one message of the broker."""
    for plan in ("optimistic", "likely", "pessimistic", "safe"):
        schedule.ClearField(plan)
    if schedule.ByteSize() > _LARGEST_SCHEDULE:
        for order in schedule.unit_orders:  # there is one for each unit, so its place in the list names it
            order.stage = order.unit = ""
    # The original keeps the memory of its cleared fields.
    return Schedule.FromString(schedule.SerializeToString())
