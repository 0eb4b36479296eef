from datetime import datetime, time

import pytest

from tankline_client import load_start, to_json
from tankline_client._common.plant import merged, units_of
from tests.client.sheets import workbook

PLAIN = "product,Mix,Fill\nA,1,2\n"
STAGES = "stage,units\nFill,Old; New\n"
MONDAY = {"start": datetime(2027, 1, 4), "time_unit": "h", "stages": STAGES}
WEEKDAYS = [(24 * day + 6, 24 * day + 22) for day in range(5)]


def open_hours(problem, unit, until=168):
    """The spans in which the unit of this name may work."""
    stage, found = next((s, u) for s in problem.stages for u in units_of(s) if u.name == unit)
    calendars = [each for each in problem.calendars if each.name in (*stage.calendars, *found.calendars)]
    closed = merged((window.start, window.end) for each in calendars for window in each.closed)
    edges = [0, *(min(edge, until) for window in closed for edge in window), until]
    return [span for span in zip(edges[::2], edges[1::2], strict=True) if span[0] < span[1]]


@pytest.mark.parametrize(
    "shifts",
    [
        "shift\nMon-Fri 06:00-22:00\n",
        "Stage;Hours;Note\nall;Mon-Fri 06:00-14:00;Early\n;Mon-Fri 14:00-22:00;Late\n",
        "shift,days,from,to\nEarly,Mon-Fri,6:00,14:00\nLate,Mon-Fri,2:00 PM,10:00 PM\n",
        "kind,when\nshift,Mon-Fri 06:00-22:00\n",
        workbook(Any=[["days", "start time", "end time"], ["Mon-Fri", time(6), time(22)]]),
    ],
    ids=["one column", "two rows", "from and to", "kinds", "time cells"],
)
def test_shifts_as_on_paper(read, shifts):
    problem = read(PLAIN, shifts=shifts, **MONDAY)
    assert open_hours(problem, "Mix") == open_hours(problem, "Old") == WEEKDAYS
    assert ([calendar.name for calendar in problem.calendars], read.notes) == (["Plant shifts"], "")
    assert problem.calendars[0].known_until > 365 * 24


def test_a_unit_s_own_shifts_replace_the_wider_ones_and_all_else_adds_up(read):
    shifts = """stage,unit,shift,break,holiday,from,to
all,,Mon-Tue 06:00-22:00,12:00-13:00,,,
all,,Sat 08:00-14:00,,2027-01-05,,
Mix,,always,,,,
Fill,New,Mon-Tue 22:00-06:00,,,,
,Old,,,,2027-01-04 08:00,2027-01-04 10:30
"""
    problem = read(PLAIN, shifts=shifts, **MONDAY)
    assert open_hours(problem, "Mix") == [(0, 24), (48, 168)]
    assert open_hours(problem, "Old") == [(6, 8), (10.5, 12), (13, 22), (128, 134)]
    assert open_hours(problem, "New") == [(22, 24)]
    assert read(to_json(problem)) == problem


def test_an_extra_day_that_replaces_the_week_is_pointed_out(read):
    read(PLAIN, shifts="stage,shift\nall,Mon-Fri 06:00-22:00\nFill,Sat 06:00-12:00\n", **MONDAY)
    assert '"Fill" works only its own shifts (Sat 06:00-12:00)' in read.notes


@pytest.mark.parametrize(
    "shifts",
    [
        "holiday\n2027-01-05\n6.1.2027\n",
        'holiday\n"Jan 5, 2027, 2027-01-06"\n',
        "name,date\nFeast,2027-01-05 to 2027-01-06\n",
        "from,to\n2027-01-05,2027-01-06\n",
        "from,to\n2027-01-05 00:00,2027-01-07 00:00\n",
        "from,to\n24,72\n",
        "kind,when\nservice,2027-01-05 - 2027-01-06\n",
        workbook(Any=[["holiday"], [datetime(2027, 1, 5)], [datetime(2027, 1, 6)]]),
    ],
    ids=range(8),
)
def test_two_closed_days(read, shifts):
    assert open_hours(read(PLAIN, shifts=shifts, **MONDAY), "Mix") == [(0, 24), (72, 168)]


def test_downtime_in_plain_numbers_needs_no_clock_and_suits_any_kind_of_file(read):
    for content in (PLAIN, to_json(read(PLAIN))):
        assert open_hours(read(content, shifts="stage,from,to\nMix,5,9\n"), "Mix", 20) == [(0, 5), (9, 20)]


def test_shifts_follow_the_local_clock_from_the_settings_or_the_options(read):
    settings = "time_unit,h\nstart,2027-03-27 00:00\ntime zone,europe/berlin\n"
    book = workbook(Plan=PLAIN, Shifts="shift\n06:00-22:00", Settings=settings)
    assert open_hours(read(book), "Mix", 48) == [(6, 22), (29, 45)]
    assert load_start(read.save(book)).isoformat() == "2027-03-27T00:00:00+01:00"
    assert open_hours(read(book, time_zone="Asia/Tokyo"), "Mix", 48) == [(6, 22), (30, 46)]
    assert open_hours(read(book, start=datetime(2027, 3, 27, 6)), "Mix", 42) == [(0, 16), (23, 39)]


def test_a_sheet_of_shifts_that_is_hidden_or_something_else_is_left_out_with_a_note(read):
    book = workbook(
        Plan=PLAIN,
        Shifts="shift\n06:00-22:00",
        Calendar="Date,Note\n2027-01-05,Audit",
        Shift="Name,Shift\nCrew A,Early",
    )
    book["Shifts"].sheet_state = "hidden"
    assert not read(book).calendars
    assert read.notes.count("left out") == 3


@pytest.mark.parametrize(
    ("shifts", "options", "message"),
    [
        ("shift\nMon-Fri 06:00-22:00\n", {"start": None}, "needs the time 0 of the plan: give --start"),
        ("shift\nMon-Fri 06:00-22:00\n", {"time_unit": None}, "give --time-unit"),
        ("shift\nMon-Fry 06:00-22:00\n", {}, 'row 2, column A ("shift"): "Mon-Fry 06:00-22:00" has "fry"'),
        ("stage,shift\nFil,06:00-22:00\n", {}, 'did you mean "Fill"?'),
        ("stage,shift\nFill,\n", {}, "row 2: has no shift, break, holiday"),
        ("from,to\n2027-01-05 10:00,2027-01-05 08:00\n", {}, "does not end after it begins"),
        ("from,to\n2027-01-05 10:00,\n", {}, 'column B ("to"): is empty'),
        ("from,to\n08:00,10:00\n", {}, "has no date"),
        ("from,to\n46392.25,46392.5\n", {}, "may be the date 2027-01-05 without its format"),
        ("shift,start,end\nEarly,06:00,14:00\n", {}, 'a column "days" with Mon-Fri or daily'),
        ("day,start\nMon,06:00\n", {}, '"06:00" stands alone; give both'),
        ("date,from,to\n2027-01-09,08:00,10:00\n", {}, "may be open or closed"),
        ("shift,from,to\n06:00-14:00,2027-01-05,2027-02-05\n", {}, "shifts hold for every week"),
        ("holiday\nChristmas\n", {}, "is not a date"),
        ("shift,crew\n06:00-14:00,B\n", {}, '--column "shifts:crew=ignore"'),
        ("from,to\n2027-03-28 02:30,2027-03-29 00:00\n", {"time_zone": "Europe/Berlin"}, "does not exist"),
        ("from,to\n1,2\n", {"time_zone": "Berlin"}, "did you mean Europe/Berlin?"),
        ("from,to\n1,2\n", {"time_zone": "UTC", "start": None}, "a time zone needs the time 0"),
    ],
)
def test_a_fault_in_the_shifts_is_refused(read, shifts, options, message):
    assert message in read.refusal(PLAIN, shifts=shifts, **MONDAY | options)


@pytest.mark.parametrize(
    "shifts",
    [
        "stage,days,down from,down to\nMix,Mon,08:00,10:00\n",
        "stage,days,from,to,reason\nMix,Mon,08:00,10:00,Weekly service\n",
        "shift,days,start,end\nBreak,Mon,08:00,10:00\n",
        workbook(Maintenance="stage,days,from,to\nMix,Mon,08:00,10:00"),
        workbook(Breaks="when\nMon 08:00-10:00"),
    ],
    ids=range(5),
)
def test_weekly_hours_that_are_called_a_stop_are_closed(read, shifts):
    assert open_hours(read(PLAIN, shifts=shifts, **MONDAY), "Mix") == [(0, 8), (10, 168)]
    assert "closed; if they are" in read.notes


@pytest.mark.parametrize("remark", ["No break", "incl. lunch", "Service engineer on call"])
def test_a_remark_on_a_shift_does_not_close_it(read, remark):
    problem = read(PLAIN, shifts=f"days,from,to,note\nMon-Fri,06:00,22:00,{remark}\n", **MONDAY)
    assert (open_hours(problem, "Mix"), read.notes) == (WEEKDAYS, "")


@pytest.mark.parametrize(
    ("shifts", "expected"),
    [
        ("day,start,end\nMon-Fri,6,22\nSat,,\nSun,closed,closed\n", WEEKDAYS),
        ("day,hours\nMon-Sun,06:00-22:00\nSat-Sun,off\n", WEEKDAYS),
        ("day,start,end\nFri,22:00,06:00\nSat,-,-\n", [(118, 126)]),
        ("day,hours\nSun,closed\n", [(0, 144)]),
    ],
)
def test_a_day_without_hours_is_a_day_off(read, shifts, expected):
    assert open_hours(read(PLAIN, shifts=shifts, **MONDAY), "Mix") == expected


@pytest.mark.parametrize(
    ("shifts", "note"),
    [
        ("name,start,end\nEarly,6,14\n", "was read as downtime"),
        ("name,hours\nFrüh,06:00-14:00\nEssen,10:00-10:30\n", '"10:00-10:30" has no effect within'),
    ],
)
def test_hours_that_may_mean_the_opposite_are_pointed_out(read, shifts, note):
    read(PLAIN, shifts=shifts, **MONDAY)
    assert note in read.notes


def test_a_file_of_shifts_without_rows_is_pointed_out(read):
    read(PLAIN, shifts="stage,shift\n")
    assert "closes nothing" in read.notes
