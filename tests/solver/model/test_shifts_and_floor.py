"""Calendars and reports from the floor, in cases worked by hand."""

import math

import numpy as np
import pytest

from tankline_solver import (
    Actuals,
    BadActual,
    Calendar,
    Changeovers,
    Cleanings,
    NoOpening,
    Objective,
    Overrun,
    Plant,
    Storage,
    UnitOptions,
    evaluate,
    simulate,
)

NIGHTS = [(24 * day + 8, 24 * day + 24) for day in range(5)]
RUNS = math.nan


def actuals(*rows):
    return Actuals(*zip(*rows, strict=True))


def test_an_operation_may_touch_closed_time_and_cleaning_goes_on_in_it():
    plant = Plant([[8], [8]], changeovers=Changeovers([0], [0], [1], [10]), calendars=[Calendar(NIGHTS, [0])])
    assert evaluate(plant, [0, 1]).safe.start.tolist() == [[0], [24]]


def test_a_batch_that_could_not_last_the_night_is_not_mixed_that_afternoon():
    def starts(limit):
        plant = Plant([[3, 3]], release_time=4, max_storage_time=limit, calendars=[Calendar(NIGHTS, [0, 1])])
        return evaluate(plant, [0]).safe.start[0].tolist()

    assert (starts(17), starts(16), starts(15)) == ([4, 24], [5, 24], [24, 27])


def test_windows_that_touch_are_one():
    calendars = [Calendar([(7, 9), (2, 5)], range(3)), Calendar([(5, 7)], [0, 1])]
    plant = Plant([[0]], units=3, release_time=5, calendars=calendars)
    assert evaluate(plant, [0], unit_orders=[[0], [], []]).safe_makespan == 9
    assert evaluate(plant, [0]).safe_makespan == 5


def test_a_plan_that_ends_after_what_is_known_says_so():
    def schedule(products):
        return evaluate(Plant([[8]] * products, calendars=[Calendar(NIGHTS, [0], 104)]), range(products))

    assert (schedule(5).past_calendar, schedule(6).past_calendar) == (False, True)


def test_an_operation_longer_than_any_opening_is_refused_if_the_calendar_has_an_end():
    durations = [[[1] * 3, [1] * 3], [[1] * 3, [7, 8, 9]]]
    with pytest.raises(
        NoOpening, match=r"product 1 .* stage 1 needs a span of 9, .* opening is 8$"
    ) as refusal:
        Plant(durations, calendars=[Calendar(NIGHTS, [0, 1], 120)])
    assert (refusal.value.span, refusal.value.longest_opening) == (9, 8)
    assert evaluate(Plant(durations, calendars=[Calendar(NIGHTS, [0, 1])]), [0, 1]).safe_makespan == 129
    # Another unit is enough, and so is having begun.
    Plant(durations, units=[1, 2], calendars=[Calendar(NIGHTS, [0, 1], 120)])
    Plant(durations, calendars=[Calendar(NIGHTS, [0, 1], 120)], now=1, actuals=actuals((1, 0, 0, 1)))


def test_the_span_includes_the_doubt_about_when_the_product_arrives():
    durations, calendars = [[[1, 2, 5], [6, 6, 6]]], [Calendar(NIGHTS, [1], 120)]
    with pytest.raises(NoOpening, match="span of 9"):
        Plant(durations, max_storage_time=1, calendars=calendars)
    swept = Plant(durations, max_storage_time=2, calendars=calendars).with_max_storage_time(1)
    assert evaluate(swept, [0]).past_calendar


def test_overtime_is_the_chance_of_running_into_closed_time():
    plant = Plant([[[0] * 3, [4, 6, 10]], [[0] * 3, [1] * 3]], calendars=[Calendar(NIGHTS, [1])])
    risk = simulate(plant, [0, 1], runs=40_000, seed=1)
    # The first runs past 8, or ends between 7 and 8 so that the second does. That waits for the morning if
    # the first ended after 8.
    assert risk.overtime_probability == pytest.approx(9 / 24, abs=0.01)
    assert risk.stage_overtime_probability.tolist() == [0, risk.overtime_probability]
    assert risk.makespan_p95 == 25


@pytest.mark.parametrize(("now", "median"), [(1, 10 - math.sqrt(38)), (6, 10 - math.sqrt(8)), (12, 12)])
def test_what_is_running_is_drawn_given_that_it_has_lasted_until_now(now, median):
    plant = Plant([[[0, 2, 10]]], now=now, actuals=actuals((0, 0, 0, RUNS)))
    assert simulate(plant, [0], runs=40_000, seed=1).makespan_p50 == pytest.approx(median, abs=0.05)
    assert evaluate(plant, [0]).makespan == (now, max(now, 2), max(now, 10))


@pytest.mark.parametrize(
    ("report", "start"),
    [(None, 30), ((1, 12), 22), ((1, 10), 20), ((1, 9), 30), ((0, 12), 30)],
    ids=["none", "under way", "done", "stale", "for another family"],
)
def test_only_a_fresh_report_for_the_right_family_cleans(report, start):
    plant = Plant(
        [[10], [1]],
        changeovers=Changeovers([0], [0], [1], [10]),
        now=20,
        actuals=actuals((0, 0, 0, 10)),
        cleanings=report and Cleanings([0], [report[0]], [report[1]]),
    )
    assert evaluate(plant, [0, 1]).safe.start[1, 0] == plant._layout.first_start[1, 0] == start


def test_a_good_batch_is_saved_before_a_lost_one_is_hurried():
    # Both wait for the filler. The first is past its limit, and the second keeps only if it goes next.
    plant = Plant(
        [[1, 2], [1, 50]],
        units=[2, 1],
        max_storage_time=[[3, 0], [10, 0]],
        now=10,
        actuals=actuals((0, 0, 0, 1), (1, 1, 0, 1)),
    )
    hurried, saved = evaluate(plant, [0, 1]), evaluate(plant, [1, 0])
    assert hurried.overruns == (Overrun(0, 0, 6), Overrun(1, 0, 1))
    assert saved.overruns == (Overrun(1, 0, 56),)
    assert saved.objective == 62 + 1000 * (54 + 56) < hurried.objective
    assert evaluate(plant, [1, 0], Objective(overrun_weight=0)).objective == 62


def test_a_line_stops_being_one_when_the_floor_has_overtaken():
    floor = actuals((0, 0, 0, 1), (1, 0, 1, 2), (1, 1, 2, RUNS))
    plant = Plant(np.ones((2, 3)), storage=Storage.UNLIMITED, now=2, actuals=floor)
    assert [order.tolist() for order in evaluate(plant, [0, 1]).unit_orders] == [[0, 1], [1, 0], [0, 1]]


def test_an_actual_on_a_unit_that_was_no_option_takes_the_operations_own_duration():
    def plant(own, end):
        options = UnitOptions([0], [0], [2])
        return Plant([[own]], units=2, unit_options=options, now=1, actuals=actuals((0, 1, 0, end)))

    assert evaluate(plant(7, RUNS), [0]).safe_makespan == 7
    assert evaluate(plant(math.nan, 1), [0]).safe_makespan == 1
    with pytest.raises(BadActual, match="running on unit 1, which is not one of its options"):
        plant(math.nan, RUNS)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([(0, 0, 5, 4)], "product 0 ends stage 0 at 4, before its start at 5"),
        ([(0, 0, 11, RUNS)], "product 0 starts stage 0 at 11, after now, which is 10"),
        ([(0, 0, 1, 11)], "product 0 ends stage 0 at 11, after now"),
        ([(0, 1, 1, 2)], "product 0 has no actual on stage 0, although it has begun stage 1"),
        ([(0, 0, 1, RUNS), (0, 1, 2, 3)], "product 0 has no end on stage 0, although it has begun stage 1"),
        ([(1, 0, 1, RUNS), (0, 0, 2, 3)], "product 1 has no end on unit 0, although product 0 has begun"),
        ([(0, 0, 1, 2), (0, 0, 3, 4)], "product 0 has two actuals on stage 0"),
        ([(1, 0, 1, 2), (1, 1, 3, 4)], "product 1 has an actual on stage 1, which it skips"),
    ],
)
def test_reports_that_contradict_themselves_are_refused(rows, message):
    with pytest.raises(BadActual, match=message):
        Plant(np.ones((2, 2)), skip=[[0, 0], [0, 1]], now=10, actuals=actuals(*rows))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"cleanings": Cleanings([0], [0], [5]), "now": 4}, "cleaning of unit 0 starts at 5, after now"),
        ({"calendars": [Calendar([(5, 4)], [0])]}, r"calendars\[0\].closed\[0\] is \[5.0, 4.0\]"),
        ({"calendars": [Calendar([1, 2, 3], [0])]}, r"shape \(windows, 2\)"),
        ({"calendars": [Calendar([], [1])]}, r"calendars\[0\].units\[0\] is 1"),
    ],
)
def test_a_bad_calendar_or_cleaning_is_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        Plant([[1]], **arguments)
