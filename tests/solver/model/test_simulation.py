import threading
from concurrent.futures import CancelledError

import numpy as np
import pytest
from hypothesis import given

from tankline_solver import Plan, Plant, Storage, evaluate, simulate
from tests.plants import FEATURES, SCALES, cases, examples, paper_plant, shuffled


@examples(100)
@given(cases(scales=SCALES))
def test_the_safe_plan_never_spoils_or_ends_late(case):
    plant, sequence = case.plant(), shuffled(case)
    risk = simulate(plant, sequence, plan=Plan.SAFE, runs=200, seed=1)
    assert risk.spoil_probability == 0
    assert risk.makespan_p95 <= evaluate(plant, sequence).safe_makespan * (1 + 1e-12)


@examples(100)
@given(cases(features=[feature for feature in FEATURES if feature != "fuzzy"]))
def test_crisp_times_replay_as_planned(case):
    plant, sequence = case.plant(), shuffled(case)
    finish = evaluate(plant, sequence).likely.end[:, -1]
    risk = simulate(plant, sequence, runs=2, seed=1)
    assert (risk.makespan_mean, risk.spoil_probability) == (finish[-1], 0)
    assert (risk.product_late_probability == (finish > plant.due_time[sequence])).all()


def test_durations_follow_their_triangle():
    risk = simulate(Plant([[[0, 2, 10]]], due_time=2), [0], runs=200_000, seed=1)
    assert risk.makespan_mean == pytest.approx(4, abs=0.02)
    assert risk.makespan_p50 == pytest.approx(10 - np.sqrt(0.5 * 80), abs=0.03)
    assert risk.makespan_p95 == pytest.approx(10 - np.sqrt(0.05 * 80), abs=0.03)
    assert risk.product_late_probability[0] == pytest.approx(0.8, abs=0.005)


def test_spoiling_is_told_by_product_and_by_stage():
    # The second product waits past its limit when it ends the first stage 2 early: (2 / 4)² / 2.
    plant = Plant([[[1] * 3, [20] * 3], [[6, 10, 14], [1] * 3]], max_storage_time=[[99, 99], [12, 99]])
    risk = simulate(plant, [0, 1], runs=100_000, seed=1)
    assert risk.spoil_probability == pytest.approx(0.125, abs=0.005)
    assert risk.product_spoil_probability.tolist() == [0, risk.spoil_probability]
    assert risk.stage_spoil_probability.tolist() == [risk.spoil_probability, 0]


@pytest.mark.parametrize(("storage", "held_up"), [(Storage.SINGLE_TANK, True), (Storage.UNLIMITED, False)])
def test_a_product_stays_in_its_unit_while_the_tank_is_full(storage, held_up):
    short, long = [[1] * 3, [0] * 3], [[500] * 3, [0] * 3]
    plant = Plant([[[1] * 3, [1, 1, 100]], short, short, long], storage=storage)
    assert (simulate(plant, range(4), seed=1).makespan_p50 > 503) == held_up


def test_a_seed_repeats_and_the_default_is_ten_thousand_runs():
    plant = paper_plant(8, 3)
    first = simulate(plant, range(8))
    assert first.runs == 10_000
    assert simulate(plant, range(8), seed=first.seed).makespan_mean == first.makespan_mean
    assert simulate(plant, range(8), seed=first.seed + 1).makespan_mean != first.makespan_mean


def test_it_can_be_cancelled():
    cancel = threading.Event()
    threading.Timer(0.05, cancel.set).start()
    with pytest.raises(CancelledError):
        simulate(paper_plant(2000, 25), range(2000), runs=1_000_000, cancel=cancel)
