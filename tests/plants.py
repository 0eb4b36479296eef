"""Random plants for the solver's tests."""

import itertools
import math
from dataclasses import asdict, replace

import numpy as np
from hypothesis import HealthCheck, settings
from hypothesis import strategies as st

from tankline_solver import Goal, Objective, Plant, Storage, UncertaintyMeasure, fuzzify
from tests.reference import MODE, Case, Orders, Works

FEATURES = ("fuzzy", "zeros", "limits", "zero-wait", "mixed", "releases", "dues", "changeovers")


def examples(count):
    """Seeded, so that a failure repeats."""
    return settings(
        max_examples=count,
        derandomize=True,
        deadline=None,
        database=None,
        suppress_health_check=list(HealthCheck),
    )


def random_case(products, stages, features=FEATURES, *, seed=0, storage=Storage.SINGLE_TANK, unit=1, epoch=0):
    """Every time is a whole number of `unit`s. Release, available and due times count from `epoch`."""
    random, shape, span = np.random.default_rng(seed), (products, stages), 20 * (products + stages)

    def times(feature, most, size, otherwise):
        present = (feature in features) & (random.random(size) < 0.7)
        return np.where(present, random.integers(0, most, size), otherwise) * unit

    mode = random.integers(1, 40, shape) * (random.random(shape) > 0.3 * ("zeros" in features))
    spread = random.integers(0, 8, (2, *shape)) * ("fuzzy" in features)
    families = int(random.choice([2, 5, products]))
    pairs = itertools.product(range(stages), range(families), range(families))
    return Case(
        durations=(np.stack([np.maximum(0, mode - spread[0]), mode, mode + spread[1]], -1) * unit).tolist(),
        limits=times("limits", 15, shape, 0 if "zero-wait" in features else math.inf).tolist(),
        storage=random.integers(0, 3, stages).tolist() if "mixed" in features else [storage] * stages,
        release=(epoch + times("releases", span // 2, products, 0)).tolist(),
        available=(epoch + times("releases", 60, stages, 0)).tolist(),
        due=(epoch + times("dues", span, products, math.inf)).tolist(),
        priority=random.choice([0, 0.5, 1, 3], products).tolist(),
        family=random.integers(0, families, products).tolist(),
        cleaning={
            pair: int(random.integers(0, 25)) * unit
            for pair in (pairs if "changeovers" in features else ())
            if random.random() < 0.7
        },
    )


@st.composite
def cases(draw, products=(1, 12), stages=(1, 5), features=FEATURES, scales=((1, 0),)):
    unit, epoch = draw(st.sampled_from(scales))
    return random_case(
        draw(st.integers(*products)),
        draw(st.integers(*stages)),
        [feature for feature in features if draw(st.booleans())],
        seed=draw(st.integers(0, 2**32)),
        storage=draw(st.sampled_from(Storage)),
        unit=unit,
        epoch=epoch,
    )


# Small integers, tiny and huge times, times with no round unit, and Unix timestamps.
SCALES = ((1, 0), (1e-9, 0), (1e8, 0), (math.pi, 0), (60, 1.8e9))

objectives = st.builds(
    Objective,
    goal=st.sampled_from(Goal),
    uncertainty_measure=st.sampled_from(UncertaintyMeasure),
    uncertainty_weight=st.sampled_from([0.5, 0, 3]),
    tardiness_weight=st.sampled_from([1, 0, 0.2]),
)


def paper_plant(products=30, stages=10, seed=0):
    crisp = np.random.default_rng(seed).integers(1, 100, (products, stages))
    return Plant(fuzzify(crisp, seed=seed), max_storage_time=10)


def shuffled(case, seed=0):
    return np.random.default_rng(seed).permutation(len(case.products)).tolist()


def taillard(seed, products, stages):
    """The durations of one of Taillard's (1993) instances, from its published seed."""
    times = []
    for _ in range(products * stages):
        seed = seed * 16807 % (2**31 - 1)
        times.append(1 + seed * 99 // (2**31 - 1))
    return np.reshape(times, (stages, products)).T


# What a line lacks, and then what a line may have too.
ROUTES = ("units", "skips", "options")
PLANT_FEATURES = (*FEATURES, *ROUTES, "unit-settings", "calendars", "followed", "broken", "reports")


def random_works(
    products, stages, features=PLANT_FEATURES, *, seed=0, storage=Storage.SINGLE_TANK, most_units=3
):
    """A `Works` in whole numbers. Its floor has "followed" a plan until now, or has "broken" the rules."""
    case = random_case(products, stages, features, seed=seed, storage=storage)
    random, span = np.random.default_rng([seed, 1]), 20 * (products + stages)

    def some(feature, items, share):
        return [item for item in items if feature in features and random.random() < share]

    def below(most):
        return int(random.integers(0, most))

    def triangle():
        mode, wide = below(40), "fuzzy" in features
        return [max(0, mode - below(8) * wide), mode, mode + below(8) * wide]

    works = Works(**asdict(case), units=[1 + below(most_units) * ("units" in features) for _ in case.stages])
    works.due = [time - 30 for time in works.due]
    units, families = range(sum(works.units)), range(max(case.family) + 2)
    for p in works.products:
        kept = below(stages)
        works.skips |= {(p, j) for j in some("skips", works.stages, 0.3) if j != kept}
        for j in some("options", works.route(p), 0.6):
            for unit in some("options", works.units_of(j), 0.6):
                works.options[p, unit] = triangle() if below(3) else None
    works.unit_available = {unit: below(60) for unit in some("unit-settings", units, 0.3)}
    works.last_family = {unit: below(len(families)) for unit in some("unit-settings", units, 0.5)}
    rows = itertools.product(some("unit-settings", units, 0.4), families, families)
    works.unit_cleaning = {row: below(25) * below(2) for row in some("changeovers", rows, 0.5)}
    for _ in some("calendars", range(3), 0.7):
        windows = [(start, start + 1 + below(40)) for start in (below(2 * span) for _ in range(below(6)))]
        works.calendars.append((windows, some("calendars", units, 0.6)))
    if "followed" in features:
        orders = random_orders(works, seed, swaps=0)
        start, end = (plan := Orders(works, orders)).times(MODE)
        works = cut_at(works, plan.unit, start, end, below(max(end.values()) + 2))
    elif "broken" in features:
        works.now = below(span)
        works.actuals = _broken_floor(works, below)
    works.reports = {
        unit: (below(len(families)), max(0, works.now - below(20))) for unit in some("reports", units, 0.6)
    }
    return works


def cut_at(works, unit, start, end, now):
    """The same works, with the actuals of a floor that ran at these times by (product, stage) until `now`."""
    begun = {o: (unit[o], start[o], end[o] if end[o] <= now else None) for o in start if start[o] < now}
    return replace(works, now=now, actuals=works.actuals | begun)


def _broken_floor(works, below):
    """Any units and any times, as long as the reports do not contradict themselves."""
    actuals, last = {}, {}
    for p in works.products:
        for j in works.route(p)[: below(len(works.units) + 1) * below(2)]:
            start = below(works.now + 1) // 4 * 4
            unit = works.units_of(j)[below(works.units[j])]
            actuals[p, j], last[p] = (unit, start, min(works.now, start + below(30))), j
    for o in last.items():
        unit, start, _ = actuals[o]
        rivals = [other for key, other in actuals.items() if key != o and other[0] == unit]
        if below(2) and all(other[1] <= start and other[2] is not None for other in rivals):
            actuals[o] = (unit, start, None)
    return actuals


def random_orders(works, seed=0, swaps=2):
    """Products by unit: one order on random units, behind the facts, with some neighbours then swapped.

    With no swap and no fact they are possible; otherwise they may or may not be.
    """
    random, orders = np.random.default_rng([seed, 2]), [[] for _ in range(sum(works.units))]
    reached = {p: (-j, start, end is None) for (p, j), (_, start, end) in sorted(works.actuals.items())}
    products = sorted(random.permutation(len(works.products)).tolist(), key=lambda p: reached.get(p, (1,)))
    for (p, _), (unit, _, _) in sorted(
        works.actuals.items(), key=lambda fact: (fact[1][1], fact[1][2] is None, products.index(fact[0][0]))
    ):
        orders[unit].append(p)
    for p in products:
        for j in works.route(p):
            if (p, j) not in works.actuals:
                orders[random.choice(works.planned_units(p, j))].append(p)
    for _ in range(swaps):
        order = orders[random.integers(len(orders))]
        k = random.integers(max(1, len(order) - 1))
        order[k : k + 2] = order[k : k + 2][::-1]
    return orders


def as_positions(orders, sequence):
    """Unit orders of products, as the solver takes them: positions in the sequence."""
    position = {product: k for k, product in enumerate(sequence)}
    return [[position[product] for product in order if product in position] for order in orders]


def as_products(schedule):
    """The unit orders of a `Schedule` or an `Improvement`, as the reference takes them."""
    return [schedule.sequence[order].tolist() for order in schedule.unit_orders]


def rescaled(works, unit, epoch):
    """The same works on another clock, on which each moment t is `epoch + t * unit`."""

    def spans(values):
        return values and (np.array(values, float) * unit).tolist()

    def moments(values):
        return values and (epoch + np.array(values, float) * unit).tolist()

    def moment(value):
        return None if value is None else epoch + value * unit

    return replace(
        works,
        durations=spans(works.durations),
        limits=spans(works.limits),
        release=moments(works.release),
        available=moments(works.available),
        due=moments(works.due),
        cleaning={key: time * unit for key, time in works.cleaning.items()},
        options={key: spans(triangle) for key, triangle in works.options.items()},
        unit_available={key: moment(time) for key, time in works.unit_available.items()},
        unit_cleaning={key: time * unit for key, time in works.unit_cleaning.items()},
        calendars=[(moments(windows), units) for windows, units in works.calendars],
        now=moment(works.now),
        actuals={o: (on, moment(start), moment(end)) for o, (on, start, end) in works.actuals.items()},
        reports={key: (family, moment(start)) for key, (family, start) in works.reports.items()},
    )


@st.composite
def whole_plants(draw, products=(1, 7), stages=(1, 4), features=PLANT_FEATURES, always=(), most_units=3):
    """A `Works` with each of the `features` half of the time. One seed decides, which keeps drawing quick."""
    seed = draw(st.integers(0, 2**32))
    random = np.random.default_rng([seed, 3])
    return random_works(
        int(random.integers(*products, endpoint=True)),
        int(random.integers(*stages, endpoint=True)),
        [*always, *(feature for feature in features if random.random() < 0.5)],
        seed=seed,
        storage=Storage(random.integers(3)),
        most_units=most_units,
    )


all_objectives = st.builds(
    replace,
    objectives,
    changeover_weight=st.sampled_from([0, 2]),
    overrun_weight=st.sampled_from([1000, 0, 0.5]),
)
