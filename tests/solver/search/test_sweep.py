import pytest

from tankline_solver import Algorithm, Plant, Search, StopReason, Sweep, SweepParameter, evaluate
from tests.plants import paper_plant


def test_a_storage_curve_ascends_and_never_rises_even_with_a_noisy_search():
    plant, search = paper_plant(), Search(algorithm=Algorithm.PAPER_EDA, seed=1, max_generations=1)
    points = list(Sweep(plant, [50, 0, 1, 2, 3, 500, 50], search=search))
    assert [point.value for point in points] == [0, 1, 2, 3, 50, 500]
    objectives = [point.schedule.objective for point in points]
    assert objectives == sorted(objectives, reverse=True)
    assert objectives[4] == evaluate(plant.with_max_storage_time(50), points[4].schedule.sequence).objective


@pytest.mark.parametrize("origin", [0, 1.8e9])
def test_the_last_point_has_the_threshold_counted_from_the_origin(origin):
    plant = Plant(paper_plant(6, 4).durations, release_time=origin)
    points = list(Sweep(plant, range(0, 200, 10)))
    spans = {point.value: point.schedule.objective - origin for point in points}
    expected = min(value for value, span in spans.items() if span <= 1.01 * min(spans.values()))
    assert 0 < expected < 190
    assert [point.threshold for point in points] == [None] * 19 + [expected]


def test_a_weight_sweep_scores_each_point_with_its_weight():
    points = list(Sweep(paper_plant(6, 4), [0, 2], parameter=SweepParameter.UNCERTAINTY_WEIGHT))
    for point in points:
        schedule = point.schedule
        assert schedule.objective == schedule.makespan_mean + point.value * schedule.makespan_std_dev
    assert [point.threshold for point in points] == [None, None]


def test_a_stopped_sweep_ends_with_the_point_in_hand_and_no_threshold():
    sweep = Sweep(paper_plant(), [0, 10, 20], search=Search(max_generations=1))
    points = iter(sweep)
    next(points)
    sweep.stop()
    assert [(point.value, point.stop_reason, point.threshold) for point in points] == [
        (10, StopReason.CANCELLED, None)
    ]
