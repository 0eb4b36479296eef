"""The safe plan's two promises on any plant, checked on a floor that follows it with random durations."""

from dataclasses import replace

import numpy as np
from hypothesis import assume, given
from hypothesis import strategies as st

from tankline_solver import Plan, Storage, evaluate, simulate
from tests.plants import (
    PLANT_FEATURES,
    SCALES,
    cut_at,
    examples,
    random_orders,
    rescaled,
    whole_plants,
)
from tests.reference import HIGH, LOW, possible

UNSTARTED = [feature for feature in PLANT_FEATURES if feature not in ("followed", "broken", "reports")]
# Eighths keep the sums exact.
SHARES = st.sampled_from([[0, 1], list(np.arange(9) / 8), [0], [1]])


def follow(orders, safe, shares, seed):
    """Start each operation as planned, or when the product arrives. Nothing else is waited for."""
    random, start, end = np.random.default_rng(seed), {}, {}
    for o in sorted(orders.unit):
        low, high = orders.time(o, LOW), orders.time(o, HIGH)
        start[o] = max(safe.start[o], end.get(orders.previous.get(o), 0))
        end[o] = start[o] + low + (high - low) * random.choice(shares)
    return start, end


def planned(works, seed):
    """Possible orders, with overtaking where the draw allows it, and their safe plan by product."""
    queues = next(each for swaps in (3, 1, 0) if possible(works, each := random_orders(works, seed, swaps)))
    return queues, possible(works, queues), evaluate(works.plant(), works.products, unit_orders=queues).safe


def left_at(orders, o, start, end):
    in_unit = orders.works.storage[o[1]] == Storage.IN_UNIT and o in orders.next
    return start[orders.next[o]] if in_unit else end[o]


@examples(200)
@given(whole_plants(features=UNSTARTED, always=["fuzzy"]), SHARES, st.integers(0, 2**32))
def test_no_rule_breaks_for_any_durations_between_low_and_high(works, shares, seed):
    _, orders, safe = planned(works, seed)
    start, end = follow(orders, safe, shares, seed)
    for o, unit in orders.unit.items():
        assert end[o] <= safe.end[o]
        assert not any(start[o] < opens and end[o] > closes for closes, opens in works.windows(unit))
        for ahead in orders.before[o][-1:]:
            assert start[o] >= left_at(orders, ahead, start, end) + orders.cleaning[o]
        if o in orders.next:
            assert start[orders.next[o]] - end[o] <= works.limits[o[0]][o[1]]
            if works.storage[o[1]] == Storage.SINGLE_TANK:
                assert all(start[orders.next[a]] <= end[o] for a in orders.before[o] if a in orders.next)


@examples(150)
@given(whole_plants(features=UNSTARTED, always=["fuzzy"]), SHARES, st.integers(0, 2**32))
def test_timing_again_brings_no_overrun_and_no_later_safe_end(works, shares, seed):
    queues, orders, safe = planned(works, seed)
    start, end = follow(orders, safe, shares, seed)
    for now in np.random.default_rng(seed).integers(0, max(end.values()) + 2, 3).tolist():
        floor, reports = cut_at(works, orders.unit, start, end, now), {}
        for o, unit in orders.unit.items():
            empty = max((left_at(orders, ahead, start, end) for ahead in orders.before[o][-1:]), default=0)
            if empty < now <= start[o] and all(start[a] < now for a in orders.before[o]):
                reports[unit] = works.family[o[0]], empty
        again = evaluate(replace(floor, reports=reports).plant(), works.products, unit_orders=queues)
        assert again.overruns == ()
        assert all(again.safe.end[o] <= safe.end[o] for o in orders.unit)


@examples(150)
@given(whole_plants(always=["fuzzy"]), st.sampled_from(SCALES))
def test_a_simulated_safe_plan_spoils_only_overruns_and_has_overtime_only_in_what_runs(works, scale):
    plant = rescaled(works, *scale).plant()
    schedule = evaluate(plant, works.products)
    risk = simulate(plant, works.products, plan=Plan.SAFE, runs=50, seed=1)
    assert set(np.flatnonzero(risk.product_spoil_probability)) <= {
        each.position for each in schedule.overruns
    }
    running = {stage for (_, stage), (_, _, end) in works.actuals.items() if end is None}
    assert set(np.flatnonzero(risk.stage_overtime_probability)) <= running
    assert risk.makespan_p95 <= schedule.safe_makespan * (1 + 1e-12)


@examples(100)
@given(
    whole_plants(features=[feature for feature in PLANT_FEATURES if feature != "fuzzy"]), st.integers(0, 2)
)
def test_crisp_times_replay_as_planned(works, swaps):
    queues, plant = random_orders(works, swaps=swaps), works.plant()
    assume(possible(works, queues))
    schedule = evaluate(plant, works.products, unit_orders=queues)
    risk = simulate(plant, works.products, unit_orders=queues, runs=2)
    assert risk.makespan_mean == schedule.safe_makespan
    assert (risk.product_late_probability == (schedule.likely.end[:, -1] > plant.due_time)).all()
    assert np.flatnonzero(risk.product_spoil_probability).tolist() == [
        each.position for each in schedule.overruns
    ]
