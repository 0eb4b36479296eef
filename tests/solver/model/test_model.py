"""`evaluate` against the plain reference, and against cases worked by hand."""

import math

import numpy as np
import pytest
from hypothesis import given

from tankline_solver import (
    Changeovers,
    Goal,
    Objective,
    Plant,
    Storage,
    UncertaintyMeasure,
    evaluate,
    fuzzify,
)
from tests import reference
from tests.plants import SCALES, cases, examples, objectives, shuffled
from tests.reference import HIGH, LOW, MODE


@examples(200)
@given(cases(scales=SCALES), objectives)
def test_timetables_and_objective_match_the_reference(case, objective):
    sequence = shuffled(case)
    schedule = evaluate(case.plant(), sequence, objective)
    plans = {"optimistic": [LOW], "likely": [MODE], "pessimistic": [HIGH], "safe": [LOW, HIGH]}
    for name, vertices in plans.items():
        expected = reference.timetable(case, sequence, *vertices)
        np.testing.assert_allclose(getattr(schedule, name), expected, rtol=1e-12, atol=1e-20)
    assert schedule.safe_makespan == schedule.safe.end[-1, -1]
    assert schedule.objective == pytest.approx(reference.objective_of(case, sequence, objective), rel=1e-11)


@pytest.mark.parametrize(
    ("storage", "limit", "first_stage_starts"),
    [
        (Storage.UNLIMITED, math.inf, [0, 1, 2]),
        (Storage.SINGLE_TANK, math.inf, [0, 1, 10]),
        (Storage.IN_UNIT, math.inf, [0, 1, 11]),
        (Storage.UNLIMITED, 3, [0, 7, 17]),
        (Storage.SINGLE_TANK, 0, [0, 10, 20]),
    ],
)
def test_storage_delays_the_stage_before_it(storage, limit, first_stage_starts):
    schedule = evaluate(Plant([[1, 10]] * 3, storage=storage, max_storage_time=limit), [0, 1, 2])
    assert schedule.likely.start.T.tolist() == [first_stage_starts, [1, 11, 21]]


def test_moments_of_the_makespan():
    plant = Plant([[[8, 10, 16]]])
    schedule = evaluate(plant, [0])
    assert schedule.makespan == (8, 10, 16)
    assert schedule.makespan_mean == 11
    assert schedule.makespan_std_dev == pytest.approx(math.sqrt(144 / 80))
    assert evaluate(plant, [0], Objective(uncertainty_measure=UncertaintyMeasure.SPREAD)).objective == 15
    assert evaluate(plant, [0], Objective(goal=Goal.SAFE_MAKESPAN)).objective == 16


def test_a_longer_duration_can_start_earlier():
    plant = Plant([[[1, 1, 1], [10, 10, 10]], [[2, 4, 6], [1, 1, 1]]], max_storage_time=0)
    schedule = evaluate(plant, [0, 1])
    assert [plan.start[1, 0] for plan in (schedule.optimistic, schedule.likely, schedule.pessimistic)] == [
        9,
        7,
        5,
    ]


def test_fuzzify_draws_seeded_triangles_around_each_time():
    crisp = np.arange(1, 601).reshape(30, 20)
    triangles = fuzzify(crisp, seed=3)
    ratios = triangles / crisp[..., None]
    assert ratios.min(axis=(0, 1)) == pytest.approx([0.9, 1, 1], abs=0.005)
    assert ratios.max(axis=(0, 1)) == pytest.approx([1, 1, 1.2], abs=0.005)
    assert (triangles == fuzzify(crisp, seed=3)).all()
    assert (triangles != fuzzify(crisp, seed=4)).any()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"durations": [[[3, 2, 4]]]}, r"durations\[0, 0\].*low <= mode <= high"),
        ({"durations": [[1, math.nan]]}, r"durations\[0, 1, 0\] is nan"),
        ({"durations": [[1, 2], [3]]}, "rectangular"),
        ({"durations": np.zeros((0, 3))}, "at least one product"),
        ({"release_time": [0, -1]}, r"release_time\[1\] is -1"),
        ({"due_time": [1, 2, 3]}, "due_time has the shape"),
        ({"max_storage_time": 1e13}, "max_storage_time"),
        ({"storage": 7}, "storage"),
        ({"changeovers": Changeovers([0, 0], [0, 0], [1, 1], [5, 6])}, r"changeovers\[1\] repeats"),
    ],
)
def test_a_bad_plant_is_refused_by_name(arguments, message):
    with pytest.raises(ValueError, match=message):
        Plant(**{"durations": [[1, 2], [3, 4]]} | arguments)


@pytest.mark.parametrize(
    ("sequence", "message"),
    [([0, 0], "repeats product 0"), ([0], "leaves out product 1"), ([0, 2], r"\[1\] is 2")],
)
def test_a_bad_sequence_is_refused(sequence, message):
    with pytest.raises(ValueError, match=message):
        evaluate(Plant([[1], [2]]), sequence)


def test_a_changeover_of_an_absent_family_has_no_effect():
    plant = Plant([[1], [2]], family=[0, 1], changeovers=Changeovers([0, 0], [0, 9], [1, 1], [5, 100]))
    assert evaluate(plant, [0, 1]).objective == 8
    assert evaluate(plant, [1, 0]).objective == 3
