from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo, reset_tzpath

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tankline_client import WorkingHours, add_calendars, build_problem
from tankline_client._common.clock import Clock, in_zone
from tankline_client._planning.hours import parse_hours

MONDAY = datetime(2027, 1, 4)
BERLIN = ZoneInfo("Europe/Berlin")
DAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]


def calendar(start=MONDAY, days=7, **hours):
    problem = build_problem([[1]], time_unit="h")
    add_calendars(problem, {"c": WorkingHours(**hours)}, start=start, until=start + timedelta(days))
    return problem.calendars[0]


def closed(**arguments):
    return [(window.start, window.end) for window in calendar(**arguments).closed]


@pytest.mark.parametrize(
    ("written", "plain"),
    [
        ("monday to FRIDAY 6:00 – 22:00", "Mon-Fri 06:00-22:00"),
        ("Weekdays: 6am-10 p.m.", "Mon-Fri 06:00-22:00"),
        ("Mo-Fr 0600-2200", "Mon-Fri 06:00-22:00"),
        ("Mon, Tues and Thurs. 06.30-14", "Mon 06:30-14:00; Tue 06:30-14:00; Thu 06:30-14:00"),
        ("Fri 22-6, breaks 23:00-23:15, 02:00-02:30", "Fri 22-6, break 23:00-23:15, break 02:00-02:30"),
        ("Sat/Sun", "Sat-Sun 00:00-24:00"),
        ("Fri-Mon 22-6", "Fri,Sat,Sun,Mon 22:00-06:00"),
        ("24/7", "Mon-Sun 00:00-00:00"),
        ("Ｍｏｎ ０６:００-１４:００", "Mon 06:00:00-14:00:00"),
        ("Mon 6-14 (break 10:00-10:30), Tue 6-14", "Tue 6-14, Mon 6-14, break Mon 10:00-10:30"),
    ],
)
def test_hours_may_be_written_in_many_ways(written, plain):
    assert sorted(parse_hours(written)) == sorted(parse_hours(plain))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Mon-Fri 9-5", "ambiguous"),
        ("Mon-Fri 9:00-5:30", "ambiguous"),
        ("Mon 1-5pm", "ambiguous"),
        ("Mon-Fry 06:00-22:00", '"fry", which is no day'),
        ("Mon 06:00-25:00", "no time of day"),
        ("Mon 06:00", "no span of hours"),
        ("06:00-22:00 Mon-Fri", "put days first"),
        ("Mon 6-14 break", "lacks its hours"),
        ("Mon 6-14, break 10:00-10:30; 14-22", '"14-22" among its breaks'),
        (" ", "lacks its hours"),
    ],
)
def test_hours_that_are_not_clear_are_refused(text, cause):
    with pytest.raises(ValueError, match=cause):
        calendar(shifts=[text])


def test_a_week_of_two_shifts():
    week = calendar(shifts=["Mon-Fri 06:00-14:00", "Mon-Fri 14:00-22:00"])
    assert [(w.start, w.end) for w in week.closed] == [
        (0, 6),
        (22, 30),
        (46, 54),
        (70, 78),
        (94, 102),
        (118, 168),
    ]
    assert week.known_until == 168


def test_a_night_shift_and_its_break_belong_to_the_day_on_which_it_begins():
    assert closed(shifts=["Fri 22:00-06:00"], breaks=["Fri 02:00-02:30"]) == [
        (0, 118),
        (122, 122.5),
        (126, 168),
    ]
    assert closed(shifts=["Sun 22:00-06:00"]) == [(6, 166)]


def test_a_span_may_last_several_days():
    assert closed(shifts=["Mon 06:00 - Sat 06:00"], breaks=["Tue 02:00-03:00"]) == [
        (0, 6),
        (26, 27),
        (126, 168),
    ]


def test_a_holiday_closes_its_day_and_the_night_that_begins_on_it():
    assert closed(shifts=["Mon-Wed 22:00-06:00"], holidays=[date(2027, 1, 5)]) == [
        (0, 22),
        (24, 70),
        (78, 168),
    ]


@pytest.mark.parametrize("day", range(4, 10))
def test_a_holiday_takes_one_day_out_of_a_week_without_a_stop(day):
    holidays = [date(2027, 1, day)]
    week = closed(shifts=["Mon 06:00-Sat 06:00"], holidays=holidays)
    assert week == closed(shifts=["Mon-Fri 06:00-06:00"], holidays=holidays)
    assert 120 - 30 <= 168 - sum(end - start for start, end in week) < 120


def test_downtime_alone_is_known_for_ever_and_needs_no_clock():
    problem = build_problem([[1]])
    add_calendars(problem, {"service": WorkingHours(downtime=[(5, 8), (-2, 1)])})
    (service,) = problem.calendars
    assert [(w.start, w.end) for w in service.closed] == [(0, 1), (5, 8)]
    assert not service.HasField("known_until")


@pytest.mark.parametrize(
    ("saturday", "hours"), [(datetime(2027, 3, 27, 6), 23), (datetime(2027, 10, 30, 6), 25)]
)
def test_a_shift_begins_at_six_on_both_sides_of_a_change_of_the_clocks(saturday, hours):
    start = in_zone(saturday, "europe/berlin")
    (_, opens), *_ = closed(start=start, shifts=["06:00-22:00"])
    assert opens == hours
    assert Clock.of(start, "h").text(opens).endswith(" 06:00")


@settings(max_examples=25, deadline=None, derandomize=True)
@given(
    st.sampled_from(["Europe/Berlin", "America/Santiago", "Australia/Lord_Howe"]),
    st.sampled_from([date(2027, 3, 26), date(2027, 4, 1), date(2027, 9, 2), date(2027, 10, 1)]),
    st.lists(st.tuples(st.integers(0, 6), st.integers(0, 47), st.integers(1, 47)), min_size=1, max_size=6),
)
def test_a_unit_is_open_just_when_the_clock_on_the_wall_is_within_a_shift(zone, day, shifts):
    start = datetime(day.year, day.month, day.day, 12, tzinfo=ZoneInfo(zone))
    texts = [
        f"{DAYS[weekday]} "
        + "-".join(f"{half // 2 % 24:02}:{half % 2 * 30:02}" for half in (at, at + length))
        for weekday, at, length in shifts
        if not 20 <= (at + length) % 48 <= at < 26
    ] or ["24/7"]
    spans = [span for text in texts for span in parse_hours(text)]
    windows = closed(start=start, days=5, shifts=texts)
    for half in range(4 * 48):
        wall = (start.astimezone(UTC) + timedelta(hours=half / 2 + 0.25)).astimezone(start.tzinfo)
        minute = wall.weekday() * 1440 + wall.hour * 60 + wall.minute
        in_shift = any((minute - s.weekday * 1440 - s.begins) % 10_080 < s.ends - s.begins for s in spans)
        assert wall.fold or in_shift != any(a < half / 2 + 0.25 < b for a, b in windows)


def test_an_hour_that_comes_twice_is_told_apart():
    clock = Clock.of(datetime(2027, 10, 31, tzinfo=BERLIN), "h")
    assert [clock.text(time)[11:] for time in (1.5, 2.5, 3.5, 4.5)] == [
        "01:30",
        "02:30 CEST",
        "02:30 CET",
        "03:30",
    ]
    with pytest.raises(ValueError, match=r"comes twice.*02:30\+02:00 or"):
        in_zone(datetime(2027, 10, 31, 2, 30), "Europe/Berlin")


def test_zones_are_known_on_a_system_that_has_none():
    reset_tzpath([])
    ZoneInfo.clear_cache()
    try:
        assert in_zone(MONDAY, "America/New York").utcoffset() == timedelta(hours=-5)
        with pytest.raises(ValueError, match="did you mean Europe/Berlin"):
            in_zone(MONDAY, "Berlin")
    finally:
        reset_tzpath()


def test_shifts_reach_a_year_beyond_the_work_and_keep_within_the_limit():
    problem = build_problem([[24 * 100]], time_unit="h", release_time=24 * 50)
    add_calendars(problem, {"c": WorkingHours(shifts=["00:00-12:00"])}, start=MONDAY)
    assert problem.calendars[0].known_until == 24 * (50 + 200 + 366)
    many = WorkingHours(shifts=["06:00-22:00"], breaks=[f"{hour}:00-{hour}:15" for hour in (9, 13, 18)])
    add_calendars(problem, dict.fromkeys(["c", *map(str, range(99))], many), start=MONDAY)
    assert 90_000 < sum(len(each.closed) for each in problem.calendars) <= 100_000
    assert all(each.closed[-1].end == each.known_until for each in problem.calendars)
    with pytest.raises(ValueError, match="101 calendars"):
        add_calendars(problem, {"one more": many}, start=MONDAY)


@pytest.mark.parametrize(
    ("hours", "cause"),
    [
        (WorkingHours(shifts=["Mon 6-14"]), "--start"),
        (WorkingHours(holidays=[date(2027, 1, 5)]), "--start"),
        (WorkingHours(downtime=[(8, 5)]), "does not end after it begins"),
    ],
)
def test_a_refusal_leaves_the_problem_as_it_was(hours, cause):
    problem = build_problem([[1]], time_unit="h")
    with pytest.raises(ValueError, match=cause):
        add_calendars(problem, {"fine": WorkingHours(downtime=[(1, 2)]), "c": hours})
    assert not problem.calendars
