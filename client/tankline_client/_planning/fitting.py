"""Fit an earlier plan to a problem that has changed since, with as little change as will do.

Only the server can tell whether unit orders are possible. So it is offered several, each further from the
plan than the one before, and the first that it takes is the answer.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from itertools import chain, takewhile
from typing import NamedTuple

from tankline.v1.problem_pb2 import Objective, Problem
from tankline.v1.schedule_pb2 import Schedule
from tankline_client._common.errors import InvalidRequestError
from tankline_client._common.plant import allowed_units, duration_on, units_of
from tankline_client._planning.facts import begun_by_unit
from tankline_client._planning.orders import Draft, OperationKey, Orders, UnitKey, merge_in
from tankline_client._sdk.client import Client

_Queues = dict[UnitKey, list[str]]


class Fitted(NamedTuple):
    schedule: Schedule
    # Why the draft's own orders were not possible, if they were not.
    obstacle: str | None


def retime(
    client: Client,
    problem: Problem,
    plan: Schedule,
    *,
    objective: Objective | None = None,
    timeout: float | None = None,
) -> Schedule:
    """Time an earlier plan again, for a problem with later facts from the floor. It makes no search.

    What has begun goes where the floor put it, products that are gone are left out, and new ones come
    last. The rest keeps its units, and its order as far as that is possible. `timeout` is for each of the
    few calls that it may take.
    """

    def evaluate(orders: Schedule) -> Schedule:
        return client.evaluate(problem, orders, objective=objective, timeout=timeout)

    return fit(evaluate, problem, Draft(Orders.of(plan))).schedule


def fit(evaluate: Callable[[Schedule], Schedule], problem: Problem, draft: Draft) -> Fitted:
    """Raises the server's refusal of the draft's own orders, if none that keep its edits are possible."""
    fitting = _Fitting(problem, draft)
    refusals: list[InvalidRequestError] = []
    best: Fitted | None = None
    for orders in fitting.candidates():
        try:
            schedule = evaluate(orders.message(problem))
        except InvalidRequestError as error:
            if not error.violations or not all(v.field.startswith("unit_orders") for v in error.violations):
                raise
            refusals.append(error)
            continue
        if best is None:
            best = Fitted(schedule, refusals[0].violations[0].description if refusals else None)
        elif len(schedule.overruns) < len(best.schedule.overruns):
            best = best._replace(schedule=schedule)
        # A batch that began out of turn is not left to spoil while it waits for its old turn.
        if not best.schedule.overruns or not fitting.has_batch_out_of_turn:
            break
    if best is None:
        raise refusals[0]
    return best


def nearest(problem: Problem, draft: Draft) -> Orders:
    """The draft, complete and in keeping with the facts. It may not be possible."""
    return next(_Fitting(problem, draft).candidates())


class _Fitting:
    """The ways to order what has not begun. What has begun is ahead of it on every unit."""

    def __init__(self, problem: Problem, draft: Draft) -> None:
        self._problem, self._draft = problem, draft
        facts = begun_by_unit(problem)
        latest = {each.product.name: each for each in sorted(chain(*facts.values()), key=lambda b: b.stage)}
        # The furthest first, and then by their start there: in this order they can always go on.
        self._under_way = sorted(
            latest, key=lambda n: (-latest[n].stage, latest[n].actual.start, latest[n].end)
        )
        self._latest = {OperationKey(name, problem.stages[each.stage].name) for name, each in latest.items()}
        self._all_begun = {
            OperationKey(b.product.name, key.stage) for key, ones in facts.items() for b in ones
        }
        self._begun: _Queues = {}
        for key, ones in facts.items():
            # Of operations that began and ended together, the plan tells which came first.
            rank = _ranks(draft.orders.queues.get(key, []))
            ones.sort(key=lambda each: (each.actual.start, each.end, rank.get(each.product.name, 0)))
            self._begun[key] = [each.product.name for each in ones]
        names, planned = (
            dict.fromkeys(product.name for product in problem.products),
            set(draft.orders.sequence),
        )
        self._sequence = [
            *(name for name in self._under_way if name not in planned),
            *(name for name in draft.orders.sequence if name in names),
            *(name for name in names if name not in planned and name not in latest),
        ]

    def candidates(self) -> Iterator[Orders]:
        """Complete orders that keep the facts and the draft's edits, the nearest to the draft first."""
        if not self._draft.orders.queues:
            yield Orders(self._sequence)
            return
        tried: list[_Queues] = []
        for pending in self._ways():
            if pending not in tried and self._keeps_places(pending):
                tried.append(pending)
                begun = self._begun
                yield Orders(
                    self._sequence, {k: begun.get(k, []) + pending.get(k, []) for k in pending | begun}
                )

    @cached_property
    def has_batch_out_of_turn(self) -> bool:
        waiting = set(chain(*self._direct.values())) - self._draft.edited
        return any(name in waiting for name, _ in self._out_of_place(self._all_begun))

    def _ways(self) -> Iterator[_Queues]:
        yield self._direct
        followed = self._followed()
        yield followed
        order, begun = self._one_order(), set(self._under_way)
        # Each edited product is a group, and so are the products between two of them.
        groups, count = {}, 0
        for name in order:
            is_edited = name in self._draft.edited
            groups[name], count = count + is_edited, count + 2 * is_edited
        one_by_one = {name: rank - len(begun) for name, rank in _ranks(self._under_way).items()}
        for ranks in (groups, groups | dict.fromkeys(begun, -1), groups | one_by_one):
            yield _by_rank(followed, ranks)
        yield _by_rank(followed, _ranks(order))
        yield _by_rank(followed, _ranks(order) | one_by_one)

    def _keeps_places(self, pending: _Queues) -> bool:
        def ahead(queue: list[str], name: str) -> set[str]:
            return set(takewhile(name.__ne__, queue))

        return all(
            pending[key] == queue or ahead(pending[key], name) == ahead(queue, name)
            for key, queue in self._direct.items()
            for name in queue
            if (name, key.stage) in self._draft.placed
        )

    @cached_property
    def _direct(self) -> _Queues:
        """The draft's orders. An operation without a unit that it may take gets the least busy one."""
        planned, rank = self._draft.orders.units(), _ranks(self._sequence)
        queues: _Queues = {}
        for j, stage in enumerate(self._problem.stages):
            waiting = {
                product.name: operation
                for product in self._problem.products
                for operation in product.operations[j : j + 1]
                if not operation.skip and not operation.HasField("actual")
            }
            every = [unit.name for unit in units_of(stage)]
            allowed = {
                name: allowed_units(stage, each) if each.units else every for name, each in waiting.items()
            }
            staying = {
                name for name in waiting if planned.get(OperationKey(name, stage.name)) in allowed[name]
            }
            load: dict[str, float] = defaultdict(float)
            arrivals: dict[str, list[str]] = {}
            for name in sorted(waiting, key=lambda name: (name not in staying, rank[name])):
                units = [planned[OperationKey(name, stage.name)]] if name in staying else allowed[name]
                busy, unit = min((load[u] + duration_on(waiting[name], u).high, u) for u in units)
                load[unit] = busy
                if name not in staying:
                    arrivals.setdefault(unit, []).append(name)
            for unit in every:
                key = UnitKey(stage.name, unit)
                kept = filter(staying.__contains__, self._draft.orders.queues.get(key, []))
                queues[key] = merge_in(kept, arrivals.get(unit, []), rank.__getitem__)
        return queues

    def _followed(self) -> _Queues:
        """A product that has left its planned place on one unit keeps to its new neighbours on the others."""
        queues = {key: list(queue) for key, queue in self._direct.items()}
        own_units: dict[str, list[UnitKey]] = {}
        for key, queue in queues.items():
            for name in queue:
                own_units.setdefault(name, []).append(key)
        for name, order in self._out_of_place(self._latest):
            at = order.index(name)
            ahead, behind = set(order[:at]), set(order[at + 1 :])
            for key in own_units.get(name, []):
                if (name, key.stage) not in self._draft.placed:
                    queue = queues[key]
                    place = queue.index(name)
                    del queue[place]
                    earliest = max((i + 1 for i, other in enumerate(queue) if other in ahead), default=0)
                    latest = next((i for i, other in enumerate(queue) if other in behind), len(queue))
                    queue.insert(min(max(place, earliest), latest), name)
        return queues

    def _out_of_place(self, starts: set[OperationKey]) -> Iterator[tuple[str, list[str]]]:
        """Each product that an edit or one of these starts has moved, with the whole order of that unit."""
        for key, pending in self._direct.items():
            order = self._begun.get(key, []) + pending
            rank, first_behind = _ranks(self._draft.orders.queues.get(key, [])), float("inf")
            moved = []
            for name in reversed(order):
                is_early = name not in rank or rank[name] > first_behind
                operation = OperationKey(name, key.stage)
                if operation in self._draft.placed or (is_early and operation in starts):
                    moved.append(name)
                first_behind = min(first_behind, rank.get(name, first_behind))
            yield from ((name, order) for name in reversed(moved))

    def _one_order(self) -> list[str]:
        """The sequence, in which the products of a unit with an edited place take that unit's order."""
        order = list(self._sequence)
        for key, queue in self._direct.items():
            if any((name, key.stage) in self._draft.placed for name in queue):
                members, names = set(queue), iter(queue)
                order = [next(names) if name in members else name for name in order]
        return order


def _ranks(names: list[str]) -> dict[str, int]:
    return {name: rank for rank, name in enumerate(names)}


def _by_rank(queues: _Queues, ranks: Mapping[str, int]) -> _Queues:
    return {key: sorted(queue, key=ranks.__getitem__) for key, queue in queues.items()}
