"""The model in plain Python, rule by rule, to check the compiled code against."""

import itertools
import math
from dataclasses import dataclass, field

from tankline_solver import (
    Actuals,
    Calendar,
    Changeovers,
    Cleanings,
    Goal,
    Plant,
    Storage,
    UncertaintyMeasure,
    UnitChangeovers,
    UnitOptions,
)

LOW, MODE, HIGH = range(3)


@dataclass
class Case:
    """A plant as lists. `cleaning` maps (stage, family before, family after) to a time."""

    durations: list
    limits: list
    storage: list
    release: list
    available: list
    due: list
    priority: list
    family: list
    cleaning: dict

    @property
    def products(self):
        return range(len(self.durations))

    @property
    def stages(self):
        return range(len(self.storage))

    def plant(self, **more):
        rows = [(*key, time) for key, time in self.cleaning.items()]
        return Plant(
            more.pop("durations", self.durations),
            max_storage_time=self.limits,
            storage=self.storage,
            release_time=self.release,
            available_time=self.available,
            due_time=self.due,
            priority=self.priority,
            family=self.family,
            changeovers=Changeovers(*zip(*rows, strict=True)) if rows else None,
            **more,
        )

    def times(self, product, vertex):
        return [triangle[vertex] for triangle in self.durations[product]]

    def changeover(self, stage, before, after):
        return self.cleaning.get((stage, self.family[before], self.family[after]), 0)


def lower_bounds(case, product, time, start, previous):
    """What each rule demands of a product's starts. `previous` is (product, starts, ends) or None."""
    for j in case.stages:
        last = j == case.stages[-1]
        yield j, case.release[product]
        yield j, case.available[j]
        if j:
            yield j, start[j - 1] + time[j - 1]
        if not last:
            yield j, start[j + 1] - case.limits[product][j] - time[j]
        if previous:
            before, starts, ends = previous
            cleaning = case.changeover(j, before, product)
            yield j, ends[j] + cleaning
            if not last and case.storage[j] == Storage.SINGLE_TANK:
                yield j, starts[j + 1] - time[j]
            if not last and case.storage[j] == Storage.IN_UNIT:
                yield j, starts[j + 1] + cleaning


def earliest(case, product, time, previous):
    """Raise the starts until they keep every rule. A longest path visits each stage at most once."""
    start = [0.0 for _ in case.stages]
    for _ in range(len(start) + 1):
        before = list(start)
        for j, bound in lower_bounds(case, product, time, before, previous):
            start[j] = max(start[j], bound)
        if start == before:
            break
    return start


def timetable(case, sequence, shortest, longest=None):
    """Starts and ends. With two vertices, those of the plan that holds for all durations between them."""
    starts, ends, previous = [], [], None
    for product in sequence:
        planned = earliest(case, product, case.times(product, shortest), previous)
        latest, end = [], []
        for j, time in enumerate(case.times(product, shortest if longest is None else longest)):
            latest.append(max([planned[j], *end[-1:]]))
            end.append(latest[j] + time)
        starts.append(planned)
        ends.append(end)
        previous = product, latest, end
    return starts, ends


def tardiness(case, sequence, ends):
    return sum(
        case.priority[p] * max(0, end[-1] - case.due[p]) for p, end in zip(sequence, ends, strict=True)
    )


def objective_of(case, sequence, objective):
    """The objective of a whole or partial sequence."""
    pairs = itertools.product(case.stages, itertools.pairwise(sequence))
    washing = objective.changeover_weight * sum(case.changeover(j, *pair) for j, pair in pairs)
    if objective.goal is Goal.SAFE_MAKESPAN:
        ends = timetable(case, sequence, LOW, HIGH)[1]
        return washing + ends[-1][-1] + objective.tardiness_weight * tardiness(case, sequence, ends)
    plans = [timetable(case, sequence, vertex)[1] for vertex in (LOW, MODE, HIGH)]
    makespans, late = [ends[-1][-1] for ends in plans], [tardiness(case, sequence, ends) for ends in plans]
    return washing + fuzzy_objective(makespans, late, objective)


def fuzzy_objective(makespans, late, objective):
    """From the makespan and the tardiness of the optimistic, the likely and the pessimistic timetable."""
    a, b = makespans[MODE] - min(makespans), max(makespans) - makespans[MODE]
    by_spread = objective.uncertainty_measure is UncertaintyMeasure.SPREAD
    uncertainty = a + b if by_spread else math.sqrt((3 * a * a + 2 * a * b + 3 * b * b) / 80)
    return (
        (min(makespans) + 2 * makespans[MODE] + max(makespans)) / 4
        + objective.uncertainty_weight * uncertainty
        + objective.tardiness_weight * (min(late) + 2 * late[MODE] + max(late)) / 4
    )


def moved(sequence, start, length, place):
    rest = [*sequence[:start], *sequence[start + length :]]
    return [*rest[:place], *sequence[start : start + length], *rest[place:]]


@dataclass
class Works(Case):
    """A `Case` with units, skipped stages, calendars and facts. Units are numbered through the plant."""

    units: list
    # (product, stage)
    skips: set = field(default_factory=set)
    # (product, unit) -> triangle, or None for the operation's own
    options: dict = field(default_factory=dict)
    # unit -> time, and unit -> family
    unit_available: dict = field(default_factory=dict)
    last_family: dict = field(default_factory=dict)
    # (unit, family before, family after) -> time
    unit_cleaning: dict = field(default_factory=dict)
    # (windows, units)
    calendars: list = field(default_factory=list)
    now: float = 0
    # (product, stage) -> (unit, start, end or None)
    actuals: dict = field(default_factory=dict)
    # unit -> (family, start)
    reports: dict = field(default_factory=dict)

    def plant(self, known_until=math.inf):
        def table(kind, rows):
            return kind(*zip(*rows, strict=True)) if rows else None

        units = range(sum(self.units))
        return super().plant(
            units=self.units,
            skip=[[(p, j) in self.skips for j in self.stages] for p in self.products],
            unit_options=table(UnitOptions, [(*key, t or [math.nan] * 3) for key, t in self.options.items()]),
            unit_available_time=[self.unit_available.get(unit, 0) for unit in units],
            last_family=[self.last_family.get(unit, -1) for unit in units],
            unit_changeovers=table(UnitChangeovers, [(*key, t) for key, t in self.unit_cleaning.items()]),
            calendars=[Calendar(*each, known_until) for each in self.calendars],
            now=self.now,
            actuals=table(
                Actuals,
                [(p, u, a, math.nan if b is None else b) for (p, _), (u, a, b) in self.actuals.items()],
            ),
            cleanings=table(Cleanings, [(unit, *report) for unit, report in self.reports.items()]),
        )

    def units_of(self, stage):
        return range(sum(self.units[:stage]), sum(self.units[: stage + 1]))

    def route(self, product):
        return [j for j in self.stages if (product, j) not in self.skips]

    def planned_units(self, product, stage):
        listed = [unit for unit in self.units_of(stage) if (product, unit) in self.options]
        return listed or list(self.units_of(stage))

    def allowed_units(self, product, stage):
        fact = self.actuals.get((product, stage))
        return [fact[0]] if fact else self.planned_units(product, stage)

    def triangle(self, product, stage, unit):
        return self.options.get((product, unit)) or self.durations[product][stage]

    def windows(self, unit):
        """Those that touch or overlap are not joined."""
        return sorted(window for windows, units in self.calendars if unit in units for window in windows)

    def is_line(self):
        """Whether no product is ahead of another on one stage and behind it on the next."""

        def turn(product, stage):
            _, start, end = self.actuals.get((product, stage), (None, math.inf, None))
            return start, end is None

        return (max(self.units) == 1 and not self.skips) and not any(
            any(turn(a, j) < turn(b, j) for j in self.stages)
            and any(turn(a, j) > turn(b, j) for j in self.stages)
            for a, b in itertools.combinations(self.products, 2)
        )

    def overrun_price(self):
        return sum(
            max(self.triangle(p, j, unit)[HIGH] for unit in self.planned_units(p, j))
            for p in self.products
            for j in self.route(p)
        )


class NotPossibleError(Exception):
    pass


class Orders:
    """Unit orders, which are a list of products for each unit, as a list of inequalities.

    Each reads `x[to] >= x[source] + gap`, where x has T and W of every operation (product, stage), and 0 at
    None. There is no tolerance, so times must be exact in binary. Raises `NotPossibleError`.
    """

    def __init__(self, works, orders):
        self.works, self.unit, self.before, self.cleaning = works, {}, {}, {}
        for j in works.stages:
            on_stage = sorted(p for unit in works.units_of(j) for p in orders[unit])
            if on_stage != [p for p in works.products if j in works.route(p)]:
                raise NotPossibleError("not every operation is on one unit")
            for unit in works.units_of(j):
                made = works.last_family.get(unit)
                for k, p in enumerate(orders[unit]):
                    self.unit[p, j], self.before[p, j] = unit, [(other, j) for other in orders[unit][:k]]
                    pair = made, works.family[p]
                    of_stage = works.cleaning.get((j, *pair), 0)
                    self.cleaning[p, j], made = works.unit_cleaning.get((unit, *pair), of_stage), pair[1]
        steps = [((p, a), (p, b)) for p in works.products for a, b in itertools.pairwise(works.route(p))]
        self.next, self.previous = dict(steps), {b: a for a, b in steps}
        self.open = [o for o in self.unit if o not in works.actuals]
        self._check(orders)
        self.solved(LOW, HIGH, calendars=False)

    def _check(self, orders):
        works, facts = self.works, self.works.actuals
        if works.is_line() and any(list(order) != list(orders[0]) for order in orders):
            raise NotPossibleError("overtaking on a line")
        for o, unit in self.unit.items():
            if unit not in works.allowed_units(*o):
                raise NotPossibleError("a wrong unit")
            for a in self.before[o] if o in facts else ():
                if a not in facts or facts[a][1] > facts[o][1] or facts[a][2] is None:
                    raise NotPossibleError("out of turn")
        self.in_turn, left = [], set(self.open)
        while left:
            ready = sorted(o for o in left if not left.intersection(self.waits(o)))
            if not ready:
                raise NotPossibleError("a circle")
            self.in_turn += ready
            left.difference_update(ready)

    def tank_emptied_by(self, o):
        """The start that takes the product before `o` out of the single tank that `o` has yet to leave."""
        if o is None or self.works.storage[o[1]] != Storage.SINGLE_TANK or self.next.get(o) not in self.open:
            return []
        return [self.next[a] for a in self.before[o] if self.next.get(a) in self.open][-1:]

    def unit_emptied_by(self, o):
        """The start, if any, that the product of `o` must wait for in its unit."""
        if self.works.storage[o[1]] == Storage.IN_UNIT:
            return [self.next[o]] if o in self.next else []
        return self.tank_emptied_by(o)

    def waits(self, o):
        ahead, previous = self.before[o][-1:], self.previous.get(o)
        emptying = [start for a in ahead for start in self.unit_emptied_by(a)]
        return [previous, *ahead, *emptying, *self.tank_emptied_by(previous)]

    def time(self, o, vertex):
        planned = self.works.triangle(*o, self.unit[o])[vertex]
        if o in self.open:
            return planned
        _, start, end = self.works.actuals[o]
        return max(planned, self.works.now - start) if end is None else end - start

    def inequalities(self, o, short, long):
        works, (product, stage), unit, start = self.works, o, self.unit[o], ("T", o)
        available = max(works.available[stage], works.unit_available.get(unit, 0))
        yield start, None, max(works.now, works.release[product], available)
        yield ("W", o), start, 0
        if previous := self.previous.get(o):
            yield start, ("T", previous), self.time(previous, short)
            yield ("W", o), ("W", previous), self.time(previous, long)
            if previous in self.open:
                yield ("T", previous), start, -self.time(previous, short) - works.limits[product][previous[1]]
            else:
                yield from ((start, ("W", other), 0) for other in self.tank_emptied_by(previous))
        for ahead in self.before[o][-1:]:
            yield start, ("W", ahead), self.time(ahead, long) + self.cleaning[o]
            yield from ((start, ("W", other), self.cleaning[o]) for other in self.unit_emptied_by(ahead))
        yield from ((start, ("W", other), -self.time(o, short)) for other in self.tank_emptied_by(o))
        if not any(a in self.open for a in self.before[o]):
            emptied = works.actuals[self.before[o][-1]][2] if self.before[o] else 0
            family, since = works.reports.get(unit, (None, 0))
            counts = family == works.family[product] and emptied is not None and since >= emptied
            yield start, None, max(available, since if counts else works.now) + self.cleaning[o]

    def solved(self, short, long, calendars=True):
        """The least x that keeps every inequality and, if asked, keeps out of closed time."""
        rules = [rule for o in self.in_turn for rule in self.inequalities(o, short, long)]
        x = {None: 0} | {(kind, o): 0 for o in self.open for kind in "TW"}
        x |= {(kind, o): start for o, (_, start, _) in self.works.actuals.items() for kind in "TW"}
        while True:
            for _ in range(len(x) + 1):
                before = dict(x)
                for to, source, gap in rules:
                    x[to] = max(x[to], x[source] + gap)
                if x == before:
                    break
            else:
                raise NotPossibleError("the storage limits cannot be kept")
            for o in self.open if calendars else ():
                for closes, opens in self._joined(self.works.windows(self.unit[o])):
                    if x["T", o] < opens and x["W", o] + self.time(o, long) > closes:
                        x["T", o], x["W", o] = opens, max(opens, x["W", o])
            if x == before:
                return x

    @staticmethod
    def _joined(windows):
        """Each window, lengthened by those that it touches or overlaps."""
        for closes, opens in windows:
            for start, end in windows:
                opens = max(opens, end) if start <= opens else opens
            yield closes, opens

    def times(self, short, long=None):
        """The starts and the ends, by operation."""
        long = short if long is None else long
        x = self.solved(short, long)
        return {o: x["T", o] for o in self.unit}, {o: x["W", o] + self.time(o, long) for o in self.unit}

    def timetable(self, sequence, short, long=None):
        """The starts and the ends as a schedule has them, by position and stage."""
        start, end = self.times(short, long)

        def cell(product, stage):
            done = [j for j in self.works.route(product) if j <= stage]
            if stage in done:
                return start[product, stage], end[product, stage]
            return (end[product, done[-1]] if done else start[product, self.works.route(product)[0]],) * 2

        return [[[cell(p, j)[side] for j in self.works.stages] for p in sequence] for side in (0, 1)]

    def overruns(self):
        """By (product, stage), how much too long the wait after it may be."""
        start, _ = self.times(LOW, HIGH)
        excess = {
            o: start[after] - start[o] - self.time(o, LOW) - self.works.limits[o[0]][o[1]]
            for o, after in self.next.items()
            if o not in self.open and after in self.open
        }
        return {o: time for o, time in excess.items() if time > 0}

    def figures(self, short, long=None):
        """The makespan and the tardiness."""
        _, end = self.times(short, long)
        finish = [[end[p, self.works.route(p)[-1]]] for p in self.works.products]
        return max(end for (end,) in finish), tardiness(self.works, self.works.products, finish)

    def objective(self, objective):
        value = objective.changeover_weight * sum(self.cleaning.values())
        if self.works.actuals:
            price = self.works.overrun_price()
            value += objective.overrun_weight * sum(price + excess for excess in self.overruns().values())
        if objective.goal is Goal.SAFE_MAKESPAN:
            makespan, late = self.figures(LOW, HIGH)
            return value + makespan + objective.tardiness_weight * late
        makespans, late = zip(*(self.figures(vertex) for vertex in (LOW, MODE, HIGH)), strict=True)
        return value + fuzzy_objective(makespans, late, objective)


def every_unit_order(works):
    """All unit orders that put each operation on an allowed unit, possible or not."""
    if works.is_line():
        return ([list(order)] * len(works.units) for order in itertools.permutations(works.products))

    def arrangements(stage):
        found = [{unit: [] for unit in works.units_of(stage)}]
        for p in (p for p in works.products if stage in works.route(p)):
            found = [
                orders | {unit: [*orders[unit][:k], p, *orders[unit][k:]]}
                for orders in found
                for unit in works.allowed_units(p, stage)
                for k in range(len(orders[unit]) + 1)
            ]
        return found

    stages = itertools.product(*map(arrangements, works.stages))
    return ([order for stage in each for order in stage.values()] for each in stages)


def possible(works, orders):
    """The `Orders`, or None if they are not possible."""
    try:
        return Orders(works, orders)
    except NotPossibleError:
        return None
