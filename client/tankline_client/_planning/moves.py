"""What has changed between two plans."""

import math
from collections.abc import Iterator

from tankline.v1.schedule_pb2 import Schedule
from tankline_client._common.clock import Clock, moment_text
from tankline_client._common.plant import is_finished, units_of
from tankline_client._common.timeline import Timeline
from tankline_client._common.wording import amount, counted, listed
from tankline_client._planning.orders import OperationKey, Orders, UnitKey, out_of_order


def moves(timeline: Timeline, previous: Schedule, clock: Clock | None) -> list[str]:
    """The ends first, then products that have come or gone, then those on another unit or in another place.

    `previous` needs no times. A time of its safe plan that is not known is NaN.
    """
    problem, before = timeline.problem, Orders.of(previous)
    if not before.queues:
        single = [stage for stage in problem.stages if len(stage.units) <= 1]
        before = Orders(
            before.sequence, {UnitKey(s.name, units_of(s)[0].name): before.sequence for s in single}
        )
    old_ends = {
        name: max(filter(math.isfinite, row.end), default=math.nan)
        for name, row in zip(previous.sequence, previous.safe.rows, strict=False)
    }
    known, present = set(before.sequence), set(timeline.schedule.sequence)
    new = [
        f"{product.name} is new, and safely done by {moment_text(row.end[-1], problem.time_unit, clock)}."
        for product, row in zip(timeline.products, timeline.schedule.safe.rows, strict=True)
        if product.name not in known and not is_finished(product)
    ]
    gone = [name for name in before.sequence if name not in present]
    found = [
        *_ends(timeline, old_ends, clock),
        *new,
        *([f"No longer in the plan: {listed(gone)}."] if gone else []),
        *_places(timeline, before),
    ]
    return found or list(_new_times(timeline, previous, clock))


def _noise(timeline: Timeline, clock: Clock | None) -> float:
    # Files keep clock times to the second, or to the minute once a spreadsheet has saved them as CSV.
    return 60 / clock.seconds if clock else timeline.horizon * 1e-9


def _new_times(timeline: Timeline, previous: Schedule, clock: Clock | None) -> Iterator[str]:
    """Whoever reads that nothing has moved will go on with the old work lists."""
    old = {name: row.end for name, row in zip(previous.sequence, previous.safe.rows, strict=False)}
    noise, count = _noise(timeline, clock), 0
    for k, row in enumerate(timeline.schedule.safe.rows):
        ends = old.get(timeline.products[k].name, ())
        if len(ends) == len(row.end):
            waiting = (j for j in timeline.routes[k] if timeline.actual(k, j) is None)
            count += sum(abs(row.end[j] - ends[j]) > noise for j in waiting)
    if count:
        yield f"Units and orders are the same, with new times for {counted(count, 'operation')}."


def _ends(timeline: Timeline, old_ends: dict[str, float], clock: Clock | None) -> Iterator[str]:
    schedule, unit = timeline.schedule, timeline.problem.time_unit
    noise = _noise(timeline, clock)
    change = schedule.safe_makespan - max(filter(math.isfinite, old_ends.values()), default=math.nan)
    if abs(change) > noise:
        yield f"The safe plan ends {amount(abs(change), unit)} {'later' if change > 0 else 'earlier'}."
    delays = {
        product.name: delay
        for product, row in zip(timeline.products, schedule.safe.rows, strict=True)
        if (delay := row.end[-1] - old_ends.get(product.name, math.nan)) > noise and not is_finished(product)
    }
    if delays:
        worst = sorted(delays, key=lambda name: -delays[name])
        yield f"Done later: {listed([f'{name} by {amount(delays[name], unit)}' for name in worst], 4)}."


def _places(timeline: Timeline, before: Orders) -> Iterator[str]:
    old_units = before.units()
    # By position: each change, with the units on which it is made.
    changes: dict[int, dict[str, list[str]]] = {}
    for queue in timeline.units:
        stage = timeline.problem.stages[queue.stage].name
        rank = {name: i for i, name in enumerate(before.queues.get(UnitKey(stage, queue.name), []))}
        stayed = []
        for k in queue.positions:
            name = timeline.products[k].name
            if name in rank:
                stayed.append((k, name))
            elif old := old_units.get(OperationKey(name, stage)):
                verb = "goes" if timeline.actual(k, queue.stage) is None else "went"
                changes.setdefault(k, {})[f"{verb} to {queue.name} instead of {old}"] = []
        for i in sorted(out_of_order([rank[name] for _, name in stayed])):
            k, name = stayed[i]
            verb = "goes" if timeline.actual(k, queue.stage) is None else "went"
            passed = (stayed[at][1] for at in range(i + 1, len(stayed)) if rank[stayed[at][1]] < rank[name])
            passing = (stayed[at][1] for at in reversed(range(i)) if rank[stayed[at][1]] > rank[name])
            change = f"ahead of {other}" if (other := next(passed, None)) else f"behind {next(passing)}"
            changes.setdefault(k, {}).setdefault(f"{verb} {change}", []).append(queue.name)
    for k, its_own in sorted(changes.items()):
        parts = [f"{change} on {listed(units, 4)}" if units else change for change, units in its_own.items()]
        yield f"{timeline.products[k].name} {'; '.join(parts[:4])}{'; and more' if parts[4:] else ''}."
