"""The search for a whole front, against the plain reference."""

import threading
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tankline_solver import (
    Actuals,
    Algorithm,
    Objective,
    Plant,
    Search,
    StopReason,
    TradeOff,
    TradeOffAxis,
    solve,
)
from tankline_solver._engines.line.engine import LineEngine
from tankline_solver._model.repair import obeys, repair
from tankline_solver._model.solution import solution_of
from tankline_solver._search.trade_off.archive import Archive
from tests.plants import (
    FEATURES,
    ROUTES,
    SCALES,
    all_objectives,
    as_positions,
    as_products,
    examples,
    paper_plant,
    random_orders,
    random_works,
    rescaled,
    shuffled,
    whole_plants,
)
from tests.reference import Orders
from tests.solver.enumerated import obedient, point_of, true_front

COSTS = ["fuzzy", "dues", "changeovers"]
LINE = random_works(25, 4, COSTS, seed=1).plant()
WORKS = random_works(20, 3, [*COSTS, *ROUTES, "limits", "calendars"], seed=3).plant()
axes = st.sampled_from(TradeOffAxis)


def finished(plant, objective=None, axis=TradeOffAxis.TARDINESS, **search):
    run = TradeOff(plant, objective, Search(**{"seed": 1} | search), axis=axis)
    assert list(run)[-1] is run.best
    return run


def figures(front):
    return [(point.makespan, point.cost) for point in front.points]


@pytest.mark.parametrize("axis", TradeOffAxis)
@examples(25)
@given(
    whole_plants(products=(3, 4), stages=(1, 3), always=COSTS, most_units=2)
    | whole_plants(products=(4, 5), stages=(1, 3), always=COSTS, features=FEATURES),
    all_objectives,
    st.sampled_from([0, 0, 0, 1, 2]),
)
def test_the_front_of_a_small_plant_is_the_true_one(axis, works, objective, pinned):
    plant, start = works.plant(), shuffled(works)[:pinned]
    expected = true_front(obedient(works, plant, repair(plant, start, None, pinned)[1]), objective, axis)
    run = finished(plant, objective, axis, initial_sequence=start, pinned_count=pinned, time_limit=200)
    assert np.array(figures(run.best)) == pytest.approx(np.array(expected), rel=1e-12)
    assert run.stop_reason is StopReason.OPTIMAL
    assert run.progress.lower_bound == run.progress.best_objective == expected[0][0]


@examples(40)
@given(
    whole_plants(products=(1, 14), always=COSTS[:2]),
    all_objectives,
    axes,
    st.sampled_from([Algorithm.IPSO_EDA] * 4 + list(Algorithm)),
    st.data(),
)
def test_every_front_is_right_obeys_the_pins_and_keeps_what_the_last_one_had(
    works, objective, axis, algorithm, data
):
    plant, whole = works.plant(), shuffled(works)
    initial = whole[: data.draw(st.integers(0, len(whole)) | st.just(len(whole)))]
    orders = as_positions(random_orders(works), initial) if data.draw(st.booleans()) else ()
    pinned, threads = data.draw(st.integers(0, len(initial) // 2)), data.draw(st.integers(1, 2))
    start = {"initial_sequence": initial, "initial_unit_orders": orders, "pinned_count": pinned}
    search = Search(algorithm=algorithm, seed=1, threads=threads, max_generations=5, **start)
    fronts = list(TradeOff(plant, objective, search, axis=axis))
    pins, charges = repair(plant, initial, orders or None, pinned)[1], []
    for front in fronts:
        assert all(a[0] < b[0] and a[1] > b[1] for a, b in pairwise(figures(front)))
        assert front.progress.lower_bound <= front.progress.best_objective == front.points[0].makespan
        exact = [point_of(Orders(works, as_products(point)), objective, axis) for point in front.points]
        assert np.array(figures(front)) == pytest.approx(np.array(exact)[:, 1:], rel=1e-12)
        (charge,) = {charge for charge, _, _ in exact}
        charges.append(charge)
    assert all(obeys(plant, solution_of(plant, p.sequence, p.unit_orders), pins) for p in fronts[-1].points)
    for (before, charge_before), (after, charge) in pairwise(zip(fronts, charges, strict=True)):
        is_covered = all(any(a <= m and b <= c for a, b in figures(after)) for m, c in figures(before))
        assert charge < charge_before or (is_covered and figures(before) != figures(after))


def has_a_dent(front):
    """Whether some point lies above the line between its neighbours, where no weighted sum reaches it."""
    slopes = [(b[1] - a[1]) / (b[0] - a[0]) for a, b in pairwise(front)]
    return any(later < earlier for earlier, later in pairwise(slopes))


@pytest.mark.parametrize("axis", TradeOffAxis)
def test_the_walks_alone_find_the_true_front_and_its_dents(axis, monkeypatch):
    plant = random_works(8, 4, COSTS, seed=3).plant()
    expected = figures(finished(plant, axis=axis, time_limit=200).best)
    assert has_a_dent(expected)
    monkeypatch.setattr(LineEngine, "is_small", False)
    run = finished(plant, axis=axis, max_generations=40)
    assert run.stop_reason is StopReason.MAX_GENERATIONS
    assert np.array(figures(run.best)) == pytest.approx(np.array(expected), rel=1e-12)


@pytest.mark.parametrize(("unit", "epoch"), SCALES[1:])
@pytest.mark.parametrize("features", [COSTS, [*COSTS, "units", "releases"]], ids=["line", "works"])
def test_the_clock_s_unit_and_origin_do_not_spoil_the_search(features, unit, epoch):
    works = random_works(12, 3, features, seed=5)
    usual = np.array(figures(finished(works.plant(), max_generations=12).best))
    other = np.array(figures(finished(rescaled(works, unit, epoch).plant(), max_generations=12).best))
    assert len(other) > 1
    assert ((other - (epoch, 0)) / unit).min(axis=0) == pytest.approx(usual.min(axis=0), rel=0.1)


@pytest.mark.parametrize("plant", [LINE, WORKS], ids=["line", "works"])
def test_a_seed_repeats_the_search_whatever_the_weights(plant):
    search = {"seed": None, "threads": 2, "max_generations": 12}
    first = finished(plant, **search)
    weights = Objective(tardiness_weight=0, uncertainty_weight=9, changeover_weight=4)
    again = finished(plant, weights, **search | {"seed": first.progress.seed})
    assert figures(again.best) == figures(first.best) and len(first.best.points) > 1
    assert (again.progress.generation, again.progress.evaluations) == (12, first.progress.evaluations)


@pytest.mark.parametrize("plant", [LINE, WORKS], ids=["line", "works"])
def test_the_first_front_has_the_start(plant):
    good = solve(plant, search=Search(seed=1, max_generations=5)).schedule
    start = {"initial_sequence": good.sequence, "initial_unit_orders": good.unit_orders}
    assert finished(plant, time_limit=0, **start).best.points[0].makespan <= good.makespan_mean


@pytest.mark.parametrize(
    ("search", "reason"),
    [
        ({"time_limit": 0.05}, StopReason.TIME_LIMIT),
        ({"stall_time": 0.05}, StopReason.STALLED),
        ({"algorithm": Algorithm.NEH}, StopReason.COMPLETED),
    ],
)
def test_each_limit_ends_with_its_reason(search, reason):
    assert finished(LINE, **search).stop_reason is reason


def test_a_stall_counts_from_the_last_new_point():
    run = TradeOff(LINE, search=Search(seed=1, stall_time=0.5))
    # The step in hand, and what the ends had not shown yet, may each bring a front after the stop.
    *_, in_time, _, _ = run
    assert run.progress.elapsed >= in_time.progress.elapsed + 0.5


def test_it_can_be_stopped_at_any_step_and_leaves_no_thread():
    before = threading.active_count()
    for fronts in range(1, 8):
        run = TradeOff(WORKS, search=Search(seed=1, threads=2, time_limit=200))
        for count, _ in enumerate(run, 1):
            if count == fronts:
                run.stop(StopReason.SHUTDOWN)
        assert run.stop_reason is StopReason.SHUTDOWN and run.best.points
    assert threading.active_count() <= before


@pytest.mark.parametrize("axis", TradeOffAxis)
def test_with_nothing_to_trade_there_is_one_point(axis):
    plant = Plant(paper_plant().durations[..., 1])
    fronts = list(TradeOff(plant, search=Search(seed=1, max_generations=5), axis=axis))
    assert all(len(front.points) == 1 and not front.points[0].cost for front in fronts)
    assert fronts[-1].points[0].makespan < fronts[0].points[0].makespan


def test_a_point_at_the_bound_without_cost_ends_the_search():
    assert finished(Plant(np.ones((30, 3)), due_time=99), time_limit=200).stop_reason is StopReason.OPTIMAL


def test_no_batch_is_spoiled_for_a_point_unless_that_is_free():
    # Product 0 waits for the filler, and spoils if the urgent product 1 is filled first.
    plant = Plant(
        [[1, 5], [0, 2]],
        skip=[[False, False], [True, False]],
        max_storage_time=1,
        due_time=[99, 3],
        now=1,
        actuals=Actuals(product=[0], unit=[0], start=[0], end=[1]),
    )
    assert figures(finished(plant).best) == [(8, 5)]
    assert figures(finished(plant, replace(Objective(), overrun_weight=0)).best) == [(8, 0)]


def test_bad_arguments_are_refused():
    with pytest.raises(ValueError, match="target_objective"):
        TradeOff(LINE, search=Search(target_objective=1))
    with pytest.raises(ValueError, match="axis is 'tardiness'"):
        TradeOff(LINE, axis="tardiness")


@examples(100)
@given(st.lists(st.tuples(st.integers(0, 12), st.integers(0, 12)), min_size=1))
def test_an_archive_keeps_what_nothing_matches_and_when_full_its_ends(points):
    whole, small = Archive(100, 1e-12), Archive(3, 1e-12)
    for point in points:
        whole.add(*point, point), small.add(*point, point)
    matched = {a for a in points for b in points if a != b and b[0] <= a[0] and b[1] <= a[1]}
    assert whole.items == sorted(set(points) - matched)
    assert len(small.items) <= 3 and (small.items[0], small.items[-1]) == (whole.items[0], whole.items[-1])
